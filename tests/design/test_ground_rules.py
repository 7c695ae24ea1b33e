"""No delivered design breaks a rule or a budget, or claims a target that it misses."""

import os

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

import sampledesign as sd
from sampledesign._variogram.models import MODELS

EVERY_PATTERN = ["square", "triangular", "aligned", "stratified", "free", "random"]
SQUARE = {"rectangle": [0, 0, 300, 300]}
MODEL = sd.Nugget(10) + sd.Spherical(40, 100)


def random_site(rng):
    angles = np.sort(rng.uniform(0, 1, 9) + np.arange(9)) * 2 * np.pi / 9
    outline = rng.uniform(60, 160, 9)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    site = shapely.Polygon(outline * [rng.choice([1, 3]), 1])
    if rng.random() < 0.4:
        site = (site - shapely.box(-20, -15, 10, 20)) | shapely.box(0, 200, 70, 250)
    return shapely.affinity.translate(site, *rng.choice([0, 7e6], 2))


def random_model(rng):
    name = rng.choice(list(MODELS))
    lengths = {"range": rng.uniform(40, 400) * np.array([1, rng.uniform(0.2, 1)]), "sill": 8}
    settings = {
        "matern": lengths | {"smoothness": 1.5},
        "linear": {"slope": [0.02, 0.05]},
        "power": {"slope": 0.01, "exponent": 1.4},
    }.get(name, lengths)
    return sd.Nugget(rng.choice([0, 0.5, 3])) + MODELS[name](
        **settings, azimuth=rng.uniform(0, 180)
    )


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    site, model = random_site(rng), random_model(rng)
    low, high = np.reshape(site.bounds, (2, 2))
    pond = shapely.Point(rng.uniform(low, high)).buffer(30, 3)
    rules = {"min_distance": rng.uniform(5, 28), "edge_margin": rng.uniform(1, 12)}
    rules |= {"spacing_step": 5, "exclude": [pond]}
    search = {key: value for key, value in rules.items() if rng.random() < 0.6}
    search |= {"patterns": EVERY_PATTERN, "effort": 0.02, "seed": seed, "robust": seed % 5 == 0}
    search["estimator"] = rng.choice(["kriging", "kriging", "mean", "polygonal"]).item()
    spread = sd.mean_variogram(model, site)
    target = [{"variance": spread / 30}, {"budget": 2350}, {"count": 17}][seed % 3]
    split = int(rng.choice([1, 2, 3]))
    zones = [{"name": "zone 1", "cost": 170, "min_count": 3}, {"name": "zone 2"}]
    if "variance" in target:
        zones[1]["target"] = {"variance": spread / 15}
    settings = {"samples": rng.uniform(low, high, (14, 2))} if rng.random() < 0.5 else {}
    settings |= (
        {"domain": {"polygon": site, "split": split}, "zones": zones}
        if split > 1
        else {"domain": site}
    )
    scenario = sd.Scenario(
        **settings,
        variogram=model,
        target=target,
        cost={"per_sample": 90, "fixed": 200},
        search=search,
    )
    return scenario, site, model, search, target


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_SITES", "6"))))
def test_designs_on_random_sites_keep_every_rule(seed):
    scenario, site, model, search, target = random_scenario(seed)
    result = sd.design(scenario)
    assert result.best.meets_target
    assert [design.pattern for design in result.designs] == EVERY_PATTERN
    for design in result.designs:
        holes = design.holes
        points, is_new = np.column_stack([holes.x, holes.y]), np.array(holes.status) == "new"
        new, spots = points[is_new], shapely.points(points[is_new])
        assert len(new) == design.count == sum(zone.count for zone in design.zones)
        assert len(set(holes.id)) == len(points)
        assert shapely.contains(site, spots).all()
        assert (site.boundary.distance(spots) >= search.get("edge_margin", 0)).all()
        assert not any(pond.intersects(spots).any() for pond in search.get("exclude", []))
        gaps = np.r_[pdist(new), cdist(new, points[~is_new]).ravel()]
        assert (gaps >= search.get("min_distance", 0) * (1 - 1e-9)).all()

        prices = [170 if zone.name == "zone 1" else 90 for zone in design.zones]
        spent = np.dot(prices, [zone.count for zone in design.zones]) + 200 * (design.count > 0)
        assert design.cost == spent <= target.get("budget", np.inf)
        assert design.count <= target.get("count", np.inf)
        for zone, outline in zip(design.zones, result.site.zones, strict=True):
            own = spots[np.array(holes.zone)[is_new] == zone.name]
            assert shapely.from_wkt(outline.wkt).contains(own).all()
            assert len(own) + zone.existing_count >= (3 if zone.name == "zone 1" else 1)
            if zone.spacing and "spacing_step" in search:
                stepped = zone.spacing[: 1 if design.pattern == "triangular" else 2]
                assert np.divide(stepped, 5) == pytest.approx(np.round(np.divide(stepped, 5)))
            if design.meets_target and zone.target:
                assert zone.variance <= zone.target.value

        if design.basis == "exact":
            recomputed = sd.estimation_variance(
                model, points, site, estimator=np.array(holes.weight)
            )
            assert design.variance == pytest.approx(recomputed.variance, rel=1e-6, abs=1e-8)
        judged = design.sensitivity.worst_variance if search["robust"] else design.variance
        assert not design.meets_target or judged <= target.get("variance", np.inf)


