import pytest

from sampledesign._parallel import using_cores


@pytest.fixture(autouse=True)
def one_core():
    """As in a design. Beside another test's process, BLAS's own threads are far slower."""
    with using_cores(1):
        yield
