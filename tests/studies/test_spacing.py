import json
import math

import numpy as np
import oracle
import pytest
import shapely
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._studies.spacing import curve
from sampledesign._studies.spacing import study as spacing_study
from sampledesign._studies.spacing.widest import widest_spacing

ZINC = sd.Nugget(0.05) + sd.Spherical(0.59, 897)
SITE = {"rectangle": [0, 0, 2000, 2000]}


@pytest.fixture(autouse=True)
def endless_only(monkeypatch):
    """These tests are of the endless grid, so they spare the time to krige the site."""
    for limit in ("_MOST_FOR_A_ROW", "_MOST_FOR_A_TRIAL", "_MOST_FOR_THE_ADVICE"):
        monkeypatch.setattr(curve, limit, 0)
    monkeypatch.setattr(spacing_study, "_SITE_WORK", 0)


def study(variogram=ZINC, domain=SITE, **settings):
    scenario = sd.Scenario(domain=domain, variogram=variogram)
    return sd.spacing(scenario, jobs=1, **{"patterns": "square"} | settings)


def kriging_variance(table, holes, panel):
    """By the oracle's integrals and the textbook system."""
    count = len(holes)
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[-1, -1] = oracle.between(table, holes), 0
    towards = np.append(oracle.to_polygon(table, holes, panel), 1)
    return np.linalg.solve(system, towards) @ towards - oracle.within(table, panel, order=8)


def test_ossfim():
    rows = study(spacings=[50, 200], blocks=[0, 50, 100], neighbours=25).rows
    errors = [row.centred.std_error for row in rows]
    assert errors[:2] == pytest.approx([0.2968246339654, 0.4169833640901], rel=1e-9)
    # ossfim stands 4 × 4 points for a block. With 60 × 60, gstat 2.1 gives the second list.
    assert errors[2:] == pytest.approx([0.13287, 0.31592, 0.09400, 0.28021], rel=0.025)
    assert errors[2:] == pytest.approx([0.1319247, 0.3155152, 0.0917962, 0.2792946], rel=2e-4)


def test_an_oblong_block_under_anisotropy_matches_gstat():
    model = sd.Variogram.from_gstat(0.59, "Exp", 200, 0.05, anis=(30, 0.25))
    (row,) = study(model, spacings=50, blocks=[(120, 60)], neighbours=16).rows
    assert row.centred.std_error == pytest.approx(0.138393, rel=1e-3)


def test_a_triangular_grid_is_centred_on_a_triangle():
    (row,) = study(spacings=100, blocks=40, neighbours=3, patterns="triangular").rows
    # The lines run north, so the triangle has a side along that direction.
    angles = np.radians([60, 180, 300])
    holes = 100 / math.sqrt(3) * np.column_stack([np.cos(angles), np.sin(angles)])
    expected = kriging_variance(ZINC.to_dict(), holes, shapely.box(-20, -20, 20, 20))
    assert row.centred.variance == pytest.approx(expected, rel=1e-5)
    assert row.count == round(4e6 / (100**2 * math.sqrt(3) / 2))


def test_positions_match_a_closed_form():
    # From the nearest hole alone, a point's variance is 2γ(h): here, twice the distance.
    (row,) = study(sd.Linear(1), spacings=10, blocks=0, neighbours=1).rows
    mean_distance = (math.sqrt(2) + math.asinh(1)) / 6
    assert row.average.variance == pytest.approx(20 * mean_distance, rel=0.006)
    assert row.centred.variance == row.worst.variance == pytest.approx(20 / math.sqrt(2))


def test_the_worst_position_is_not_always_the_centred_one():
    # A panel of one and a half cells holds four holes when centred, and one when on a hole.
    model = sd.Spherical(1, 60)
    (row,) = study(model, spacings=100, blocks=150, neighbours=4).rows
    assert row.centred.variance < row.average.variance < row.worst.variance


def test_an_aligned_grid_undoes_the_anisotropy():
    stretched = sd.Nugget(0.1) + sd.Spherical(1, (400, 100), azimuth=30)
    (row,) = study(stretched, spacings=50, blocks=[(40, 160)], azimuth=30, patterns="aligned").rows
    (plain,) = study(sd.Nugget(0.1) + sd.Spherical(1, 200), spacings=50, blocks=80).rows
    assert (*row.cell, row.azimuth) == pytest.approx((100, 25, 30))
    for position in ("centred", "average", "worst"):
        assert row.at(position).variance == pytest.approx(plain.at(position).variance, rel=1e-6)


