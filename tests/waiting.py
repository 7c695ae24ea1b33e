"""Waiting for another thread or process."""

import time

PATIENCE = 60  # seconds; this only keeps a failure from hanging


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()
