"""The figures of `estimate`, against R's survey package, SciPy and exact expectations."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sampledesign as sd


def test_the_voorst_sample_gives_the_published_figures(shared):
    result = sd.estimate(shared / "data" / "voorst_sample.csv", "SOM")
    assert (result.estimate, result.std_error) == pytest.approx((86.8426, 6.8772), abs=5e-5)
    assert result.degrees_of_freedom == 35
    assert result.interval == pytest.approx((72.881, 100.804), abs=5e-4)


def invented(seed, counts, *, unequal=False, crossing=False):
    random = np.random.default_rng(seed)
    stratum = np.repeat(np.arange(len(counts)), counts)
    weight = random.uniform(5, 60, len(stratum)) if unequal else 7.0 + 11 * stratum
    before = random.lognormal(3, 0.4, len(stratum)) + 5 * stratum
    east = np.arange(len(stratum)) % 2 if crossing else stratum % 2
    return pd.DataFrame(
        {"stratum": stratum, "zone": np.where(east, "east", "west"), "weight": weight}
        | {"before": before, "now": before + random.normal(1, 2, len(stratum))}
    )


def test_means_totals_zones_and_changes_agree_with_the_survey_package(tmp_path):
    find = ["Rscript", "-e", "find.package('survey')"]
    if not shutil.which("Rscript") or subprocess.run(find, capture_output=True).returncode:
        pytest.skip("R's survey is not installed")
    tables = {
        "two.csv": invented(1, [2] * 8),
        "uneven.csv": invented(2, [2, 9, 4, 3, 6]),
        "unequal.csv": invented(3, [5, 3, 8, 4], unequal=True),
        "crossing.csv": invented(4, [6, 5, 7], crossing=True),
        "both.csv": invented(5, [6, 3, 9], unequal=True, crossing=True),
        "one.csv": invented(6, [12], unequal=True, crossing=True),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / name, index=False)
    script = Path(__file__).with_name("survey_package.R")
    subprocess.run(["Rscript", script, "r.csv", *tables], check=True, cwd=tmp_path)
    theirs = pd.read_csv(tmp_path / "r.csv")
    assert len(theirs) == len(tables) * 3 * 3
    results = {name: sd.estimate(tmp_path / name, "now", before_value="before") for name in tables}
    for row in theirs.itertuples():
        result = results[row.table]
        part = next((zone for zone in result.zones if zone.name == row.zone), result)
        ours = getattr(part, row.what, result)
        figures = ours.estimate, ours.std_error, ours.degrees_of_freedom, *ours.interval
        expected = row.estimate, row.std_error, row.freedom, row.low, row.high
        assert figures == pytest.approx(expected, rel=1e-9), row


def test_shares_areas_and_expansion_factors_give_one_mean():
    table = pd.DataFrame({"stratum": list("AAABB"), "z": [1, 2, 6, 10, 14]})
    area, count = np.array([30, 30, 30, 10, 10]), np.array([3, 3, 3, 2, 2])
    ways = [
        ({"weight": area / count}, 210),
        ({"weight": area / count / 40}, None),
        ({"weight": area / count / 40, "area": area}, 210),
        ({"weight": area / 40}, None),  # The stratum's share, on each of its rows.
        ({"weight": area, "area": area}, 210),
        ({"weight": ["25%", "25%", "25%", "12.5%", "12.5%"]}, None),
        ({"area": area}, 210),
    ]
    for columns, total in ways:
        result = sd.estimate(table.assign(**columns), "z")
        assert result.estimate == pytest.approx(0.75 * 3 + 0.25 * 12)
        assert result.std_error**2 == pytest.approx(0.75**2 * 7 / 3 + 0.25**2 * 8 / 2)
        assert (result.total and result.total.estimate) == pytest.approx(total)
    total = sd.estimate(table.assign(area=area), "z", area=4).total
    assert (total.estimate, total.std_error) == pytest.approx((21, 4 * result.std_error))
    assert [stratum.density for stratum in result.strata] == pytest.approx([3 / 30, 2 / 10])


@pytest.mark.parametrize(
    ("limit", "sides", "side", "finding"),
    [(9, 1, "less", "below"), (2, 1, "greater", "above"), (7.5, 1, "less", "below"),
     (7.5, 2, "two-sided", "undecided"), (6, 1, "less", "undecided")],
)  # fmt: skip
def test_the_test_against_a_limit_is_students(limit, sides, side, finding):
    values = [3.1, 7.4, 5.2, 8.8, 4.0, 2.9]
    test = sd.estimate(pd.DataFrame({"z": values}), "z", limit=limit, sides=sides).limit
    assert test.p_value == pytest.approx(stats.ttest_1samp(values, limit, alternative=side).pvalue)
    assert test.finding == finding


def test_a_change_is_paired_at_the_same_points_and_welchs_at_others():
    random = np.random.default_rng(1)
    now, old = (
        pd.DataFrame(random.uniform(0, 99, (9, 3)), columns=["x", "y", "z"]).assign(id=range(9))
        for _ in range(2)
    )
    # The ids are the same, as they are in any two designs.
    change = sd.estimate(now, "z", before=old).change
    welch = stats.ttest_ind(now.z, old.z, equal_var=False)
    assert change.method == "independent"
    assert (change.degrees_of_freedom, change.test.p_value) == pytest.approx(
        (welch.df, welch.pvalue)
    )
    again = old.assign(x=now.x, y=now.y)
    for earlier in (again[::-1], again.assign(x=now.x + 1), again.assign(id=list("abcdefghi"))):
        change = sd.estimate(now, "z", before=earlier).change
        assert (change.method, change.pairs) == ("paired", 9)
        assert change.interval == pytest.approx(stats.ttest_rel(now.z, old.z).confidence_interval())


def expected_variances(figure_of, covariance):
    """The true variance of a linear estimate, and the mean of its quadratic variance estimate.

    Both are sums over the columns of any square root of the values' covariance.
    """
    figures = [figure_of(column) for column in np.linalg.cholesky(covariance).T]
    return sum(f.estimate**2 for f in figures), sum(f.std_error**2 for f in figures)


@pytest.mark.parametrize(
    ("strata", "shared_points", "exact"),
    [
        ("AAAABBBBB", [0, 1, 4, 5, 6], True),
        ("AABBBCCC", [0, 2, 5, 6], True),  # Strata with a single pair.
        ("AAABBB", [0, 1, 2], True),
        ("ABCDE", [0, 1, 3], False),
    ],
)
def test_a_change_at_partly_the_same_points_has_the_right_variance(strata, shared_points, exact):
    n = len(strata)
    now = pd.DataFrame({"id": range(n), "stratum": list(strata)})
    now["area"] = [10 + 3 * "ABCDE".index(name) for name in strata]
    old = now.assign(id=[i if i in shared_points else 100 + i for i in range(n)])
    if exact:
        old = pd.concat([old, old[-1:].assign(id=999)])
    covariance = np.eye(n + len(old))
    for i in shared_points:
        covariance[i, n + i] = covariance[n + i, i] = 0.9

    def change(z):
        change = sd.estimate(now.assign(z=z[:n]), "z", before=old.assign(z=z[n:])).change
        assert change.method == "partly paired"
        return change

    true, estimated = expected_variances(change, covariance)
    assert estimated == pytest.approx(true) if exact else true <= estimated < 2 * true


@pytest.mark.parametrize(
    ("strata", "weights"),
    [("AB", [9, 1]), ("ABC", [1, 20, 2]), ("ABCDE", [5, 1, 1, 7, 2]), ("AABCC", [1, 1, 9, 2, 2])],
)
def test_paired_strata_are_safe_whichever_of_them_varies(strata, weights):
    table = pd.DataFrame({"stratum": list(strata), "weight": weights})
    for name in set(strata):
        variances = np.where(table.stratum == name, 1, 1e-12)
        true, estimated = expected_variances(
            lambda z: sd.estimate(table.assign(z=z), "z"), np.diag(variances)
        )
        assert estimated >= true * (1 - 1e-9)


def test_strata_of_equal_weight_are_paired_as_in_the_textbook_and_within_their_zones():
    table = pd.DataFrame({"stratum": list("ABCDEFGH"), "zone": list("nnnnssss"), "weight": 1 / 8})
    table = table.assign(x=[0, 50, 10, 60] * 2, y=[1] * 4 + [0] * 4, z=[1, 5, 2, 9, 4, 4, 7, 6])
    result = sd.estimate(table, "z")
    assert "".join(stratum.paired_with[0] for stratum in result.strata) == "CDABGHEF"
    assert result.std_error**2 == pytest.approx((1 + 16 + 9 + 4) / 64)
    assert result.degrees_of_freedom == 4
    assert result.conservative
    assert "safe side" in result.warnings[0]


def test_paired_strata_err_on_the_safe_side_on_a_field():
    """One point in each of 12 rectangles of unequal size, which are paired by those points."""
    random = np.random.default_rng(3)
    widths, heights = np.array([10, 40, 15, 35]), np.array([20, 50, 30])
    width, height = (side.ravel() for side in np.meshgrid(widths, heights))
    right, top = (side.ravel() for side in np.meshgrid(widths.cumsum(), heights.cumsum()))
    table = pd.DataFrame({"stratum": range(12), "area": width * height})
    results = []
    for _ in range(300):
        x, y = right - width * random.random(12), top - height * random.random(12)
        z = np.sin(x * np.pi / 25) + np.cos(y * np.pi / 50)  # Whole periods, so the mean is zero.
        results.append(sd.estimate(table.assign(x=x, y=y, z=z), "z"))
    assert np.mean([r.std_error**2 for r in results]) > np.mean([r.estimate**2 for r in results])
    assert np.mean([r.interval[0] < 0 < r.interval[1] for r in results]) > 0.95


def test_skewed_values_get_a_warning_until_there_are_enough():
    def warned(values):
        return any(
            "too skewed" in note for note in sd.estimate(pd.DataFrame({"z": values}), "z").warnings
        )

    few, many = ((np.arange(n) + 0.5) / n for n in (20, 400))
    assert warned(stats.expon.ppf(few))
    assert not warned(stats.expon.ppf(many))
    assert not warned(stats.norm.ppf(few))


def test_thousands_of_single_strata_each_find_their_neighbour():
    # Couples one metre apart, on a line that runs north with ten metres to the next couple.
    count, rng = 2_502, np.random.default_rng(4)
    row, z = np.arange(count), rng.normal(50, 5, count)
    table = pd.DataFrame({"stratum": rng.permutation(count), "weight": 3, "z": z})
    table = table.assign(x=1000 + row % 2, y=1000 + 10 * (row // 2))
    result = sd.estimate(table.sample(frac=1, random_state=1), "z")
    assert result.std_error == pytest.approx(np.linalg.norm(z[::2] - z[1::2]) / count)
    assert result.degrees_of_freedom == count / 2


def test_a_single_stratum_midway_between_two_is_set_against_the_first():
    table = pd.DataFrame({"stratum": list("AABCC"), "area": 10, "z": [1, 3, 7, 20, 20]})
    result = sd.estimate(table, "z")
    assert result.strata[1].paired_with == ["A"]
    assert result.std_error**2 == pytest.approx((1 + (7 - 2) ** 2) / 9)
