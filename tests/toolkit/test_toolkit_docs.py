"""The toolkit's two pages say what the code does."""

import doctest
import runpy
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def test_the_published_figures_page_is_current():
    script = runpy.run_path(str(DOCS / "published_figures.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["page"](), "run `python docs/published_figures.py`"


def test_the_examples_in_the_manual_run():
    outcome = doctest.testfile(str(DOCS / "toolkit.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed
