import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from sampledesign._parallel import using_cores

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Before a parallel run, compile the usual kernels once, and not in each of its processes."""
    if session.config.getoption("numprocesses", None):
        site = str(Path(__file__).parents[1] / "scenarios" / "north-lens.toml")
        design = f"import sampledesign as sd; sd.design({site!r})"
        subprocess.run([sys.executable, "-c", design], check=True)


@pytest.fixture(scope="session")
def shared():
    """The folder of real sites, which belong to others and so stay outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared, which holds the third-party data, is absent")
    return folder


@pytest.fixture
def one_core():
    """As in a design. Beside another test's process, BLAS's own threads are far slower."""
    with using_cores(1):
        yield
