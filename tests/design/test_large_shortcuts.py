"""The work that a large design leaves out changes nothing."""

import numpy as np
import pytest
import shapely

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._geometry.scatter import Scatter
from sampledesign._kriging.greedy import GreedyKriging
from sampledesign._kriging.system import KrigingSystem
from sampledesign._model.feasible_region import FeasibleRegion, joined
from sampledesign._model.layout import Layout
from sampledesign._model.quota import Quota
from sampledesign._objectives.mean.scoring import score
from sampledesign._objectives.protocol import FAILED, load
from sampledesign._patterns.annealing import BEST, SCORE
from sampledesign._patterns.grid_shapes import layouts_of
from sampledesign._patterns.grids import GridSearch
from sampledesign._patterns.request import Request
from sampledesign._scenario.resolve import resolve
from sampledesign._search.bracket import Bracket, Sizes
from sampledesign._studies.design.problem import variance_problem


@pytest.mark.parametrize("spacing", [7, 60, 5000])
def test_the_edges_near_a_grids_lines_give_all_its_nodes(spacing):
    ring = shapely.Point(0, 0).buffer(100, quad_segs=300) - shapely.Point(20, 0).buffer(30)
    zones = [shapely.box(110, -90, 150, 90), ring, shapely.Point(-140, 0).buffer(35)]
    region, rng = joined([FeasibleRegion(zone, zone) for zone in zones]), np.random.default_rng(0)
    for _ in range(30):
        basis = spacing * (np.eye(2) + rng.uniform(-0.3, 0.3, (2, 2)))
        origin = rng.uniform(0, min(spacing, 100), 2)
        nodes = origin + np.mgrid[-90:90, -90:90].reshape(2, -1).T @ basis
        inside = [nodes[shapely.contains_xy(zone, *nodes.T)] for zone in zones]
        expected = np.vstack([own[np.argsort(own @ [1e-4, 1])] for own in inside])
        found = np.split(region.grid_nodes(basis, origin), np.cumsum([len(n) for n in inside]))
        found = np.vstack([own[np.argsort(own @ [1e-4, 1])] for own in found])
        assert found == pytest.approx(expected, abs=1e-9)


def test_lines_through_vertices_put_no_node_off_the_ground():
    """Both edges at a vertex must round it to the same side, or a line would lose a crossing."""
    rng = np.random.default_rng(0)
    cells = np.argwhere(rng.random((14, 14)) < 0.7)
    blocks = shapely.union_all(shapely.box(*cells.T, *(cells + 1).T))
    for angle in rng.uniform(0, 180, 40):
        ground = shapely.affinity.rotate(blocks, angle, origin=(0, 0))
        cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        along, across = np.array([cosine, sine]), np.array([-sine, cosine])
        basis = np.array([0.37 * along, across])
        nodes = FeasibleRegion(ground, ground).grid_nodes(basis, 0.1 * along)
        assert len(nodes) > 200
        assert shapely.distance(ground, shapely.points(nodes)).max() < 1e-9


@pytest.mark.parametrize("split", [[1, 1], [3, 2]])
@pytest.mark.parametrize(
    "model", [sd.Spherical(1, (150, 60), azimuth=30), sd.Exponential(1, 200), sd.Linear(0.01)]
)
def test_a_grid_scored_by_its_lags_has_the_variance_of_its_pairs(model, split):
    outline = shapely.Point(0, 0).buffer(300) - shapely.box(-40, -400, 30, 50)
    scenario = sd.Scenario(
        domain={"polygon": outline, "split": split},
        variogram=sd.Nugget(0.1) + model,
        target={"count": 150},
        search={"estimator": "mean"},
    )
    problem = variance_problem(resolve(scenario))
    zones, rng = range(len(problem.regions)), np.random.default_rng(1)
    counts = np.round(150 * problem.variance.zonal.shares).astype(int)
    quota = Quota(0 * counts + 1, 0 * counts + 150, np.ones(len(counts)), 150.0, 150)
    request = Request(problem.scope(zones, counts), quota, 1.0, rng)
    search = GridSearch("aligned", problem.objective.surrogate(request.scope), request)
    assert search.scorers[0].workspace().by_lags
    scored = search.scored(search.seeds(12), search.scorers[0])[:, BEST]
    assert np.sum(scored[:, SCORE] < FAILED) > 5
    for walker in scored[scored[:, SCORE] < FAILED]:
        layouts = layouts_of(request, walker[:SCORE], search.metric)
        plan = problem.plan(list(map(problem.objective.assess_zone, zones, layouts)))
        assert walker[SCORE] == pytest.approx(plan.value, rel=2e-3)


def test_a_zone_among_many_is_scored_from_those_in_reach():
    scenario = sd.Scenario(
        domain={"polygon": shapely.box(0, 0, 1200, 100), "split": [12, 1]},
        variogram=sd.Nugget(0.1) + sd.Spherical(1, (280, 60), azimuth=80),
    )
    problem, rng = variance_problem(resolve(scenario)), np.random.default_rng(0)
    layouts = [Scatter([r.ground]).draw(np.zeros(4, dtype=int), rng) for r in problem.regions]

    def exact():
        zones = [problem.objective.assess_zone(z, Layout(p)) for z, p in enumerate(layouts)]
        return problem.plan(zones)

    before = exact()
    scope = problem.scope([5], [4], before)
    work = problem.objective.surrogate(scope).free_scorers(4)[-1].workspace()
    assert work.starts[0] == 6 * 4  # three zones on either side
    layouts[5] = np.array([[501.0, 1], [599, 1], [501, 99], [599, 99]])
    load(work, layouts[5] - scope.region.centre, scope.counts)
    change = score(work, np.empty((0, 2))) - before.value
    assert change == pytest.approx(exact().value - before.value, rel=0.01)


def test_every_one_of_many_greedy_choices_is_the_best():
    points = np.random.default_rng(0).uniform(0, 500, (300, 2))
    covariance = CovarianceModel.of(sd.Nugget(0.1) + sd.Spherical(1, 150))
    to_area = covariance.points_to_area(points, shapely.box(0, 0, 500, 500))
    system = KrigingSystem.ordinary(covariance, points, to_area)
    order, matrix = [*range(5), *GreedyKriging(system, 5, 295).chosen], system.matrix()

    def variance(used):
        bordered = np.pad(matrix[np.ix_(used, used)], (0, 1), constant_values=1.0)
        bordered[-1, -1], side = 0.0, np.append(to_area[used], 1.0)
        return -side @ np.linalg.solve(bordered, side)

    for step in (133, 262, 290):
        assert np.argmin([variance([*order[:step], each]) for each in order[step:]]) == 0


def test_a_count_among_many_existing_samples_is_not_tried_at_every_smaller_size():
    tried = set()

    def trial(size, attempt):
        tried.add(size)
        return size, 1 / (size + 3000)

    Bracket(trial, Sizes(0, 200, 1, 1, head_start=3000), 0.025).most_precise(lambda _: None)
    assert 200 in tried
    assert len(tried) <= 3


@pytest.mark.parametrize("most", [74, 500])
def test_a_size_that_works_only_at_a_quick_draw_is_given_up(most):
    """Quick draws meet the limit from 70 samples, and those at full effort from 73."""
    standing = {}

    def trial(size, attempt):
        miss = (73 if attempt else 70) / size
        standing[size] = miss if attempt else standing.get(size, miss)
        return size, miss

    bracket = Bracket(trial, Sizes(1, most, 1, 1), 0.0)
    bracket.cheapest(70.0, lambda slow: False, lambda _: None)
    assert bracket.enough == min(size for size, miss in standing.items() if miss <= 1) == 73