def test_a_layer_agrees_with_a_box_and_four_segments():
    # Four holes far beyond the range know nothing of the block, nor of each other.
    model, layer = sd.Nugget(20) + sd.Spherical(40, 100), {"thickness": 100, "core_length": 5}
    (row,) = study(model, SITE | layer, spacings=1000, blocks=50, neighbours=4).rows
    hole = 40 * (1 - 0.5 + 0.05) + 20 / 20  # a segment as long as the range, and 20 cores
    block = sd.block_variance(model, sd.Box(50, 50, 100))
    assert row.centred.variance == pytest.approx(block + hole / 4, rel=1e-5)


def test_production_sets_the_panels_and_the_rule_the_widest_spacing():
    settings = {"annual_tonnes": 1.08e6, "density": 2.7, "mean": 1.5}
    layer = SITE | {"thickness": 10, "core_length": 1}
    result = study(domain=layer, **settings)
    assert [(p.name, round(p.width)) for p in result.panels] == [("quarter", 100), ("year", 200)]
    widest = result.widest[0].row
    assert widest.worst.relative_margin == pytest.approx(1.644854 * widest.worst.std_error / 1.5)
    spacings = [0.6 * widest.spacing, 0.9 * widest.spacing, widest.spacing, 1.02 * widest.spacing]
    rows = study(domain=layer, spacings=spacings, **settings).rows[:4]
    assert [row.worst.relative_margin <= 0.15 for row in rows] == [True, True, True, False]


def test_the_widest_spacing_is_not_a_lucky_dip():
    def with_a_dip(spacing):
        return 0.5 if 60 < spacing < 72 else spacing / 40

    assert widest_spacing(with_a_dip, 1.0, 100, None) == ("found", 40)
    assert widest_spacing(with_a_dip, 1.0, 100, 15) == ("found", 30)
    assert widest_spacing(lambda spacing: 0.1, 1.0, 100, None) == ("any", 100)
    assert widest_spacing(lambda spacing: 2.0, 1.0, 100, 5) == ("none", 5)


def test_a_point_never_beats_its_nugget():
    result = study(blocks=0, std_error=0.2)
    assert result.widest[0].status == "none"
    assert result.best is None


def test_a_zone_brings_its_own_variogram():
    zones = [
        {"name": "wide", "rectangle": [0, 0, 900, 500]},
        {"name": "noisy", "rectangle": [900, 0, 1000, 500], "variogram": sd.Nugget(8)},
    ]
    scenario = sd.Scenario(zones=zones, variogram=ZINC, spacing={"spacings": [50], "blocks": [50]})
    assert "study each with --zone" in sd.spacing(scenario).warnings[0]
    assert sd.spacing(scenario, zone="noisy", neighbours=16).rows[
        0
    ].worst.variance == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spacings": [0]}, "spacings"),
        ({"blocks": [(1, 2, 3)]}, "width, length"),
        ({"spacings": [0.001], "blocks": [500]}, "unit of the ranges"),
        ({"relative_margin": 0.15}, "needs the mean"),
        ({"relative_margin": 15, "mean": 1}, "0.15 for 15"),
        ({"annual_tonnes": 1e6, "density": 2.7}, "needs a thickness"),
        ({"annual_tonnes": 1e6}, "density"),
        ({"margin": 1, "std_error": 1}, "cannot go together"),
        ({"nmax": 25}, "neighbours"),
        ({"zone": "north"}, "north"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(sd.InputError, match=message):
        study(**settings)


def test_the_command_needs_no_table_and_its_flags_replace_one(tmp_path):
    plain = """
        domain = { rectangle = [0, 0, 600, 600] }
        variogram = { nugget = 1, structures = [{ model = "spherical", sill = 4, range = 150 }] }
        target = { std_error = 0.6 }
    """

    def run(text, *flags):
        (tmp_path / "site.toml").write_text(text)
        common = [str(tmp_path / "site.toml"), "--out", str(tmp_path), "--no-report", "--json"]
        return json.loads(CliRunner().invoke(app, ["spacing", *common, *flags]).stdout)

    result = run(plain)
    assert {answer["status"] for answer in result["widest"]} == {"found"}
    assert {row["meets_rule"] for row in result["rows"]} == {True, False}
    table = "spacing = { std_error = 1, spacings = [40], patterns = 'square' }"
    result = run(plain + table, "--margin", "2", "--blocks", "60x30")
    assert (result["rule"]["kind"], result["panels"][0]["length"]) == ("margin", 30)
    assert len((tmp_path / "spacing.csv").read_text().splitlines()) == 2
