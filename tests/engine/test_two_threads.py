"""Two threads of one program design and save at once."""

import csv
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Barrier, local

import matplotlib
import pytest
import scipy.linalg  # noqa: F401  (loads the second BLAS)
from threadpoolctl import threadpool_info, threadpool_limits

import sampledesign as sd
from sampledesign._parallel import using_cores
from sampledesign._parallel.settings import warnings_ignored


def blas_threads():
    return {entry["num_threads"] for entry in threadpool_info() if entry["user_api"] == "blas"}


def settings():
    style = dict(matplotlib.rcParams.copy())
    return blas_threads(), style, list(warnings.filters), csv.field_size_limit()


@contextmanager
def outlasting(first, second):
    """Enter `first` here and `second` on another thread, then leave `first` before the block."""
    with ThreadPoolExecutor(1) as other:
        with first:
            other.submit(second.__enter__).result()
        try:
            yield other
        finally:
            other.submit(second.__exit__, None, None, None).result()


def test_blas_is_held_until_the_last_study_ends():
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        with outlasting(using_cores(1), using_cores(1)) as other:
            assert other.submit(blas_threads).result() == {1}
        assert blas_threads() == before


def test_a_blas_with_a_limit_for_each_thread_is_freed_on_each(monkeypatch):
    class Library(local):
        count = 8

        def get_num_threads(self):
            return self.count

        def set_num_threads(self, count):
            self.count = count

    library = Library()
    monkeypatch.setattr("sampledesign._parallel.settings._blas_libraries", lambda: [library])
    with outlasting(using_cores(1), using_cores(1)) as other:
        assert (library.count, other.submit(lambda: library.count).result()) == (8, 1)


@pytest.mark.filterwarnings("error")
def test_warnings_are_ignored_only_on_the_thread_that_asked():
    before = list(warnings.filters)
    with outlasting(warnings_ignored(), warnings_ignored("glyph")) as other:
        other.submit(warnings.warn, "Glyph missing").result()
        assert other.submit(warnings.warn, "Something else").exception()
        with pytest.raises(UserWarning):
            warnings.warn("Glyph missing", stacklevel=1)
    assert warnings.filters == before


def test_another_library_cannot_put_our_filter_back():
    before = list(warnings.filters)
    with outlasting(warnings_ignored(), warnings.catch_warnings()):
        assert warnings.filters == before
    assert warnings.filters == before


def test_each_thread_gets_the_files_that_it_gets_alone(tmp_path):
    (tmp_path / "holes.csv").write_text("x,y\n500010,5700010\n500050,5700060\n")

    def design_and_save(count, folder, wait=lambda: None):
        wait()
        scenario = sd.Scenario(
            title=f"鉱山 {count}",
            domain={
                "rectangle": [500_000, 5_700_000, 500_100, 5_700_100],
                "crs": "EPSG:32631",
                "split": [2, 1],
            },
            samples={"file": str(tmp_path / "holes.csv")},
            variogram=sd.Spherical(1, 10 * count),
            target={"count": count},
            search={"patterns": ["square", "random"], "effort": 0.01},
        )
        result = sd.design(scenario, jobs=2)
        wait()
        return {path.name: path.read_bytes() for path in result.save(tmp_path / folder)}

    alone = [design_and_save(count, f"alone-{count}") for count in (6, 8)]
    start = Barrier(2, timeout=300)
    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(2) as threads:
        before = settings()
        running = [threads.submit(design_and_save, n, f"both-{n}", start.wait) for n in (6, 8)]
        together = [future.result() for future in running]
        assert settings() == before
    assert {"result.json", "report.html"} <= set(alone[0])
    assert together == alone
