"""The searches against other methods, on invented sites. The rivals use only the oracle."""

import numpy as np
import oracle
import pytest
import shapely
from scipy.cluster.vq import kmeans2
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import minimize

import sampledesign as sd

SQUARE = {"rectangle": [0, 0, 300, 300]}
BEND = shapely.Polygon(
    [(0, 0), (260, 30), (420, 190), (470, 430), (370, 460), (300, 260), (180, 170), (-20, 150)]
)
MODEL = sd.Nugget(0.05) + sd.Spherical(0.6, 170)
TABLE = MODEL.to_dict()


def by_pattern(scenario):
    return {found.pattern: found for found in sd.design(scenario).designs}


@pytest.mark.parametrize("turn", [0, 37])
def test_the_anisotropic_square_however_it_is_turned(turn):
    found = by_pattern(
        sd.Scenario(
            domain=shapely.affinity.rotate(shapely.box(0, 0, 300, 300), -turn),
            variogram=sd.Nugget(10) + sd.Spherical(40, (100, 25), azimuth=90 + turn),
            target={"count": 100},
            search={"estimator": "mean", "patterns": ["aligned", "free"]},
        )
    )
    assert found["aligned"].variance <= 0.1772
    assert found["free"].variance <= 0.1720


def test_a_grid_continues_the_existing_one():
    angle = np.radians(20)
    basis = 40 * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    nodes = np.mgrid[:8, :6].reshape(2, -1).T
    drilled = nodes[:, 0] < 5
    outline = shapely.Polygon(
        np.array([[-0.5, -0.5], [7.5, -0.5], [7.5, 5.5], [-0.5, 5.5]]) @ basis
    )
    surveyed = nodes[drilled] @ basis + np.random.default_rng(0).normal(0, 0.3, (30, 2))
    scenario = sd.Scenario(
        domain=outline,
        variogram=sd.Nugget(1) + sd.Spherical(9, 120),
        samples=surveyed,
        target={"count": 18},
        search={"patterns": ["square"], "effort": 0.01},
    )
    continued = np.vstack([surveyed, nodes[~drilled] @ basis])
    by_hand = sd.estimation_variance(sd.Nugget(1) + sd.Spherical(9, 120), continued, outline)
    assert sd.design(scenario).best.variance <= 1.005 * by_hand.variance


def test_the_elementary_method_sizes_by_the_rule_and_reports_the_exact_figure():
    scenario = sd.Scenario(
        domain=SQUARE,
        variogram=sd.Nugget(10) + sd.Spherical(40, 100),
        target={"variance": 0.1444},
        search={"patterns": ["square"], "method": "elementary", "estimator": "mean"},
    )
    found = sd.design(scenario).best
    assert found.count == 100
    assert found.elementary_variance == pytest.approx(0.1443354, abs=6e-8)
    assert found.variance == pytest.approx(0.1381027, rel=2e-3)


class Rival:
    """Variances on BEND from the oracle, with γ̄(x, V) interpolated for speed."""

    def __init__(self):
        xs, ys = np.linspace(-40, 490, 45), np.linspace(-20, 480, 43)
        nodes = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2) + 1e-3
        values = oracle.to_polygon(TABLE, nodes, BEND).reshape(45, 43)
        self.to_site = RectBivariateSpline(xs + 1e-3, ys + 1e-3, values)
        self.within = oracle.within(TABLE, BEND)

    def mean(self, points):
        to_site = self.to_site.ev(*points.T).mean()
        return 2 * to_site - self.within - oracle.between(TABLE, points).mean()

    def kriged(self, points):
        system = np.pad(oracle.between(TABLE, points), (0, 1), constant_values=1)
        system[-1, -1] = 0
        towards = np.append(self.to_site.ev(*points.T), 1)
        return np.linalg.solve(system, towards) @ towards - self.within

    def grid(self, basis, origin):
        nodes = (np.mgrid[-20:20, -20:20].reshape(2, -1).T + origin) @ basis + 230
        return nodes[shapely.contains_xy(BEND, *nodes.T)]

    def centroids(self, count, seed):
        return kmeans2(self.grid(14 * np.eye(2), 0), count, iter=40, minit="++", seed=seed)[0]


