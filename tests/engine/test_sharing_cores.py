import os
import threading
import time

import pytest
import shapely

import sampledesign as sd
from sampledesign._parallel import parallel_map, using_cores
from sampledesign._parallel.workers import Workers


def test_nested_maps_keep_their_order_and_the_cores_allowed():
    lock, busy = threading.Lock(), [0, 0]

    def square(number):
        with lock:
            busy[0] += 1
            busy[1] = max(busy)
        time.sleep(0.002)
        with lock:
            busy[0] -= 1
        return number**2

    with using_cores(2):
        found = parallel_map(lambda row: parallel_map(square, range(row, row + 3)), range(6))
    assert found == [[n**2 for n in range(row, row + 3)] for row in range(6)]
    assert busy[1] <= 2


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

    workers = Workers(3)
    with using_cores(2), workers.started(1, int, 3):
        assert workers.map(job, [(number,) for number in range(8)]) == list(range(0, 24, 3))
        assert seen.exists()
        with pytest.raises(ZeroDivisionError):
            workers.map(divmod, [(1,), (0,)])


def test_zones_with_long_outlines_are_designed_on_two_cores_as_on_one():
    scenario = sd.Scenario(
        domain={"polygon": shapely.Point(0, 0).buffer(100, quad_segs=400), "split": [2, 1]},
        variogram=sd.Spherical(1, 80),
        target={"count": 6},
        search={"patterns": ["square", "random"], "effort": 0.01},
    )
    assert sd.design(scenario, jobs=2) == sd.design(scenario, jobs=1)
