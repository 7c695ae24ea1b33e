"""The variance between holes, in an invented narrow vein."""

import numpy as np
import pytest
import trimesh
from drilled_fields import drilled

import sampledesign as sd
from sampledesign._averages.solids.covariance import SpaceCovariance
from sampledesign._kriging.cross_validation import leave_holes_out

CORES = 5


def vein(seed, reach):
    """30 holes about 100 apart, in which composites are 2 apart."""
    tables = drilled(seed, np.array([reach, reach, 60]), holes=30, side=1000, cores=CORES)[0]
    return tables, np.reshape([row[-1] for row in tables["assay"][1:]], (-1, CORES))


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_carries_the_variance_between_holes_too_far_apart_to_show_a_range(seed):
    tables, values = vein(seed, 30)
    result = sd.fit(tables, "grade", model="spherical")
    model = result.model
    assert model.total_sill == pytest.approx(values.var(), rel=0.25)
    # By the model, the variance of a hole's mean is the sill less the mean semivariance within it.
    lags = 2.0 * np.subtract.outer(range(CORES), range(CORES)).ravel()
    of_a_hole = model.total_sill - model(0 * lags, 0 * lags, lags).mean()
    assert of_a_hole == pytest.approx(values.mean(axis=1).var(ddof=1), rel=0.3)
    assert result.directions[0].range > 2 * CORES  # longer than an intercept
    assert result.directions[0].doubt


def test_a_range_that_no_pairs_show_is_set_short_and_said_to_be():
    tables = vein(0, 30)[0]
    for number, row in enumerate(tables["collar"][1:]):
        row[1:3] = 150 * (number % 6), 150 * (number // 6)
    result = sd.fit(tables, "grade", model="spherical")
    assert 30 < result.directions[0].range < 150
    assert any("about 150 apart, are too few or too far" in note for note in result.warnings)


def test_evaluate_objects_to_a_variogram_that_suits_only_the_length_of_the_holes(tmp_path):
    trimesh.creation.box(bounds=[[-1000, -1000, -5], [1000, 1000, 5]]).export(tmp_path / "v.obj")
    tables = vein(0, 200)[0]

    def checked(structure):
        domain = {"solid": tmp_path / "v.obj", "core_length": 2}
        variogram = sd.Nugget(0.2) + structure
        return sd.evaluate(sd.Scenario(domain=domain, variogram=variogram, drillholes=tables))

    assert (
        checked(sd.Spherical(1, (200, 200, 60), azimuth=0)).cross_validation[0].verdict
        == "consistent"
    )
    result = checked(sd.Spherical(0.15, 9))
    (check,) = result.cross_validation
    assert (check.whole_holes, check.count) == (True, 30)
    assert check.ratio > check.high
    assert "Whole holes are richer or poorer" in result.warnings[0]


def test_a_hole_left_out_has_the_error_that_kriging_from_the_other_holes_gives():
    random = np.random.default_rng(0)
    points, values, holes = (
        random.uniform(0, 9, (18, 3)),
        random.normal(size=18),
        list("abcdef" * 3),
    )
    cores = random.uniform(0.2, 1.4, 18)
    found = leave_holes_out(
        SpaceCovariance.of(sd.Nugget(0.3) + sd.Spherical(1, 20)), points, cores, values, holes
    )
    r = np.linalg.norm(points[:, None] - points, axis=2) / 20
    means = np.tile(np.eye(6), 3) * cores
    means /= means.sum(axis=1, keepdims=True)
    matrix = means @ (1 - 1.5 * r + 0.5 * r**3 + np.diag(0.3 / cores)) @ means.T
    system = np.block([[matrix[1:, 1:], np.ones((5, 1))], [np.ones(5), 0]])
    contrast = np.append(1, -np.linalg.solve(system, np.append(matrix[0, 1:], 1))[:5])
    assert found.errors[0] == pytest.approx(contrast @ means @ values)
    assert found.variances[0] == pytest.approx(contrast @ matrix @ contrast)
