"""Where Python is embedded, `sys.executable` is the host program, which must not be launched."""

import subprocess
import sys

import pytest

from sampledesign._parallel.processes import _executable_is_python

INSIDE_A_HOST = """
import multiprocessing, os, sys
sys.executable = sys.argv[1]
multiprocessing.set_start_method("spawn")  # as on macOS and Windows
multiprocessing.set_executable(sys.executable)
from sampledesign import _parallel as p

with p.using_cores(2):
    assert p.parallel_map(abs, [-1, -2, -3]) == [1, 2, 3]
    with p.worker_processes(1, 7, int, 7):
        assert p.shared_map(max, 7, [(1,), (9,)]) == [7, 9]
    assert set(p.process_map(lambda _: os.getpid(), [1, 2], 2)) == {os.getpid()}
import psutil
assert not psutil.Process().children()
"""


def test_threads_compiling_and_workers_all_do_without_the_host(tmp_path):
    host = tmp_path / "qgis-bin"
    host.write_text('#!/bin/sh\ntouch "$0.launched"\n')
    host.chmod(0o755)
    subprocess.run([sys.executable, "-c", INSIDE_A_HOST, host], check=True, timeout=100)
    assert list(tmp_path.iterdir()) == [host]


@pytest.mark.parametrize(
    ("executable", "expected"),
    [
        (r"C:\Program Files\QGIS 3.40\bin\qgis-ltr-bin.exe", False),
        (r"C:\Program Files\ArcGIS\Pro\bin\ArcGISPro.exe", False),
        (r"C:\Python311\pythonservice.exe", False),
        ("/Applications/QGIS.app/Contents/MacOS/QGIS", False),
        (None, False),
        (r"C:\OSGeo4W\bin\python3.exe", True),
        (r"C:\Python311\pythonw.exe", True),
        ("/usr/bin/python3.13t", True),
        ("/Library/Python.app/Contents/MacOS/Python", True),
    ],
)
def test_a_host_is_told_from_python(monkeypatch, executable, expected):
    monkeypatch.setattr(sys, "executable", executable)
    assert _executable_is_python() == expected
