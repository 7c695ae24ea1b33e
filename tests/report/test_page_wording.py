"""What the pages say in each situation."""

import html
import re

import pytest
import shapely
from invented_results import VARIOGRAM, baseline, design, design_result, evaluation, site

from sampledesign._model.records import CoordinateFrame, Target
from sampledesign._report.design import decision
from sampledesign._report.design.facts import DesignFacts
from sampledesign._report.page import render_page
from sampledesign._report.parts import Callout
from sampledesign._results.evaluation import MeanEstimate

SQUARE = site()


def first_screen(designs, **settings):
    facts = DesignFacts(design_result(SQUARE, designs, **settings))
    figures = [f"{fact.label}: {fact.value} {fact.note}" for fact in decision.key_figures(facts)]
    lead = [
        f"! {part.text}" if isinstance(part, Callout) else part for part in decision.lead(facts)
    ]
    return "\n".join([decision.headline(facts), *figures, *lead])


def page_text(result):
    body = render_page(result).partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_the_decision_gives_count_pattern_spacing_cost_precision_and_saving():
    text = first_screen(
        [design(SQUARE, "triangular", 40, price=500)],
        currency="EUR",
        baseline=baseline(50, 25_000, 5_000),
    )
    assert text.startswith("Drill 40 holes on a triangular grid, 30 m apart, to know")
    assert "±0.980 g/t, with 95% confidence" in text
    assert "Cost: 20,000 EUR" in text
    assert "Saving: 5,000 EUR" in text
    assert "saves 20%" in text
    assert not re.search("variogram|kriging|nugget", text)


def test_without_costs_everything_is_counted_in_holes():
    text = first_screen([design(SQUARE, "free", 40)], baseline=baseline(50, 50, 10))
    assert "Cost" not in text
    assert "Saving: 10 holes" in text


def test_a_loss_against_the_plain_grid_is_not_called_a_saving():
    text = first_screen([design(SQUARE, "stratified", 60)], baseline=baseline(50, 50, -10))
    assert "Extra cost: 10 holes" in text
    assert "sav" not in text.lower()
    assert "checked as it is" not in text  # A random draw, too, holds only on average.


def test_the_page_says_by_how_much_the_nugget_is_changed():
    scenario = {"variogram": VARIOGRAM, "search": {"uncertainty": {"nugget": 0.4}}}
    result = design_result(SQUARE, [design(SQUARE, "free", 40)], scenario=scenario)
    assert "The nugget is changed by 40%" in page_text(result)


@pytest.mark.parametrize(
    ("grid_count", "expected"),
    [(40, "costs no more"), (43, "costs little more"), (60, "If the holes must be on a grid")],
)
def test_a_grid_is_offered_beside_free_placement(grid_count, expected):
    text = first_screen([design(SQUARE, "free", 40), design(SQUARE, "square", grid_count)])
    assert expected in text
    assert f"with {grid_count} holes" in text


def test_a_plan_that_suffers_less_from_a_wrong_variogram_is_named():
    tuned, grid = design(SQUARE, "free", 40), design(SQUARE, "square", 42)
    assert "holds up better" not in first_screen([tuned, grid])
    sturdy = grid.sensitivity.model_copy(update={"worst_variance": 0.27})
    text = first_screen([tuned, grid.model_copy(update={"sensitivity": sturdy})])
    assert "The square plan, with 42 holes, holds up better: ±1.02" in text


def test_a_grid_that_misses_the_target_is_not_offered():
    missing = design(SQUARE, "square", 41, meets_target=False)
    assert "grid" not in first_screen([design(SQUARE, "free", 40), missing])


@pytest.mark.parametrize(
    ("kind", "value", "limit"),
    [("count", 40, "at most 40 new holes"), ("budget", 20_000, "a budget of 20,000 EUR")],
)
def test_under_a_limit_the_grid_is_compared_by_precision(kind, value, limit):
    designs = [
        design(SQUARE, "free", 40, price=500),
        design(SQUARE, "square", 40, price=500, variance=0.25 * 1.02**2),
    ]
    text = first_screen(designs, target=Target(kind=kind, value=value), currency="EUR")
    assert f"most precise plan found with {limit}" in text
    assert "nearly as precise" in text
    assert "2% wider" in text


