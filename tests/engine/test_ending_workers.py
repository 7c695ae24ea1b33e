"""No process outlives the one that started it."""

import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from waiting import PATIENCE, eventually

PROGRAM = """
import os, signal, sys, time
from pathlib import Path
from sampledesign._cli.runner import clear_failures
from sampledesign._parallel import *
import typer

signal.signal(signal.SIGINT, signal.default_int_handler)
home, busy = os.getpid(), Path(sys.argv[1])

def job(*_):
    while os.getpid() != home:
        busy.touch()
        sum(range(10**6))
    time.sleep(0.01)

def search():
    with using_cores(2), worker_processes(1, 3, int, 3):
        while True:
            shared_map(job, 3, [()] * 4)

def sweep():
    list(process_map(job, range(4), 2))

app = typer.Typer()

@app.command()
def run(busy: str, use: str):
    with clear_failures():
        globals()[use]()

app()
"""


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("use", ["search", "sweep"])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_busy_workers_and_their_trackers_end_with_the_main_process(use, name, tmp_path):
    number, busy = getattr(signal, name), tmp_path / "busy"
    main = psutil.Popen([sys.executable, "-c", PROGRAM, busy, use], stderr=subprocess.DEVNULL)
    children = []
    try:
        assert eventually(busy.exists)
        children = main.children(recursive=True)
        assert children
        main.send_signal(number)
        assert main.wait(PATIENCE) == (130 if name == "SIGINT" else -number)
        assert eventually(lambda: not any(map(is_alive, children)))
    finally:
        for process in filter(is_alive, [main, *children]):
            process.kill()


STARTING = """
import multiprocessing, os, signal, time
from sampledesign._parallel.processes import process_pool

signal.signal(signal.SIGINT, signal.default_int_handler)
with process_pool(1) as pool:
    (worker,), answer = multiprocessing.active_children(), pool.submit(abs, -3)
    while not answer.done():
        os.kill(worker.pid, signal.SIGINT)
        time.sleep(0.01)
    print(answer.result(), signal.pthread_sigmask(signal.SIG_BLOCK, ()))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_worker_ignores_ctrl_c_even_while_it_starts():
    ended = subprocess.run([sys.executable, "-c", STARTING], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("3 set()\n", "")
