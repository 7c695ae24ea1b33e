"""Sites on which designing zone by zone, or by extrapolating, gives poor advice. All are invented.

Each is held against a layout made by hand, or against a closed form.
"""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

import sampledesign as sd

MODEL = sd.Nugget(0.1) + sd.Spherical(0.9, 180)
SITE = shapely.box(0, 0, 360, 320)
TRAPEZOID = shapely.Polygon([(0, 0), (420, 0), (390, 260), (0, 210)])


def benches(count, target, **search):
    return sd.Scenario(
        domain={"polygon": SITE, "split": [1, count]}, variogram=MODEL, target=target, search=search
    )


def holes(design):
    return np.column_stack([design.holes.x, design.holes.y])


def by_hand(scenario, points):
    return sd.evaluate(scenario.replace(samples=points, target=None)).variance


def test_benches_are_staggered_so_that_their_errors_do_not_add_up():
    staggered = [
        (90 * (1 + (column * 2 + (0, 1)[bench % 2])) - 45, 20 * bench + 10)
        for bench in range(16)
        for column in range(2)
    ]
    reached = by_hand(benches(16, None), staggered)
    result = sd.design(benches(16, {"variance": reached}, patterns=["aligned", "free"], effort=0.2))
    assert all(found.count <= 32 and found.variance <= reached for found in result.designs)


def test_one_grid_runs_across_zones_where_that_costs_no_more():
    scenario = sd.Scenario(
        domain={"rectangle": [0, 0, 300, 300], "split": [2, 2]},
        variogram=MODEL,
        target={"count": 16},
        search={"patterns": ["square"], "effort": 0.3},
    )
    centres = np.mgrid[37.5:300:75, 37.5:300:75].reshape(2, -1).T
    found = sd.design(
        scenario.replace(target={"variance": by_hand(scenario, centres) * 1.001})
    ).best
    assert found.count == 16
    assert len({(zone.spacing, zone.azimuth, zone.origin) for zone in found.zones}) == 1


def test_soft_borders_cost_nothing_where_the_zones_are_alike():
    search = {"patterns": ["free"], "effort": 0.3}
    whole = sd.design(benches(1, {"count": 14}, **search)).best
    soft = sd.design(benches(16, {"count": 14}, borders="soft", **search)).best
    assert soft.variance == pytest.approx(whole.variance, rel=0.01)


@pytest.mark.parametrize("pattern", ["free", "square", "stratified"])
def test_a_vein_and_its_wall_are_drilled_though_narrower_than_the_least_distance(pattern):
    layers = {"host": (0, 180), "vein": (180, 188), "wall": (188, 205)}
    scenario = sd.Scenario(
        zones=[{"name": name, "rectangle": [0, a, 360, b]} for name, (a, b) in layers.items()],
        variogram=MODEL,
        target={"variance": 0.03},
        search={"min_distance": 30, "patterns": [pattern], "effort": 0.1},
    )
    found = sd.design(scenario).best
    assert min(zone.count for zone in found.zones) >= 1
    assert pdist(holes(found)).min() >= 30


def test_a_rule_that_the_plain_grid_keeps_anyway_does_not_change_the_baseline():
    search = {"patterns": ["free"], "effort": 0.05}
    free, ruled = (
        sd.design(benches(5, {"variance": 0.012}, min_distance=d, **search)).baseline
        for d in (0, 20)
    )
    assert ruled.spacing > 40
    assert ruled.count == pytest.approx(free.count, abs=1)


HALF = sd.Scenario(domain=SITE, variogram=sd.Nugget(0.1) + sd.Spherical(0.9, 280))
EAST = {"exclude": [shapely.box(180, 0, 360, 320)], "effort": 0.2}


def test_beside_excluded_ground_no_more_holes_are_advised_than_a_hand_would_drill():
    fence = [(179.9, y) for y in np.linspace(8, 312, 20)]
    behind = np.mgrid[25:150:50, 32:320:64].reshape(2, -1).T
    reached = by_hand(HALF, np.vstack([fence, behind]))
    search = EAST | {"patterns": ["free"]}
    result = sd.design(HALF.replace(target={"variance": reached}, search=search))
    assert result.best.count <= 35
    assert any("floor comes from excluded ground" in warning for warning in result.warnings)


