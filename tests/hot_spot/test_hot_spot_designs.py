"""Designs for a hot spot, checked by throwing hot spots at the files that they deliver."""

import itertools
import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import sampledesign as sd

pytestmark = pytest.mark.usefixtures("one_core")

PROJECT = Path(__file__).parents[2]
BOX = {"rectangle": [0, 0, 120, 80]}
QUICK = {"effort": 0.05}


def thrown(area, count=60_000):
    """Uniform centres in a polygon, each with a random azimuth."""
    rng, (low, high) = np.random.default_rng(1), np.reshape(area.bounds, (2, 2))
    centres = rng.uniform(low, high, (int(count * np.prod(high - low) / area.area), 2))
    centres = centres[shapely.contains_xy(area, *centres.T)]
    return centres, rng.uniform(0, np.pi, len(centres))


def hits(throws, points, axes):
    """A row for each point."""
    centres, azimuths = throws
    east, north = (np.subtract.outer(np.asarray(points)[:, k], centres[:, k]) for k in (0, 1))
    along = east * np.sin(azimuths) + north * np.cos(azimuths)
    across = east * np.cos(azimuths) - north * np.sin(azimuths)
    return (along / axes[0]) ** 2 + (across / axes[1]) ** 2 <= 1


def agrees(claim, hit):
    return abs(hit.mean() - claim) < 4 * math.sqrt(claim * (1 - claim) / len(hit))


@pytest.fixture(scope="module")
def gasworks(tmp_path_factory):
    yard = {"name": "yard", "rectangle": [0, 0, 90, 95]}
    slab = {"name": "slab", "rectangle": [90, 0, 150, 95], "cost": 420}
    zones = [yard, slab | {"target": {"probability": 0.97}}]
    scenario = sd.load_scenario(PROJECT / "scenarios/old-gasworks.toml")
    scenario = scenario.replace(zones=zones, target={"hot_spot": [24, 12], "probability": 0.9})
    search = scenario.search.model_dump(exclude_unset=True) | {"effort": 0.02, "min_distance": 5}
    result = sd.design(
        scenario.replace(search=search | {"patterns": ["triangular", "free"]}), jobs=1
    )
    folder = tmp_path_factory.mktemp("gasworks")
    result.save(folder)
    return result, folder


def test_throwing_confirms_the_chance_on_a_real_outline(shared, tmp_path):
    outline = shared / "data/meuse_area.geojson"
    target, search = {"hot_spot": [330, 160]}, QUICK | {"patterns": ["triangular", "free"]}
    result = sd.design(sd.Scenario(domain={"file": outline}, target=target, search=search), jobs=1)
    result.save(tmp_path, report=False)
    throws = thrown(shapely.from_wkt(result.site.zones[0].wkt))
    for design in json.loads((tmp_path / "result.json").read_text("utf-8"))["designs"]:
        points = pd.read_csv(tmp_path / design["samples"])[["x", "y"]]
        assert design["hit_probability"] >= 0.95
        assert agrees(design["hit_probability"], hits(throws, points, (330, 160)).any(axis=0))
    assert result.textbook.hit_probability < 0.95
    assert result.bound.count < result.best.count < result.baseline.count


def test_each_zone_and_each_stage_has_the_chance_that_it_claims(gasworks):
    result, folder = gasworks
    holes = pd.read_csv(folder / result.best.samples).sort_values("order", na_position="first")
    zones = shapely.from_wkt([zone.wkt for zone in result.site.zones])
    throws = thrown(shapely.union_all(zones))
    so_far = np.logical_or.accumulate(hits(throws, holes[["x", "y"]], (24, 12)))
    assert agrees(result.existing_hit_probability, so_far[3])
    assert all(map(agrees, holes.hit_probability_after[4::3], so_far[4::3]))
    gains = np.diff(holes.hit_probability_after[4:]) / holes.zone[5:].map({"yard": 300}).fillna(420)
    assert np.diff(gains).max() < 0.02 * gains.max()
    for zone, found in zip(zones, result.best.zones, strict=True):
        assert agrees(found.hit_probability, so_far[-1, shapely.contains_xy(zone, *throws[0].T)])
    assert result.best.hit_probability >= 0.9 and result.best.zones[1].hit_probability >= 0.97


def test_the_ground_rules_and_the_prices_hold(gasworks):
    result, _ = gasworks
    site = shapely.union_all(shapely.from_wkt([zone.wkt for zone in result.site.zones]))
    for design in result.designs:
        points = np.column_stack([design.holes.x, design.holes.y])
        assert pdist(points).min() >= 5
        assert not shapely.contains_xy(shapely.box(30, 35, 55, 48), *points[4:].T).any()
        assert shapely.distance(site.boundary, shapely.points(points[4:])).min() >= 1
        assert design.cost == np.dot([300, 420], [zone.count for zone in design.zones])