@pytest.fixture(scope="module")
def rival():
    return Rival()


def on_the_bend(target, patterns, estimator="mean", **tables):
    search = {"patterns": patterns, "estimator": estimator}
    return sd.Scenario(domain=BEND, variogram=MODEL, target=target, search=search, **tables)


def test_the_aligned_grid_beats_thousands_of_random_ones(rival):
    rng, side = np.random.default_rng(0), (BEND.area / 30) ** 0.5
    best = np.inf
    for _ in range(3000):
        angle, aspect = rng.uniform(0, np.pi), np.exp(rng.normal(0, 0.15))
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        basis = side * np.array([[aspect, 0], [rng.uniform(-0.5, 0.5), 1 / aspect]]) @ turn
        if len(nodes := rival.grid(basis, rng.random(2))) <= 30:
            best = min(best, rival.mean(nodes))
    assert sd.design(on_the_bend({"count": 30}, ["aligned"])).best.variance < best


def test_free_placement_matches_scipys_descent_from_several_starts(rival):
    ends = [
        minimize(lambda xy: 1e5 * rival.mean(xy.reshape(-1, 2)), rival.centroids(16, s).ravel()).x
        for s in range(4)
    ]
    best = min(oracle.variance(TABLE, end.reshape(-1, 2), [1 / 16] * 16, BEND) for end in ends)
    assert sd.design(on_the_bend({"count": 16}, ["free"])).best.variance <= best * (1 + 1e-4)


def test_free_placement_needs_fewer_samples_than_centroids(rival):
    reached = min(rival.mean(rival.centroids(50, seed)) for seed in range(5))
    assert sd.design(on_the_bend({"variance": reached}, ["free"])).best.count < 50


def test_random_samples_need_the_dispersion_variance_over_the_target(rival):
    found = by_pattern(on_the_bend({"variance": 0.016}, ["square", "stratified", "random"]))
    assert found["random"].count == np.ceil(rival.within / 0.016)
    assert found["square"].count < found["stratified"].count < found["random"].count


def test_infill_beats_adding_the_best_place_one_at_a_time(rival):
    existing = rival.centroids(40, 0)
    existing = existing[existing[:, 0] + existing[:, 1] < 450]
    places, chosen = rival.grid(18 * np.eye(2), 0), existing
    for _ in range(6):
        chosen = min((np.vstack([chosen, place]) for place in places), key=rival.kriged)
    result = sd.design(on_the_bend({"count": 6}, ["square", "free"], "kriging", samples=existing))
    assert result.existing_variance == pytest.approx(rival.kriged(existing), rel=1e-3)
    assert (result.best.pattern, result.best.count) == ("free", 6)
    assert result.best.variance < rival.kriged(chosen)


def test_a_dear_zone_with_its_own_target_gets_no_more_than_it_needs():
    corner = BEND & shapely.box(200, 300, 500, 500)
    alone = sd.Scenario(
        domain=corner, variogram=MODEL, target={"std_error": 0.13}, search={"patterns": ["free"]}
    )
    zones = [
        {"name": "rest", "polygon": BEND - corner},
        {"name": "corner", "polygon": corner, "cost": 5, "target": {"std_error": 0.13}},
    ]
    found = sd.design(alone.replace(domain=None, zones=zones, target={"std_error": 0.07})).best
    assert found.std_error <= 0.07
    assert found.zones[1].std_error <= 0.13
    assert found.zones[1].count == sd.design(alone).best.count
    assert found.cost == found.zones[0].count + 5 * found.zones[1].count


def test_the_baseline_is_a_square_grid_from_a_random_origin(rival):
    grids = [rival.grid(55 * np.eye(2), o) for o in np.random.default_rng(0).random((400, 2))]
    usual = np.mean([rival.mean(nodes) for nodes in grids])
    result = sd.design(on_the_bend({"variance": usual}, ["free"]))
    assert result.baseline.count == pytest.approx(BEND.area / 55**2, abs=2)
    assert result.baseline.saving == result.baseline.count - result.best.count > 0
