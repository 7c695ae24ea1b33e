"""The pages as a reader gets them."""

import json

import pytest
from browser import assert_sound_on_a_phone, chromium, is_rounding_of, visiting
from invented_results import design, design_result, site

import sampledesign as sd
from sampledesign._report.page import render_page

TITLE = "Côte <script>alert(1)</script> at $5 and $6"
ZONES = ("_é<script>", "$x$ & y")
UNIT = "$/t <b>$"
SCENARIO = f"""
title = "{TITLE}"
unit = "{UNIT}"

[variogram]
nugget = 1
structures = [{{ model = "spherical", sill = 10, range = [150, 80], azimuth = 30 }}]

[[zones]]
name = "{ZONES[0]}"
rectangle = [0, 0, 200, 300]

[[zones]]
name = "{ZONES[1]}"
rectangle = [200, 0, 400, 300]
target = {{ std_error = 1.0 }}

[samples]
points = [[50, 50], [120, 220], [310, 90]]

[target]
std_error = 0.6

[cost]
per_sample = 1250
currency = "$"

[search]
patterns = ["square", "stratified", "free"]
effort = 0.25
exclude = [[[150, 120], [250, 120], [250, 180], [150, 180]]]
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.mark.parametrize("study", ["design", "evaluate"])
def test_a_real_report_is_sound_and_shows_text_as_typed(browser, tmp_path, study):
    (tmp_path / "site.toml").write_text(SCENARIO, encoding="utf-8")
    getattr(sd, study)(sd.load_scenario(tmp_path / "site.toml")).save(tmp_path / "out")
    document = json.loads((tmp_path / "out" / "result.json").read_bytes())

    with visiting(browser, tmp_path / "out" / "report.html") as visit:
        assert_sound_on_a_phone(visit, document)
        fields = {key.rpartition(".")[2] for key, _ in visit.numbers()}
        assert fields >= {"count", "margin", "std_error", "variance", "share"}
        assert visit.page.title() == visit.page.inner_text("h1") == TITLE
        assert visit.page.locator("script, b").count() == 0
        assert set(ZONES) <= set(visit.figure_texts())
        assert set(ZONES) <= set(visit.page.locator("td").all_text_contents())
        if study == "design":
            assert f"Margin at 95% ({UNIT})" in visit.figure_texts()
        (tmp_path / "again.toml").write_text(visit.page.text_content("pre"), encoding="utf-8")

    again = getattr(sd, study)(sd.load_scenario(tmp_path / "again.toml"))
    assert json.loads(again.to_json()) == document


def test_long_names_and_large_sums_fit_a_phone(browser, tmp_path):
    zoned = site([f"Upper_oxide_transition_domain_{number}_north" for number in range(30)])
    designs = [design(zoned, pattern, 3000, price=48_750) for pattern in ("aligned", "stratified")]
    result = design_result(zoned, designs, title="W" * 70, currency="AUD")
    (tmp_path / "report.html").write_text(render_page(result), encoding="utf-8")
    with visiting(browser, tmp_path / "report.html") as visit:
        assert_sound_on_a_phone(visit, json.loads(result.to_json()))
        assert {"1", "30"} <= set(visit.figure_texts())
        assert f"30: {zoned.zones[-1].name}" in visit.page.inner_text(".legend")


@pytest.mark.parametrize(
    ("text", "right", "wrong"),
    [
        ("±0.0431", 0.04314, 0.04316),
        ("12,300", 12_345.6, 12_351.0),
        ("40", 40, 41),
        ("3,000", 3000, 3001),
        ("3.4%", 0.0341, 0.035),
        ("2.50e-09", 2.501e-9, 2.51e-9),
    ],
)
def test_the_check_on_figures_tells_right_from_wrong(text, right, wrong):
    assert is_rounding_of(text, right)
    assert not is_rounding_of(text, wrong)
