import re
import runpy
from pathlib import Path

import sampledesign as sd

DOCS = Path(__file__).parents[1] / "docs"


def test_the_reference_misses_no_public_name():
    """A name that is listed and no longer exists fails `make docs`."""
    hook = runpy.run_path(str(DOCS / "expand_reference.py"))
    page = hook["ROWS"].sub(hook["expanded"], (DOCS / "api.md").read_text("utf-8"))
    assert set(sd.__all__) - set(re.findall(r"::: sampledesign\.(\w+)", page)) == set()


def test_the_tutorial_runs_and_gives_the_files_that_it_names(tmp_path):
    """Its figures may drift with the search; what its prose says of them may not."""
    page = runpy.run_path(str(DOCS / "illustrate.py"))["follow_tutorial"](tmp_path)

    assert not sd.load_result(tmp_path / "reports/pilot-alone").meets_target
    staked = sd.load_result(tmp_path / "stake-out").best
    assert staked.pattern == "square" and staked.meets_target

    last_step = page[page.index("The folder `stake-out`") :]
    named = set(re.findall(r"`([\w-]+\.\w+)`", last_step))
    assert named and named <= {path.name for path in (tmp_path / "stake-out").iterdir()}
    reports = re.findall(r"`(reports/\S+)`", page)
    assert reports and all((tmp_path / report).exists() for report in reports)