def test_a_grid_is_not_refused_where_one_made_by_hand_meets_the_target():
    lines = [
        (179.9 - 40 * 3**0.5 / 2 * i, 10 + 20 * (i % 2) + 40 * j)
        for i in range(6)
        for j in range(8)
    ]
    target = {"variance": by_hand(HALF, lines) * 1.001}
    found = sd.design(HALF.replace(target=target, search=EAST | {"patterns": ["triangular"]})).best
    assert found.count <= 48


def test_a_refusal_says_whether_it_is_proved():
    scenario = sd.Scenario(domain=SITE, variogram=MODEL)
    search = {"patterns": ["random"], "max_count": 50}
    with pytest.raises(sd.UnreachableTargetError, match="It is proved that no layout"):
        sd.design(scenario.replace(target={"variance": 0.1 / 51}, search=search))
    # Random samples give about 0.9 / 50, which a grid would beat.
    with pytest.raises(sd.UnreachableTargetError, match=r"from 50 new samples.*no proof"):
        sd.design(scenario.replace(target={"variance": 0.01}, search=search))


def test_where_positions_do_not_matter_the_grid_is_square_to_the_site_and_centred():
    search = {"estimator": "mean", "effort": 0.3}
    scenario = sd.Scenario(
        domain=TRAPEZOID, variogram=sd.Nugget(2), target={"count": 20}, search=search
    )
    result = sd.design(scenario)
    found, zone = result.best, result.best.zones[0]
    assert (found.pattern, found.count, found.variance) == ("square", 20, pytest.approx(0.1))
    assert zone.azimuth % 90 == pytest.approx(0, abs=1e-6)
    clearances = []
    for spacing, x, y in np.mgrid[60:80:2, 0:1:0.1, 0:1:0.1].reshape(3, -1).T:
        nodes = (np.mgrid[:8, :5].reshape(2, -1).T + np.array([x, y])) * spacing
        if len(nodes := nodes[shapely.contains_xy(TRAPEZOID, *nodes.T)]) == 20:
            clearances.append(TRAPEZOID.boundary.distance(shapely.MultiPoint(nodes)))
    clearance = TRAPEZOID.boundary.distance(shapely.MultiPoint(holes(found)))
    assert clearance > np.quantile(clearances, 0.8)
    assert (
        np.hypot(*(holes(found).mean(axis=0) - TRAPEZOID.centroid.coords[0]))
        < 0.3 * zone.spacing[0]
    )


def test_a_square_grid_wins_a_near_tie():
    model = sd.Nugget(0.3) + sd.Spherical(0.7, 18)
    scenario = sd.Scenario(
        domain=TRAPEZOID, variogram=model, target={"variance": 0.042}, search={"effort": 0.3}
    )
    result = sd.design(scenario)
    assert result.recommended == "square"
    assert result.best.count == min(found.count for found in result.designs)


def test_free_holes_keep_off_the_borders_between_zones():
    found = sd.design(benches(10, {"count": 20}, patterns=["free"], effort=0.2)).best
    assert np.abs(holes(found)[:, 1, None] - np.arange(32, 320, 32)).min() > 1


def test_the_baseline_keeps_the_step_and_the_caps():
    search = {"patterns": ["free"], "effort": 0.05}
    stepped = sd.design(benches(1, {"variance": 0.012}, spacing_step=25, **search)).baseline
    assert stepped.spacing % 25 == 0
    assert stepped.variance <= 0.012
    capped = benches(2, {"count": 14}, **search).replace(
        zones=[{"name": "zone 1", "target": {"count": 2}}]
    )
    assert sd.design(capped.replace(search=search | {"borders": "soft"})).baseline is None


def test_a_zones_cap_is_named_as_what_holds_the_precision_back():
    capped = benches(2, {"count": 60}, patterns=["free"], effort=0.05)
    capped = capped.replace(zones=[{"name": "zone 1", "target": {"count": 2}}])
    cause = 'the count or budget of zone "zone 1"'
    assert any(cause in warning for warning in sd.design(capped).warnings)
    with pytest.raises(sd.UnreachableTargetError, match=f'{cause}.*borders = "soft"') as refusal:
        sd.design(capped.replace(target={"variance": 0.005}))
    assert "max_count" not in str(refusal.value)


def test_a_drillable_zone_serves_a_barred_neighbour_across_a_soft_border():
    search = EAST | {"patterns": ["free"]}
    whole = HALF.replace(target={"count": 12}, search=search)
    halves = whole.replace(
        domain={"polygon": SITE, "split": [2, 1]}, search=search | {"borders": "soft"}
    )
    assert sd.design(halves).best.variance == pytest.approx(
        sd.design(whole).best.variance, rel=0.01
    )