def design_square(target, samples=None, model=MODEL, **search):
    settings = {} if samples is None else {"samples": samples}
    search = {"effort": 0.05} | search
    return sd.design(
        sd.Scenario(domain=SQUARE, variogram=model, target=target, search=search, **settings)
    )


def test_a_robust_design_holds_in_its_worst_case_and_a_plain_one_need_not():
    plain = design_square({"variance": 0.5}, patterns=["square", "free"])
    robust = design_square({"variance": 0.5}, patterns=["square", "free"], robust=True)
    for loose, safe in zip(plain.designs, robust.designs, strict=True):
        assert safe.sensitivity.worst_variance <= 0.5 < loose.sensitivity.worst_variance
        assert safe.count > loose.count


def test_a_target_already_met_proposes_nothing():
    result = design_square({"variance": 30}, samples=[[75, 75], [225, 225], [75, 225]])
    assert [(design.count, design.cost) for design in result.designs] == [(0, 0)] * 5
    assert any("already meet" in warning for warning in result.warnings)


def test_a_pure_nugget_needs_its_sill_over_the_target_in_every_pattern():
    result = design_square({"variance": 0.25}, model=sd.Nugget(5), patterns=EVERY_PATTERN)
    assert [design.count for design in result.designs] == [20] * 6
    assert any("spacing exceeds the range" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "target, search",
    [
        ({"variance": 1e-5}, {}),
        ({"variance": 0.1}, {"max_count": 30}),
        ({"variance": 0.2}, {"min_distance": 70}),
        ({"variance": 0.2}, {"exclude": [shapely.box(0, 0, 300, 200)]}),
    ],
)
def test_an_unreachable_target_gives_the_best_that_can_be(target, search):
    with pytest.raises(sd.UnreachableTargetError, match=r"best found is a variance of \d"):
        design_square(target, patterns=["square", "free"], **search)


def test_a_pattern_that_misses_says_so_while_the_others_go_on():
    result = design_square({"variance": 0.5}, patterns=["random", "square"], max_count=50)
    assert [(design.meets_target, design.count <= 50) for design in result.designs] == [
        (False, True),
        (True, True),
    ]
    assert result.recommended == "square"


def test_a_budget_below_one_hole_for_each_zone_is_unreachable():
    scenario = sd.Scenario(
        domain=SQUARE | {"split": [3, 1]}, variogram=MODEL, target={"budget": 2.5}
    )
    with pytest.raises(sd.UnreachableTargetError, match="3 new samples"):
        sd.design(scenario)


