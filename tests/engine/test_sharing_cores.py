import os
import sys
import threading
import time
from concurrent.futures import BrokenExecutor

import psutil
import pytest
import shapely
from waiting import eventually

import sampledesign as sd
from sampledesign._parallel import (
    Task,
    parallel_map,
    process_map,
    run_tasks,
    shared_map,
    using_cores,
    worker_processes,
)
from sampledesign._parallel.processes import process_pool
from sampledesign._remembering import remembered


class Busy:
    """Work that counts how many threads do it at once."""

    def __init__(self):
        self.now, self.most, self.lock = 0, 0, threading.Lock()

    def __call__(self, result):
        with self.lock:
            self.now += 1
            self.most = max(self.most, self.now)
        time.sleep(0.002)
        with self.lock:
            self.now -= 1
        return result


def test_nested_maps_keep_their_order_and_the_cores_allowed():
    busy = Busy()

    def square(number):
        return busy(number**2)

    with using_cores(2):
        found = parallel_map(lambda row: parallel_map(square, range(row, row + 3)), range(6))
    assert found == [[n**2 for n in range(row, row + 3)] for row in range(6)]
    assert busy.most <= 2


def test_a_remembered_value_may_wait_for_a_core_and_is_the_same_for_every_thread():
    class Zone:
        @remembered
        def squares(self):
            return parallel_map(lambda number: Busy()(number**2), range(4))

    with using_cores(2):
        found = parallel_map(lambda zone: zone.squares, [Zone()] * 3 + [Zone(), Zone()])
    assert found == [[0, 1, 4, 9]] * 5
    assert found[0] is found[1] is found[2] is not found[3]


@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_tasks_wait_for_what_they_need_and_keep_to_the_cores(jobs):
    busy, before = Busy(), sys.getswitchinterval()

    def add(*needed):
        return busy(sum(task.result() for task in needed) or 1)

    tasks = [Task(add) for _ in range(6)]
    for _ in range(8):
        tasks.append(Task(add, *tasks[-2:]))
    with using_cores(jobs):
        run_tasks(tasks)
    assert [task.result() for task in tasks[4:]] == [1, 1, 2, 3, 5, 8, 13, 21, 34, 55]
    assert busy.most <= jobs
    assert sys.getswitchinterval() == pytest.approx(before)


def test_a_task_that_fails_ends_those_that_wait_for_it():
    failing = Task(lambda: (time.sleep(0.02), 1 / 0))
    waiting = Task(failing.result)
    with using_cores(2), pytest.raises(ZeroDivisionError):
        run_tasks([failing, waiting])
    with pytest.raises(ZeroDivisionError):
        waiting.result()


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("workers", [0, 1])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_leaves_no_thread_behind(workers, error):
    before, begun = set(threading.enumerate()), threading.Event()

    def endless(jobs):
        while True:
            shared_map(pow, 3, [(2,)] * jobs)
            parallel_map(time.sleep, [0.001] * 2)
            begun.set()

    def fail():
        while not begun.is_set():
            parallel_map(time.sleep, [0.001] * 2)
        raise error

    failing = Task(fail)
    tasks = [failing, Task(endless, 1), Task(endless, 5), Task(failing.result)]
    with pytest.raises(error), using_cores(2), worker_processes(workers, 3, int, 3):
        run_tasks(tasks)
    assert eventually(lambda: set(threading.enumerate()) <= before)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_workers_are_killed_quietly_just_after_they_were_given_a_job():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError), process_pool(1) as pool:
        pool.submit(int).result()
        # The executor's own thread is held in a callback until it has both a job and its orders.
        held, ordered = threading.Event(), threading.Event()
        pool.submit(time.sleep, 0.2).add_done_callback(lambda _: (held.set(), ordered.wait(60)))
        held.wait(60)
        pool.submit(int)
        raise ZeroDivisionError
    ordered.set()
    assert eventually(lambda: set(threading.enumerate()) <= before)


def test_a_worker_that_keeps_much_in_memory_is_not_replaced():
    def hoard(_):
        sys.modules["hoard"] = b"x" * 400_000_000
        time.sleep(1.1)  # loky looks at a worker's memory once a second
        return os.getpid()

    def let_go(_):
        sys.modules.pop("hoard", None)
        return os.getpid()

    assert list(process_map(hoard, [0], 1)) == list(process_map(let_go, [0], 1))


@pytest.mark.parametrize("worker_dies", [False, True])
def test_jobs_come_back_in_order_even_if_the_worker_dies(worker_dies, tmp_path):
    home, seen = os.getpid(), tmp_path / "seen"

    def job(factor, number):
        if os.getpid() != home:
            seen.touch()
            if worker_dies:
                os._exit(1)
        for _ in range(6000):  # hold this process until the worker has joined in
            if seen.exists():
                break
            time.sleep(0.01)
        return factor * number

    with using_cores(2), worker_processes(1, 3, int, 3):
        assert shared_map(job, 3, [(number,) for number in range(8)]) == list(range(0, 24, 3))
        assert seen.exists()
        with pytest.raises(ZeroDivisionError):
            shared_map(divmod, 3, [(1,), (0,)])


def test_an_object_with_no_workers_is_shared_here_and_inside_a_worker():
    def powers(base):
        return shared_map(pow, base, [(2,), (3,)])

    assert powers(2) == [4, 8]
    assert sorted(process_map(powers, [2, 3], 2)) == [[4, 8], [9, 27]]


def test_the_next_map_finds_its_workers_waiting():
    first, second = (list(process_map(lambda _: os.getpid(), [0], 1)) for _ in range(2))
    assert first == second != [os.getpid()]


def _worker():
    return psutil.Process(*process_map(lambda _: os.getpid(), [0], 1))


def test_a_worker_that_dies_after_a_long_pause_is_not_awaited(monkeypatch):
    monkeypatch.setattr("sampledesign._parallel.processes._IDLE_SECONDS", 0.2)
    for _ in range(3):  # whether loky would see it was a race
        psutil.wait_procs([_worker()], timeout=60)
        with pytest.raises(BrokenExecutor):
            list(process_map(os._exit, [1], 1))


def test_an_idle_worker_leaves_in_time_and_one_that_was_killed_is_replaced(monkeypatch):
    killed = _worker()
    killed.kill()
    monkeypatch.setattr("sampledesign._parallel.processes._IDLE_SECONDS", 0.2)
    other = _worker()
    assert other != killed
    assert psutil.wait_procs([other], timeout=60) == ([other], [])


def test_work_is_done_here_where_processes_are_forbidden(monkeypatch):
    def forbidden(*arguments, **settings):
        raise PermissionError

    monkeypatch.setattr("joblib.externals.loky.ProcessPoolExecutor", forbidden)
    assert list(process_map(lambda _: os.getpid(), [0], 3)) == [os.getpid()]
    with worker_processes(1, 3, int, 3):
        assert shared_map(pow, 3, [(2,), (3,)]) == [9, 27]


def test_zones_with_long_outlines_are_designed_on_two_cores_as_on_one():
    scenario = sd.Scenario(
        domain={"polygon": shapely.Point(0, 0).buffer(100, quad_segs=400), "split": [2, 1]},
        variogram=sd.Spherical(1, 80),
        target={"count": 6},
        search={"patterns": ["square", "random"], "effort": 0.01},
    )
    assert sd.design(scenario, jobs=2) == sd.design(scenario, jobs=1)
