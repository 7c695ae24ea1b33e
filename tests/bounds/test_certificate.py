"""The bound in a result, and the sentence that a planner reads."""

import json

import pytest

import sampledesign as sd
from sampledesign._report.design.view import page, summary

SITE = {"rectangle": [0, 0, 100, 100]}
MODEL = sd.Nugget(10) + sd.Spherical(40, 100)
HALF = [[(50, 0), (100, 0), (100, 100), (50, 100)]]
UNLESS = ", unless it gives some hole a negative weight in the average"


def designed(target, variogram=MODEL, cost=None, **search):
    search = {"patterns": ["free"], "effort": 0.2, **search}
    extra = {"cost": cost} if cost else {}
    return sd.design(
        sd.Scenario(domain=SITE, variogram=variogram, target=target, search=search, **extra), jobs=1
    )


@pytest.fixture(scope="module")
def result():
    return designed({"std_error": 1.5})


def test_the_bound_is_saved_and_an_older_file_opens_without_it(result, tmp_path):
    assert result.best.count - 1 <= result.bound.count == result.bound.cost <= result.best.count
    assert 0.9 * result.best.variance < result.bound.variance < result.best.variance
    assert (result.bound.assumes, result.bound.floor) == ("non-negative weights", None)
    saved, path = json.loads(result.to_json()), tmp_path / "result.json"
    path.write_text(json.dumps(saved))
    assert sd.load_result(path).bound == result.bound
    del saved["bound"]
    path.write_text(json.dumps(saved))
    assert sd.load_result(path).bound is None


def test_a_pure_nugget_is_proved_cheapest_for_any_weights():
    found = designed(
        {"variance": 0.5}, sd.Nugget(6), {"per_sample": 30, "fixed": 100}, patterns=["square"]
    )
    assert (found.bound.count, found.bound.assumes) == (12, None)
    assert found.bound.cost == pytest.approx(460)
    assert summary(found).sentence.endswith(
        "proved the cheapest: no cheaper layout can meet this target."
    )


def test_excluded_ground_sets_a_floor_and_the_warning_names_it():
    found = designed(
        {"count": 30}, sd.Nugget(2) + sd.Spherical(40, 100), exclude=HALF, max_count=500
    )
    assert (found.bound.count, found.bound.cost) == (None, None)
    assert (
        0.8 * found.best.variance < found.bound.floor <= found.bound.variance < found.best.variance
    )
    [warning] = [each for each in found.warnings if "floor" in each]
    assert "search.exclude" in warning and "margin" not in warning


def test_a_design_that_negative_weights_take_below_the_bound_gets_the_one_for_any_weights():
    found = designed(
        {"count": 10}, sd.Nugget(1e-4) + sd.Gaussian(1, 150), exclude=HALF, max_count=50
    )
    assert min(found.best.holes.weight) < 0
    assert found.bound.assumes is None and found.bound.variance <= found.best.variance


def test_robust_sizing_is_bounded_under_the_variogram_as_given(result):
    found = designed({"std_error": 1.5}, robust=True)
    assert found.bound.count <= result.best.count < found.best.count
    assert "even if the variogram is exactly right" in summary(found).sentence


def test_there_is_no_bound_when_no_hole_is_needed():
    old = {"points": [(25, 50), (75, 50)]}
    found = sd.design(
        sd.Scenario(domain=SITE, variogram=MODEL, samples=old, target={"std_error": 9})
    )
    assert found.bound is None


@pytest.mark.parametrize(
    ("count", "cost", "kept", "settings", "sentence"),
    [
        (46, 46, 0.9, {}, f"No layout of fewer than 46 holes can meet this target{UNLESS}."),
        (
            46,
            46,
            0.9,
            {"estimator": "mean"},
            "No layout of fewer than 46 holes can meet this target.",
        ),
        (
            48,
            48,
            0.9,
            {},
            f"proved the cheapest: no layout of fewer holes can meet this target{UNLESS}.",
        ),
        (
            20,
            20,
            0.4,
            {},
            "That is a weak limit: it does not show that this plan is near the cheapest.",
        ),
        (
            46,
            46.129,
            0.9,
            {"currency": "EUR"},
            f"or costing less than 46.12 EUR, can meet this target{UNLESS}.",
        ),
        (None, None, 0.9699**2, {}, f"can narrow the margin by more than 3.1%{UNLESS}."),
        (
            None,
            None,
            0.3,
            {},
            "That is a weak limit: it does not show that this plan is near the best.",
        ),
    ],
)
def test_the_sentence(result, count, cost, kept, settings, sentence):
    best = result.best.model_copy(update={"count": 48, "cost": 48.0})
    bound = sd.LowerBound(
        variance=kept * best.variance, count=count, cost=cost, assumes="non-negative weights"
    )
    told = result.model_copy(update={"designs": [best], "bound": bound, **settings})
    assert summary(told).sentence.endswith(sentence)
    assert any(str(part).endswith(sentence) for part in page(told).lead)