def test_a_margin_that_leaves_no_ground_is_bad_input():
    with pytest.raises(sd.InputError, match="No ground is left"):
        design_square({"count": 5}, edge_margin=200)


def test_a_zone_smaller_than_a_cell_and_a_distant_part_both_get_samples():
    far = shapely.box(9000, 0, 9150, 150)
    zones = [
        {"name": "main", "polygon": shapely.box(0, 0, 300, 300) | far},
        {"name": "speck", "rectangle": [300, 0, 302, 2]},
    ]
    scenario = sd.Scenario(
        zones=zones, variogram=MODEL, target={"count": 21}, search={"effort": 0.1}
    )
    for design in sd.design(scenario).designs:
        assert design.zones[1].count == 1
        assert shapely.contains_xy(far, design.holes.x, design.holes.y).sum() >= 2


def test_a_zone_with_no_target_beside_one_with_a_count_gets_its_least():
    zones = [{"name": "zone 1", "target": {"count": 8}}, {"name": "zone 2", "min_count": 2}]
    scenario = sd.Scenario(
        domain=SQUARE | {"split": [2, 1]}, zones=zones, variogram=MODEL, search={"effort": 0.05}
    )
    assert [zone.count for zone in sd.design(scenario).best.zones] == [8, 2]


def test_a_zone_whose_cap_alone_misses_the_target_stops_the_search_early():
    scenario = sd.Scenario(
        domain=SQUARE | {"split": [2, 1]},
        zones=[{"name": "zone 1", "target": {"count": 5}}],
        variogram=sd.Nugget(20),
        target={"variance": 0.9},  # zone 1 alone gives 20 / 5 / 4
        search={"patterns": ["random"]},
    )
    with pytest.raises(sd.UnreachableTargetError, match=r"from [\d,]{1,5} new samples"):
        sd.design(scenario)


@pytest.mark.parametrize("split, distance, count", [([10, 1], 40, 20), ([3, 3], 95, 9)])
def test_zones_narrower_than_the_least_distance_are_all_drilled(split, distance, count):
    search = {"min_distance": distance, "patterns": ["free"], "effort": 0.05}
    scenario = sd.Scenario(
        domain=SQUARE | {"split": split}, variogram=MODEL, target={"count": count}, search=search
    )
    found = sd.design(scenario).best
    assert found.count == count
    assert pdist(np.column_stack([found.holes.x, found.holes.y])).min() >= distance


def test_a_target_below_the_numerical_floor_is_not_claimed():
    with pytest.raises(sd.UnreachableTargetError, match="numerical floor"):
        design_square({"variance": 1e-14}, model=sd.Gaussian(4, 300))


def test_a_layer_with_no_core_length_keeps_its_whole_nugget():
    scenario = sd.Scenario(
        domain=SQUARE | {"thickness": 10}, variogram=sd.Nugget(1), target={"count": 3}
    )
    assert sd.design(scenario).best.variance == pytest.approx(1 / 3)


def test_the_baseline_keeps_the_least_counts_too():
    scenario = sd.Scenario(
        domain=SQUARE | {"split": [2, 1]},
        zones=[{"name": "zone 1", "min_count": 20}],
        variogram=MODEL,
        target={"variance": 5},
        search={"patterns": ["square"], "effort": 0.05},
    )
    assert sd.design(scenario).baseline.count == pytest.approx(40, abs=4)


def test_parts_left_without_a_sample_are_reported():
    plots = shapely.MultiPolygon([shapely.box(x, 0, x + 20, 20) for x in range(0, 500, 100)])
    search = {"patterns": ["free"], "effort": 0.05}
    result = sd.design(
        sd.Scenario(domain=plots, variogram=MODEL, target={"count": 3}, search=search)
    )
    assert any("2 of the site's 5" in warning for warning in result.warnings)
