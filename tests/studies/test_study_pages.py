import json

import numpy as np
import pandas as pd
import pytest
from browser import assert_sound_on_a_phone, chromium, visiting

import sampledesign as sd
from sampledesign._report.page import render_page

NAME = "é $x$ <script>"
MODEL = sd.Nugget(1) + sd.Exponential(4, (150, 60), azimuth=40)
GRID = {"pattern": "grid", "cell": 50}
SCENARIO = sd.Scenario(
    title=NAME,
    unit="g/t",
    variogram=MODEL,
    zones=[
        {"name": NAME, "rectangle": [0, 0, 100, 200], "sampling": GRID},
        {"name": "east", "rectangle": [100, 0, 300, 200], "sampling": GRID},
    ],
    cost={"per_sample": 2500, "currency": "EUR"},
)


def fit():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 120))
    table = pd.DataFrame({"x": x, "y": y, NAME: np.sin(x / 9) + np.cos(y / 20)})
    return sd.fit(table, NAME, anisotropy=True)


def spacing():
    return sd.spacing(SCENARIO, blocks=[0, 50], mean=4, spacings=[20, 40], jobs=1)


def validate():
    pytest.importorskip("gstools")
    return sd.validate(SCENARIO, fields=200, jobs=1)


def sweep():
    return sd.sweep(SCENARIO, {"title": [NAME, "b"], "variogram.nugget": [-1, 1, 5]}, jobs=1)


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.mark.parametrize("study", [fit, spacing, validate, sweep])
def test_the_page_is_sound_and_the_result_reads_back(study, browser, tmp_path):
    result = study()
    result.save(tmp_path)
    assert sd.load_result(tmp_path).to_json() == result.to_json()
    assert len(pd.read_csv(tmp_path / f"{result.kind}.csv")) == len(result.to_frame())
    assert result.plot().axes
    assert "<script>" not in result._repr_html_()
    with visiting(browser, tmp_path / "report.html") as visit:
        assert_sound_on_a_phone(visit, json.loads(result.to_json()))
        assert visit.numbers()
        assert NAME in visit.page.inner_text("body")
        assert study in (fit, spacing) or any(NAME in text for text in visit.figure_texts())


def test_warnings_on_single_cases_are_printed():
    result = sweep()
    cases = [case.model_copy(update={"warnings": ["Mind this."]}) for case in result.cases]
    page = render_page(result.model_copy(update={"cases": cases}))
    assert "Mind this." in page and "<details" not in page
