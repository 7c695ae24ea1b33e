"""When `estimate` may call a thing shown, and what it takes from the design and the field sheet."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._report.audit.view import summary

pytestmark = pytest.mark.usefixtures("one_core")


def pairs(weights, gaps, **columns):
    """Two results in each stratum, about a mean of zero."""
    table = pd.DataFrame({"stratum": range(len(weights)), "weight": weights, "z": gaps, **columns})
    return pd.concat([table, table.assign(z=-table.z)], ignore_index=True)


def listed(result):
    return {each.kind: each.names for each in result.departures}


def test_a_finding_must_hold_at_the_effective_degrees_of_freedom():
    weights = np.array([20.0] * 3 + [1.0] * 20)
    table, worth = pairs(weights, 1.0), (weights**2).sum() ** 2 / (weights**4).sum()
    error = np.sqrt((weights**2).sum()) / weights.sum()
    edge = stats.t.ppf(0.95, worth) * error
    near, far = (sd.estimate(table, "z", limit=share * edge) for share in (0.99, 1.01))
    assert near.degrees_of_freedom == 23
    assert near.limit.effective_freedom == pytest.approx(worth)
    assert (near.limit.finding, far.limit.finding) == ("undecided", "below")
    assert "worth only 3.1" in near.limit.doubt
    assert any("worth only about 3.1" in note for note in near.warnings)

    rise = table.assign(old=0.0, z=table.z + 0.99 * edge)
    paired = sd.estimate(rise, "z", before_value="old", sides=1).change.test
    assert (paired.p_value < 0.05, paired.finding) == (True, "undecided")
    apart = sd.estimate(table, "z", before=table.assign(z=2 * table.z)).change.test
    assert apart.effective_freedom == pytest.approx(worth * 25 / 17)


def test_an_even_design_keeps_its_freedom_but_one_zone_or_full_stratum_can_take_it():
    gaps = np.array([9.0] * 2 + [1.0] * 10)
    even = sd.estimate(pairs([5.0] * 12, gaps), "z", limit=1).limit
    assert even.effective_freedom == pytest.approx(12)
    zoned = sd.estimate(pairs([5.0] * 12, gaps, zone=gaps), "z", limit=1).limit
    assert zoned.effective_freedom == pytest.approx(172**2 / (162**2 / 4 + 10**2 / 12) - 2)
    full = pd.DataFrame({"stratum": np.repeat(range(4), 5), "weight": 5})
    full["z"] = np.outer([100, 1, 1, 1], range(5)).ravel()
    assert sd.estimate(full, "z", limit=1).limit.effective_freedom == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_finding_against_the_long_tail_must_hold_by_halls_bound(sign):
    z = np.exp(stats.norm.ppf((np.arange(20) + 0.5) / 20))
    g, t, error = stats.skew(z, bias=False) / 20**0.5, stats.t.ppf(0.95, 19), stats.sem(z)
    root = optimize.brentq(lambda u: u + g * u**2 / 3 + g**2 * u**3 / 27 + g / 6 + t, -50, 0)
    hall, student = z.mean() - root * error, z.mean() - t * error

    def found(limit):
        return sd.estimate(pd.DataFrame({"z": sign * z}), "z", limit=sign * limit).limit

    under, over = ("below", "above")[::sign]
    assert found(0.999 * hall).p_value < 0.05
    assert "skewed" in found(0.999 * hall).doubt
    assert (found(0.999 * hall).finding, found(1.001 * hall).finding) == ("undecided", under)
    assert found(0.999 * student).finding == over


def designed(folder, search, target):
    scenario = sd.Scenario(
        domain={"rectangle": [0, 0, 100, 100]},
        variogram={"nugget": 4, "measurement_error": 0.1},
        search=search | {"effort": 0.05},
        target=target,
    )
    result = sd.design(scenario, jobs=1)
    result.save(folder, report=False)
    return result, pd.read_csv(folder / "field-sheet.csv", keep_default_na=False)


def test_a_change_is_tested_as_it_was_designed(tmp_path, monkeypatch):
    target = {"detect": 2.5, "correlation": 0.9, "confidence": 0.9}
    design, sheet = designed(tmp_path, {"per_stratum": 2}, target)
    monkeypatch.chdir(tmp_path)
    for name, power in (("lab.csv", 2), ("earlier-lab.csv", 1)):
        sheet[["id"]].assign(COLUMN=sheet.index**power).to_csv(name, index=False)
    command = shlex.split(summary(design).code)[1:]
    run = CliRunner().invoke(app, [*command, "--no-report", "--out", "out"])
    assert "one-sided at 90%" in " ".join(run.stdout.split())
    files = {"lab": "lab.csv", "before": "earlier-lab.csv"}
    result = sd.estimate("field-sheet.csv", "COLUMN", limit=1, **files)
    assert (result.limit.sides, result.change.test.sides) == (1, 1)
    assert sd.estimate("field-sheet.csv", "COLUMN", sides=2, **files).change.test.sides == 2
    assert sd.estimate(sheet, "COLUMN", **files).change.test.sides == 2


def test_the_field_sheet_tells_of_cores_that_a_composite_lacks(tmp_path):
    _, sheet = designed(tmp_path, {"composites": 3, "reserves": 1}, {"count": 12})
    sheet = sheet.set_index("id")
    lab = pd.DataFrame({"composite": ["C01", "C02", "C03"], "z": [10, 11, 12]})
    sheet["not_reached"] = "no"
    sheet.loc[["N001", "N005"], "not_reached"] = ["x", "flooded"]
    sheet.loc["R001", ["bag", "notes"]] = ["c1", "for N001"]
    result = sd.estimate(sheet.reset_index(), "z", lab=lab, limit=50)
    assert listed(result) == {
        "missing_core": ["N005 in C02"],
        "not_reached": ["N001"],
        "reserve": ["R001"],
        "field_note": ["R001: for N001"],
    }
    assert (result.estimate, result.limit.finding) == (pytest.approx(11), "below")
    sheet.loc[["N004", "N006"], "not_reached"] = "x"
    test = sd.estimate(sheet.reset_index(), "z", lab=lab, limit=50).limit
    assert (test.finding, test.doubt) == ("undecided", "25% of the ground has no result")


def test_the_field_sheet_explains_a_reserve_and_questions_a_result(tmp_path):
    _, sheet = designed(tmp_path, {"per_stratum": 2, "reserves": 2}, {"count": 4})
    sheet["not_reached"] = sheet.id.isin(["N001", "R001", "N004"])
    lab = pd.DataFrame({"id": ["N002", "R002", "N003", "N004"], "z": [1, 2, 3, 5]})
    assert listed(sd.estimate(sheet, "z", lab=lab)) == {
        "missing": ["N001"],
        "reserve": ["R002"],
        "not_reached": ["N001", "R001"],
        "assayed_but_not_reached": ["N004"],
    }


def test_one_table_may_hold_both_visits():
    plan = pd.DataFrame({"id": list("PQRS"), "stratum": list("AABB"), "weight": 10})
    visits = [
        plan.assign(year=2026, z=[3, 5, 9, 14]),
        plan.assign(year=2021, z=[2, 2, 8, 11])[::-1],
    ]
    both = pd.concat(visits)
    lab, years = both[["id", "year", "z"]], {"where": {"year": 2026}}
    assert any(
        "--before-where" in w for w in sd.estimate(plan, "z", lab=lab, before=lab, **years).warnings
    )
    for samples, results in ((plan, lab), (both, None)):
        change = sd.estimate(samples, "z", lab=results, before_where={"Year": 2021}, **years).change
        assert (change.method, change.estimate) == ("paired", 2)
        assert change.std_error == pytest.approx(0.5**0.5)


def test_the_points_of_a_search_for_hot_spots_are_refused():
    holes = pd.DataFrame(
        {"id": list("PQR"), "hit_probability_after": [0.3, 0.6, 0.9], "z": [1, 2, 4]}
    )
    with pytest.raises(sd.InputError, match="no probability sample"):
        sd.estimate(holes, "z", limit=9)


def test_an_analyte_is_not_taken_for_a_heading(tmp_path):
    plan = pd.DataFrame({"id": list("PQRS"), "stratum": list("AABB"), "weight": 10})
    rows = [f"{name},{metal},{n}\n" for metal in ("Lead", "Zinc") for n, name in enumerate("PQRS")]
    (tmp_path / "lab.csv").write_text("Sample,Determinand,Result\n" + "".join(rows))
    result = sd.estimate(plan, "Lead", lab=tmp_path / "lab.csv")
    assert (result.value, result.estimate, result.count) == ("Lead", 1.5, 4)


def told(result, folder):
    """The words of the summary and of the page, with its charts; and the table that is saved."""
    result.save(folder)
    page = (folder / "report.html").read_text(encoding="utf-8")
    texts = [re.sub("<[^>]*>", " ", text) for text in (result._repr_html_(), page)]
    return *(" ".join(text.split()) for text in texts), pd.read_csv(folder / "estimate.csv")


@pytest.mark.parametrize(("sign", "side"), [(1, "at least"), (-1, "at most")])
def test_a_one_sided_change_is_told_by_its_own_bound(tmp_path, sign, side):
    old, gain = np.array([31.0, 44, 38, 52, 47, 35]), np.array([9, 2, 14, 5, 11, 7])
    table = pd.DataFrame({"old": old, "z": old + sign * gain})
    result = sd.estimate(table, "z", before_value="old", sides=1, confidence=0.8, area=10)
    bound = stats.ttest_1samp(gain, 0, alternative="greater").confidence_interval(0.8).low
    two_sided = stats.ttest_1samp(gain, 0).confidence_interval(0.8).low
    brief, page, saved = told(result, tmp_path)
    minus = "−" * (sign < 0)
    assert f"{side} {minus}{bound:.2f}; one-sided at 80%" in brief
    assert page.count(f"{side} {minus}{bound:.2f}") == 3  # key figure, sentence, chart
    assert f"{'≥' if sign > 0 else '≤'} {minus}{bound:.2f}" in page
    assert f"{side} {minus}{10 * bound:.1f}; one-sided" in page
    assert f"{two_sided:.2f}" not in brief + page
    assert saved[f"change_{side.replace(' ', '_')}"][0] == pytest.approx(sign * bound)


def test_each_zone_has_the_bound_of_its_test_against_a_limit(tmp_path):
    z = np.array([11.0, 14, 12, 15, 31, 36, 33, 35])
    table = pd.DataFrame({"stratum": np.repeat(["a", "b"], 4), "weight": 5, "z": z})
    _, page, saved = told(sd.estimate(table, "z", zone="stratum", limit=23.5), tmp_path)
    high = stats.ttest_1samp(z[:4], 0, alternative="less").confidence_interval().high
    low = stats.ttest_1samp(z[4:], 0, alternative="greater").confidence_interval().low
    assert (saved.limit_at_most[0], saved.limit_at_least[1]) == pytest.approx((high, low))
    assert f"≤ {high:.3f} below" in page
    assert f"≥ {low:.2f} above" in page


@pytest.mark.parametrize(
    ("limit", "finding"), [(9, "below"), (4, "below"), (3, "undecided"), (0.1, "undecided")]
)
def test_results_that_are_all_undetected_give_a_bound_and_no_interval(tmp_path, limit, finding):
    table = pd.DataFrame({"Cd": ["<2", "<2", "<4", "<2", "<2"]})
    result = sd.estimate(table, "Cd", limit=limit, area=30)
    assert (result.below, result.interval, result.std_error) == (4, None, None)
    assert (result.total.below, result.total.interval) == (120, None)
    assert (result.limit.finding, result.limit.p_value) == (finding, None)
    brief, page, saved = told(result, tmp_path)
    for text in (brief, page):
        assert "Cd is below 4." in text
        assert "total is below 120:" in text
        assert "1.2" not in text.partition("Departures")[0].partition("From 5")[2]
    assert saved.below[0] == 4
    assert saved[["estimate", "std_error", "low", "high", "total"]].isna().all(axis=None)
    assert sd.load_result(tmp_path) == result


def test_a_zone_or_a_visit_may_be_undetected_by_itself(tmp_path):
    z = np.array([21.0, 25, 22, 28])
    table = pd.DataFrame({"stratum": np.repeat(["a", "b"], 4), "weight": 5, "old": "<6"})
    table["z"] = [*z, *["<2"] * 4]
    result = sd.estimate(table, "z", zone="stratum", before_value="old")
    found, clean = result.zones
    assert [each.below for each in (result, found.mean, clean.mean)] == [None, None, 2]
    assert [stratum.below for stratum in result.strata] == [None, 2]
    low, high = stats.ttest_1samp(z, 0).confidence_interval()
    assert found.change.interval == pytest.approx((low - 6, high))
    assert (found.change.test.finding, found.change.before.below) == ("above", 6)
    assert (clean.change.test.finding, clean.change.interval) == ("undecided", None)
    _, page, saved = told(result, tmp_path)
    assert "b below 6 – – – cannot tell" in page
    assert (saved.below[1], np.isnan(saved.change[1])) == (2, True)


def test_results_that_do_not_vary_give_no_interval(tmp_path):
    same = sd.estimate(pd.DataFrame({"z": [6.1] * 5}), "z", limit=7, area=3)
    assert (same.interval, same.total.interval, same.limit.p_value) == (None, None, None)
    assert "confidence" not in told(same, tmp_path)[0]
    # These differences are equal but for the rounding of the subtraction.
    table = pd.DataFrame({"old": [5.2, 7.2, 61.2], "z": [5.3, 7.3, 61.3]})
    change = sd.estimate(table, "z", before_value="old").change
    assert (change.interval, change.test.p_value) == (None, None)


METALS = pd.DataFrame(
    {
        "Cu (mg/kg)": [31.0, 44, 38, 52, 47, 35],
        "Hg (µg/kg)": [610.0, 720, 680, 590, 750, 640],
        "Ni": [18.0, 25, 21, 30, None, 16],
    }
)


def test_each_value_is_held_against_its_own_limit(tmp_path):
    METALS.to_csv(path := tmp_path / "metals.csv", index=False)
    limits = {"Cu": 90, "Ni": 23, "Hg": 500}
    typed = [word for name, limit in limits.items() for word in ("--value", name, "--limit", limit)]
    run = CliRunner().invoke(
        app, [*map(str, ["estimate", path, *typed, "--out", tmp_path / "out"])]
    )
    result = sd.load_result(tmp_path / "out")
    assert [each.limit.finding for each in result.variables] == ["below", "undecided", "above"]
    assert (result.value, result.limit.finding) == ("Hg (µg/kg)", "above")
    for each, limit in zip(result.variables, limits.values(), strict=True):
        student = stats.ttest_1samp(METALS[each.value].dropna(), limit)
        assert each.interval == pytest.approx(student.confidence_interval())
        assert each.limit.p_value == pytest.approx(student.pvalue / 2)
    assert result.to_json() == sd.estimate(path, [*limits], limit=[*limits.values()]).to_json()
    assert any(note.startswith("Ni: No result") for note in result.warnings)
    _, page, saved = told(result, tmp_path / "again")
    for text in (run.stdout, page):
        assert re.search("Above the limit: Hg .* Cannot tell .*: Ni .* Below the limit: Cu", text)
    assert saved.value.tolist() == ["Cu (mg/kg)", "Ni", "Hg (µg/kg)"]
    assert saved.limit_finding.tolist() == ["below", "undecided", "above"]


def test_each_value_has_its_own_earlier_column_and_unit():
    table = METALS.assign(old_cu=30.0, old_ni=20.0)
    result = sd.estimate(table, ["Cu", "Ni"], before_value=["old_cu", "old_ni"], unit="mg/kg")
    assert [each.change.estimate for each in result.variables] == pytest.approx([247 / 6 - 30, 2])
    assert [each.unit for each in result.variables] == ["mg/kg"] * 2
    assert sd.estimate(table, ["Cu"] * 2, limit=[90]) == sd.estimate(table, "Cu", limit=90)


@pytest.mark.parametrize(
    ("value", "given", "option"),
    [
        (["Cu", "Hg"], {"limit": 90}, "--limit"),
        ("Cu", {"limit": [90, 50]}, "--limit"),
        (["Cu", "Hg"], {"before_value": "Ni"}, "--before-value"),
        (["Cu", "Hg"], {"unit": "mg/kg"}, "--unit"),
        (["Cu", "Hg", "Ni"], {"unit": ["mg/kg", "µg/kg"]}, "--unit"),
    ],
)
def test_what_cannot_be_matched_to_the_values_is_refused(value, given, option):
    with pytest.raises(sd.InputError, match=f"{option} for each"):
        sd.estimate(METALS, value, **given)
