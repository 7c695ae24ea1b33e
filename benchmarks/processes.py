"""Running a command for its time, its peak memory and the JSON that it prints."""

import json
import os
import subprocess
import time
from dataclasses import dataclass

import psutil


@dataclass(frozen=True)
class Run:
    wall: float
    """From the start of the process to its end."""
    megabytes: float
    """The peak of the resident memory, summed over the process and its children."""
    status: int
    printed: dict[str, float]

    @property
    def seconds(self) -> float:
        """The timed call, where the process reports one."""
        return self.printed.get("seconds", self.wall)


def run(*command: object, **environment: str) -> Run:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [str(word) for word in command],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # An installed package has its bytecode, whatever this shell says.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment,
    )
    while True:
        try:
            output = process.communicate(timeout=0.1)[0]
            break
        except subprocess.TimeoutExpired:
            peak = max(peak, _resident(process))
    wall = time.perf_counter() - start
    last = output.decode(errors="replace").strip().rpartition("\n")[2]
    return Run(wall, peak / 1e6, process.returncode, json.loads(last) if last[:1] == "{" else {})


def median_run(repeats: int, *command: object) -> Run:
    runs = sorted((run(*command) for _ in range(repeats)), key=lambda each: each.seconds)
    return runs[repeats // 2]


def _resident(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0
