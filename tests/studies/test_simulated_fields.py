import numpy as np
import pytest
import shapely

import sampledesign as sd

gstools = pytest.importorskip("gstools")

from sampledesign._simulation import error_bars  # noqa: E402
from sampledesign._simulation.layouts import Triangles  # noqa: E402
from sampledesign._simulation.spectra import spectrum_of  # noqa: E402
from sampledesign._simulation.waves import Scales, draw_fields, draw_waves  # noqa: E402

SCALES = Scales(spacing=10, extent=100)
AWKWARD = shapely.from_wkt(
    "MULTIPOLYGON(((0 0,0 28,13 30,15 12,40 10,40 0,0 0),(4 4,9 4,9 11,4 4)),"
    "((50 5,56 6,52 20,50 5)))"
)


def spectra(model):
    return [spectrum_of(entry) for entry in model.to_dict()["structures"]]


@pytest.mark.parametrize(
    "model",
    [
        sd.Spherical(2, (40, 10), azimuth=30),
        sd.Exponential(2, 30),
        sd.Gaussian(2, (30, 10, 5), azimuth=70, dip=20, rake=35),
        sd.Cubic(2, scale=30),
        sd.Matern(2, 30, smoothness=0.3),
        sd.Linear((1, 3), azimuth=20),
        sd.Power(2, 1.8),
    ],
    ids=repr,
)
def test_the_waves_have_the_variogram(model):
    lags = np.array([[1, 0.5], [3, 4], [-7, 2], [30, -10]])
    vectors, (amplitudes,) = draw_waves(
        *spectra(model), [0], SCALES, 40_000, np.random.default_rng(0)
    )
    assert (1 - np.cos(lags @ vectors[:, :2].T)) @ amplitudes**2 == pytest.approx(
        model(*lags.T), rel=0.025
    )


def test_layers_have_the_covariances_of_vertical_lines():
    model = sd.Exponential(1, scale=(30, 30, 4))
    _, (point, line) = draw_waves(
        *spectra(model), [0, 12], SCALES, 40_000, np.random.default_rng(0)
    )
    # A line three scales long, with itself and with its middle.
    expected = [1, 2 * (3 - 1 + np.exp(-3)) / 9, (1 - np.exp(-1.5)) / 1.5]
    assert [point @ point, line @ line, point @ line] == pytest.approx(expected, rel=0.025)


def test_the_true_mean_is_that_of_a_fine_lattice():
    random = np.random.default_rng(1)
    fields = draw_fields(spectra(sd.Gaussian(1, 25)), [0], SCALES, 256, 5, random)[0]
    nodes = Triangles([AWKWARD]).lattice(50_000, random)
    assert shapely.intersects_xy(AWKWARD.buffer(1e-9), *nodes.T).all()
    assert fields.mean_over(AWKWARD) == pytest.approx(fields.at(nodes).mean(axis=0), abs=3e-4)


def test_the_errors_match_those_of_the_generator_in_gstools():
    # For the gaussian model, its generator draws from the exact spectrum.
    middles = np.arange(12) / 12 * 30 + 1.25
    nodes, samples = np.array(np.meshgrid(middles, middles)).reshape(2, -1).T, [[5, 8], [22, 19]]
    places = np.vstack([samples, nodes]).T
    model = gstools.Gaussian(dim=2, len_scale=[30, 12], angles=np.radians(60), rescale=1)
    generator = gstools.SRF(model, mode_no=20)
    theirs = np.array([generator(places, seed=seed) for seed in range(600)])
    theirs = theirs[:, :2].mean(axis=1) - theirs[:, 2:].mean(axis=1)
    ours = sd.Gaussian(1, scale=(30, 12), azimuth=30)
    fields = draw_fields(spectra(ours), [0], SCALES, 2048, 1000, np.random.default_rng(2))[0]
    errors = fields.at(np.array(samples)).mean(axis=0) - fields.mean_over(shapely.box(0, 0, 30, 30))
    assert np.mean(errors**2) == pytest.approx(np.mean(theirs**2), rel=0.25)


def test_error_bars_hold_the_truth_as_often_as_they_say():
    random = np.random.default_rng(3)
    held = []
    for _ in range(1000):
        # Each batch has its own variance, as a finite set of waves does.
        errors = random.standard_normal((40, 25)) * np.sqrt(random.gamma(16, 1 / 16, (40, 1)))
        held.append(
            [error_bars.mean_square_of(errors).holds(1), error_bars.share_of(errors > 0).holds(0.5)]
        )
    assert np.all((np.mean(held, axis=0) > 0.975) & (np.mean(held, axis=0) < 1))
