import numpy as np
import oracle
import pytest
import shapely

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._compiling.kernels import kernel
from sampledesign._kriging.area_mean import AreaMean, polygonal_weights
from sampledesign._kriging.direct import direct_weights
from sampledesign._kriging.greedy import GreedyKriging, mean_variances
from sampledesign._kriging.in_kernel import factor_system, solve_weights
from sampledesign._kriging.iterative import iterative_weights
from sampledesign._kriging.lapack import call_arguments
from sampledesign._kriging.solving import kriging_weights
from sampledesign._kriging.system import Drift, KrigingSystem, definite_lift

SQUARE = shapely.box(0, 0, 300, 300)


@pytest.mark.parametrize(
    "model",
    [
        sd.Spherical(40, 100),
        sd.Nugget(10) + sd.Spherical(40, (60, 15), azimuth=70),
        sd.Nugget(4) + sd.Spherical(40, 30),
        sd.Nugget(30) + sd.Exponential(10, 900),
        sd.Nugget(0.01) + sd.Gaussian(40, 80),
        sd.Linear(0.1),
        sd.Nugget(5) + sd.Power(0.01, exponent=1.6),
    ],
    ids=repr,
)
def test_the_iterative_solver_reaches_the_textbook_system(model):
    points = np.random.default_rng(3).uniform(0, 300, (700, 2)) ** 1.2 / 300**0.2
    target = AreaMean(CovarianceModel.of(model), SQUARE)
    to_area = target.covariance.points_to_area(points, SQUARE)
    system = np.pad(oracle.between(model.to_dict(), points), (0, 1), constant_values=1)
    system[-1, -1] = 0
    towards = np.append(model.nugget + target.covariance.sill - to_area, 1)
    textbook = np.linalg.solve(system, towards)[:-1]

    weights = iterative_weights(KrigingSystem.ordinary(target.covariance, points, to_area), 30)

    assert weights.sum() == pytest.approx(1, abs=1e-12)
    assert target.variance(points, weights) == pytest.approx(
        target.variance(points, textbook), rel=1e-7
    )


def test_polygonal_weights_are_areas_of_influence():
    points = np.array([[50, 150], [150, 150], [150, 150], [290, 150]]) + 7e6
    moved = shapely.affinity.translate(SQUARE, 7e6, 7e6)
    assert polygonal_weights(points, moved) * 300 == pytest.approx([100, 60, 60, 80])


@pytest.mark.parametrize("model", [sd.Spherical(9, 60), sd.Exponential(9, 900), sd.Linear(0.03)])
def test_many_noisy_samples_get_the_weights_of_a_direct_solve(model):
    points = np.random.default_rng(4).uniform(0, 300, (1500, 2))
    target = AreaMean(CovarianceModel.of(sd.Nugget(0.2) + model), SQUARE)
    to_area = target.covariance.points_to_area(points, SQUARE)
    direct = direct_weights(target.covariance.matrix(points) + 0.2 * np.eye(1500), to_area)
    assert target.estimate(points, "kriging")[1] == pytest.approx(
        target.variance(points, direct), rel=1e-7
    )


def test_iterations_on_a_smooth_model_do_not_run_off_into_rounding():
    points = np.random.default_rng(5).uniform(0, 300, (1500, 2))
    target = AreaMean(CovarianceModel.of(sd.Gaussian(1, 80)), SQUARE)
    to_area = target.covariance.points_to_area(points, SQUARE)
    weights = iterative_weights(KrigingSystem.ordinary(target.covariance, points, to_area), 30)
    assert abs(target.variance(points, weights)) < 1e-9


def in_a_kernel(system):
    count, functions = len(system.points), len(system.drift.on_support)
    matrix = np.zeros((count + 1 + functions,) * 2)
    matrix[:count, :count] = system.matrix() + definite_lift(system.covariance, system.points)
    matrix[count:, :count] = [system.to_support, *system.drift.at_samples]
    multipliers, weights = np.empty(functions), np.empty(count)
    factor, solve = kernel(factor_system.py_func), kernel(solve_weights.py_func)
    factor(matrix, 0, count, 0.0, system.drift.on_support, multipliers, call_arguments())
    solve(matrix, count, multipliers, weights)
    return weights


def one_at_a_time(system):
    greedy = GreedyKriging(system, 2, len(system.points) - 2)
    return greedy.weights_by_step()[np.argsort([0, 1, *greedy.chosen]), -1]


@pytest.mark.parametrize("model", [sd.Spherical(9, 120), sd.Linear(0.03)], ids=repr)
@pytest.mark.parametrize(
    "solver",
    [kriging_weights, lambda system: iterative_weights(system, 10), one_at_a_time, in_a_kernel],
    ids=["direct", "iterative", "greedy", "compiled"],
)
def test_every_solver_gives_universal_kriging_with_a_linear_drift(solver, model):
    model = sd.Nugget(0.5) + model
    points = np.random.default_rng(6).uniform(0, [200, 300], (40, 2))
    covariance = CovarianceModel.of(model)
    to_area = covariance.points_to_area(points, SQUARE)
    drift = Drift(np.vstack([np.ones(40), points.T]), np.array([1.0, 150, 150]))
    bordered = np.block(
        [
            [oracle.between(model.to_dict(), points), drift.at_samples.T],
            [drift.at_samples, np.zeros((3, 3))],
        ]
    )
    towards = np.append(model.nugget + covariance.sill - to_area, drift.on_support)

    weights = solver(KrigingSystem(covariance, points, np.full(40, 0.5), to_area, drift))

    assert weights == pytest.approx(np.linalg.solve(bordered, towards)[:40], abs=1e-5)
    assert drift.at_samples @ weights == pytest.approx([1, 150, 150])


@pytest.mark.parametrize("functions", [1, 3])
@pytest.mark.parametrize("model", [sd.Spherical(9, 120), sd.Linear(0.03)], ids=repr)
def test_the_variance_after_each_choice_is_that_of_the_textbook_system(model, functions):
    model = sd.Nugget(0.5) + model
    points = np.random.default_rng(6).uniform(0, 300, (30, 2))
    target = AreaMean(CovarianceModel.of(model), SQUARE)
    to_area, level = target.to_area(points), model.nugget + target.covariance.sill
    drift = Drift(
        np.vstack([np.ones(30), points.T])[:functions], np.array([1.0, 150, 150])[:functions]
    )
    greedy = GreedyKriging(
        KrigingSystem(target.covariance, points, np.full(30, 0.5), to_area, drift), 4, 26
    )
    order, gamma = [*range(4), *greedy.chosen], oracle.between(model.to_dict(), points)
    plain = mean_variances(target, points[order], to_area[order])[4:]
    for step, variance in enumerate(greedy.variances_by_step(target.within)):
        used = order[: 5 + step]
        among, border = gamma[np.ix_(used, used)], drift.at_samples[:, used]
        bordered = np.block([[among, border.T], [border, np.zeros((functions, functions))]])
        towards, within = np.append(level - to_area[used], drift.on_support), level - target.within
        assert variance == pytest.approx(
            towards @ np.linalg.solve(bordered, towards) - within, rel=1e-6
        )
        assert plain[step] == pytest.approx(2 * towards[: len(used)].mean() - among.mean() - within)