def test_the_files_speak_of_no_variance_and_open_again(gasworks):
    result, folder = gasworks
    assert {"design.gpkg", "design.dxf", "design.geojson"} <= {p.name for p in folder.iterdir()}
    page = re.sub(
        r"<(style|svg).*?</\1>", "", (folder / "report.html").read_text("utf-8"), flags=re.S
    )
    others = [(folder / name).read_text("utf-8") for name in ("result.json", "samples-free.csv")]
    for text in (page, *others):
        assert not re.search(
            "(?<!max_)variance|std_error|standard error|kriging|nugget", text, re.I
        )
    assert sd.load_result(folder).best == result.best
    assert sd.Scenario(**result.scenario).target.hot_spot == (24, 12)


def test_a_count_that_fits_without_overlap_reaches_the_bound():
    scenario = sd.Scenario(domain=BOX, target={"hot_spot": 12, "count": 8}, search=QUICK)
    result = sd.design(scenario, jobs=1)
    assert result.best.hit_probability == pytest.approx(8 * math.pi * 12**2 / 9600, rel=1e-4)
    assert result.bound.hit_probability == pytest.approx(8 * math.pi * 12**2 / 9600)


def test_a_known_azimuth_does_as_well_as_a_round_spot_on_the_site_stretched_to_match():
    def count(width, **target):
        domain, search = {"rectangle": [0, 0, width, 80]}, QUICK | {"patterns": ["aligned"]}
        return sd.design(
            sd.Scenario(domain=domain, target=target, search=search), jobs=1
        ).best.count

    assert abs(count(360, hot_spot=[36, 12], azimuth=90) - count(120, hot_spot=12)) <= 1


def test_the_best_choice_among_candidates_is_found():
    listed = np.random.default_rng(3).uniform(0, [120, 80], (14, 2))
    target, search = {"hot_spot": 25, "budget": 4.5}, {"candidates": listed, "effort": 0.2}
    best = sd.design(sd.Scenario(domain=BOX, target=target, search=search), jobs=1).best
    assert not cdist(np.column_stack([best.holes.x, best.holes.y]), listed).min(axis=1).any()
    discs, site = (
        shapely.buffer(shapely.points(listed), 25, quad_segs=24),
        shapely.box(0, 0, 120, 80),
    )
    most = max((shapely.union_all(some) & site).area for some in itertools.combinations(discs, 4))
    assert best.hit_probability == pytest.approx(most / 9600, rel=0.003)


def test_existing_samples_that_are_enough_and_a_variogram_that_is_not_used():
    samples = {"points": [(30, 40), (90, 40)]}
    scenario = sd.Scenario(
        domain=BOX, samples=samples, variogram=sd.Nugget(1), target={"hot_spot": 50}
    )
    result = sd.design(scenario, jobs=1)
    assert (result.best.count, result.best.hit_probability) == (0, 1)
    assert "not used" in result.warnings[0] and "variogram" not in result.scenario


@pytest.mark.parametrize(
    ("search", "words"),
    [
        ({"exclude": [{"rectangle": [20, 10, 100, 70]}]}, r"about 24\.\d+% of the hot spots"),
        ({"max_count": 20}, "proved that those cannot give more than 0.6545"),
    ],
)
def test_a_probability_out_of_reach_says_why(search, words):
    with pytest.raises(sd.UnreachableTargetError, match=words):
        sd.design(sd.Scenario(domain=BOX, target={"hot_spot": 10}, search=search))


@pytest.mark.parametrize(
    ("target", "tables", "words"),
    [
        ({"hot_spot": 5, "probability": 95}, {}, "0.95 for 95 %"),
        ({"hot_spot": 5, "confidence": 0.9}, {}, "called probability"),
        ({"hot_spot": 5, "margin": 1}, {}, "margin is for an estimate"),
        ({"hot_spot": [5, 4, 3]}, {}, "two semi-axes"),
        ({"probability": 0.9}, {}, "add hot_spot"),
        ({"hot_spot": 5}, {"map": {}}, r"\[map\] does not apply"),
        ({"hot_spot": 5}, {"search": {"per_stratum": 2}}, "per_stratum does not apply"),
        ({"hot_spot": 5}, {"domain": {"solid": "lens.stl"}}, "does not apply in a solid"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(target, tables, words):
    with pytest.raises(sd.InputError, match=words):
        sd.Scenario(**{"domain": BOX, "target": target} | tables)


def test_the_studies_of_a_variance_refuse_a_hot_spot():
    scenario = sd.Scenario(domain=BOX, target={"hot_spot": 5})
    for study in (sd.spacing, sd.validate, lambda s: sd.sweep(s, {"target.hot_spot": [5, 6]})):
        with pytest.raises(sd.InputError, match="is about variances"):
            study(scenario)