def test_a_plan_sized_by_the_elementary_rule_that_misses_is_called_out():
    missing = design(SQUARE, "square", 40, variance=0.4, meets_target=False)
    assert re.search(
        "! This plan does not meet.*textbook", first_screen([missing], method="elementary")
    )


def test_a_target_already_met_proposes_nothing():
    designs = [design(SQUARE, pattern, 0, existing=30) for pattern in ("square", "free")]
    text = page_text(design_result(SQUARE, designs, existing_variance=0.25))
    assert "No new holes are needed" in text
    assert "already met" in text
    assert not re.search("Drill |side by side|Staking|Square grid", text)


def test_a_page_states_layers_projection_rules_and_own_variograms():
    other = {"nugget": 0, "structures": [{"model": "linear", "slope": 2.0}]}
    zoned = site(["oxide", "fresh"], [VARIOGRAM, other], excluded_wkt=shapely.box(0, 0, 9, 9).wkt)
    layer = zoned.zones[0].model_copy(update={"thickness": 12.0})
    zoned = zoned.model_copy(update={"zones": [layer, zoned.zones[1]]})
    result = design_result(
        zoned,
        [design(zoned, "stratified", 40)],
        target=None,
        robust=True,
        frame=CoordinateFrame(crs="EPSG:2263", input_crs="EPSG:4326", length_unit="ft"),
        scenario={"search": {"min_distance": 10}},
        warnings=["The spacing exceeds the range."],
    )
    text = page_text(result)
    for expected in (
        "in oxide is a layer 12 ft thick",
        "in EPSG:4326, was projected to EPSG:2263",
        "at least 10 ft from any other hole",
        "Variogram in fresh: linear (slope 2)",
        "Only zones have targets",
        "sized for that worst case",
        "average over all possible draws",
        "Excluded ground",
        "Area (acres)",
        "−50%, far off",
        "The spacing exceeds the range.",
    ):
        assert expected in text


def test_unknown_units_leave_no_gaps_or_guesses():
    result = design_result(SQUARE, [design(SQUARE, "square", 40)], unit="", frame=CoordinateFrame())
    text = page_text(result)
    assert "30 units apart" in text
    assert not re.search(r"\(\)|\d m\b|None| ,|are in \.", text)


def test_an_average_is_rounded_in_step_with_its_margin():
    estimate = MeanEstimate(mean=1234.56789, low=1233.58789, high=1235.54789, confidence=0.95)
    target = Target(kind="margin", value=0.5, max_variance=0.065)
    text = page_text(evaluation(SQUARE, 20, estimate=estimate, target=target, meets_target=False))
    assert "average is 1,234.568 ±0.980 g/t" in text
    assert "target is not met" in text


def test_many_zones_show_the_largest_shares_first():
    zoned = site([f"block {number}" for number in range(200)])
    shown, _, folded = render_page(evaluation(zoned, 400)).partition("<details>")
    assert shown.index('<td class="text">block 199') < shown.index("block 198")
    assert "block 7<" not in shown
    assert "block 7<" in folded


def test_a_page_stays_small_with_a_huge_survey_and_outline():
    outline = shapely.Point(150, 150).buffer(220, quad_segs=5000)
    zone = SQUARE.zones[0].model_copy(update={"wkt": outline.wkt})
    scenario = {"domain": {"polygon": shapely.get_coordinates(outline).tolist()}}
    result = evaluation(SQUARE, 50_000, site=SQUARE.model_copy(update={"zones": [zone]}))
    assert len(render_page(result.model_copy(update={"scenario": scenario}))) < 1_000_000


def test_one_result_gives_one_page():
    result = design_result(SQUARE, [design(SQUARE, "square", 40)])
    assert render_page(result) == render_page(result)
