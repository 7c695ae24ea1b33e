"""How much memory this process may still take."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def memory_available() -> float:
    """In bytes: the least that the machine, a container and a limit on the process allow."""
    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().total - used.rss]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(Path(name).read_text()) - used.rss)
    if sys.platform == "linux":
        address_space = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
        limits += [address_space - used.vms] * (address_space > 0)
    return float(max(min(limits), 0))
