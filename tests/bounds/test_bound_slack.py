"""Each numerical slack really covers what it stands for, on rasters coarse enough to show it."""

import itertools

import numpy as np
import pytest
import shapely
from bounded_sites import one_zone, quota, spots_on
from scipy.special import j0

import sampledesign as sd
from sampledesign._averages.covariance_model import CovarianceModel
from sampledesign._objectives.mean.bounds import allocation, coverage, minorant, packing
from sampledesign._objectives.mean.bounds.field import Outline, radial
from sampledesign._objectives.mean.bounds.kernel import Kernel
from sampledesign._objectives.mean.bounds.raster import Raster
from sampledesign._variogram.models import MODELS

pytestmark = pytest.mark.usefixtures("one_core")

AREA = shapely.Polygon(
    [(0, 0), (90, 10), (100, 70), (50, 40), (5, 80)], [[(20, 20), (35, 22), (25, 40)]]
)
GROUND = AREA - shapely.Point(80, 30).buffer(25, 2)
VARIOGRAMS = [
    sd.Spherical(1, 40),
    sd.Gaussian(1, 30),
    sd.Power(0.1, 0.4),
    sd.Cubic(0.5, (90, 30), azimuth=20) + sd.Exponential(0.5, (60, 15), azimuth=100),
]
SHAPES = {
    "matern": [{"smoothness": s} for s in (0.05, 1.5, 30)],
    "power": [{"exponent": e} for e in (0.1, 1.95)],
}


def field_of(model):
    return one_zone(AREA, sd.Nugget(0.1) + model, GROUND).bounds()._field((0,))


def exact_waves(fitted, lags):
    waves = fitted.waves
    return fitted.peak + (j0(lags[..., None] * waves.frequencies) - 1) @ waves.amplitudes


@pytest.mark.parametrize("thickness", [None, 0.4])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_the_shape_that_the_bounds_rely_on(name, thickness):
    """In the squared lag, its first three derivatives alternate in sign."""
    size = {"slope": 1} if name in ("linear", "power") else {"sill": 1, "range": 1}
    for shape in SHAPES.get(name, [{}]):
        [term] = CovarianceModel.of(sd.Nugget(0) + MODELS[name](**size, **shape), thickness).terms
        squared = np.geomspace(1e-5, 100, 300)[:, None] * (1 + 0.1 * np.arange(4))
        for order in (1, 2, 3):
            assert np.min((-1) ** order * np.diff(radial(term, squared), order)) > -1e-10


@pytest.mark.parametrize("model", VARIOGRAMS)
def test_the_minorant_stays_under_the_covariance_between_checked_lags(model):
    field = field_of(model)
    for term in field.highest.terms:
        outline = Outline.of(field, term)
        fitted = minorant.Minorant.fit(term, outline, 12, 1.0, minorant.likely_toll)
        lags = fitted.lags[:-1] + fitted.lags[1] * np.linspace(0, 1, 7)[:, None]
        remainder = radial(term, lags**2) - exact_waves(fitted, lags)
        assert fitted.least_remainder().min() >= 0
        assert (fitted.least_remainder() <= remainder).all()
        assert (remainder <= fitted.most_remainder(term)).all()


@pytest.mark.parametrize("nodes", [300, 20_000])
@pytest.mark.parametrize("model", VARIOGRAMS)
def test_the_potentials_are_bracketed_between_nodes(model, nodes):
    field, rng = field_of(model), np.random.default_rng(0)
    raster, points = Raster(field, nodes), spots_on(GROUND, rng, 4000)
    spots, to_area = raster.locate(points), field.highest.points_to_area(points, AREA)
    assert np.max(to_area - raster.interpolate(raster.to_area, spots)) <= raster.shortfall

    weights = rng.normal(1, 2, 15)
    masses = raster.spread(spots[:15], weights / weights.sum())
    on_nodes = raster.convolution(raster.covariance, masses) - raster.to_area
    [bracket] = coverage._checked(raster, masses, on_nodes, True)[0].potentials
    used = np.flatnonzero(masses)
    sources = raster.place(raster.spots(used))
    near = sources[shapely.contains_xy(GROUND, *sources.T)]
    exact = field.highest.matrix(np.vstack([points, near]), sources) @ masses.ravel()[used]
    exact -= np.append(to_area, field.highest.points_to_area(near, AREA))
    assert bracket.lowest <= exact.min() and exact.max() <= bracket.highest

    minorants = packing._minorants(
        field, np.array([10]), [minorant.likely_toll] * len(field.highest.terms)
    )
    weights = rng.dirichlet(np.ones(15))
    values, _ = Kernel(raster, minorants).potential(spots[:15], weights)
    offsets = points[:, None] - points[:15]
    exact = sum(
        exact_waves(m, np.linalg.norm(offsets @ m.term.transform.T, axis=2)) for m in minorants
    )
    assert np.max(raster.interpolate(values, spots) - exact @ weights) <= 0


@pytest.mark.parametrize("model", VARIOGRAMS)
def test_the_slack_of_a_vein_thinner_than_a_cell(model):
    vein = shapely.LineString([(0, 0), (200, 10), (330, 200)]).buffer(0.3)
    field = one_zone(vein, sd.Nugget(0.1) + model).bounds()._field((0,))
    raster, points = Raster(field, 20_000), spots_on(vein, np.random.default_rng(0), 4000)
    found = raster.interpolate(raster.to_area, raster.locate(points))
    worst = np.max(field.highest.points_to_area(points, vein) - found)
    assert worst <= raster.shortfall <= 50 * worst


def test_the_raster_holds_the_area_and_the_ground_exactly():
    raster = Raster(field_of(VARIOGRAMS[-1]), 500)
    nodes = raster.place(raster.spots(np.arange(np.prod(raster.shape))))
    shares = raster._uniform(AREA).ravel()
    assert shares.min() > -1e-15 and shares.sum() == pytest.approx(1)
    assert shares @ nodes == pytest.approx(AREA.centroid.coords[0])
    inside = np.isin(np.arange(len(nodes)), raster.footprints[0].nodes)
    clear = shapely.distance(shapely.points(nodes), GROUND.boundary) > 1e-3
    assert (inside == shapely.contains_xy(GROUND, *nodes.T))[clear].all()


@pytest.mark.parametrize("seed", range(20))
def test_sharing_out_is_never_above_the_best_of_all_allocations(seed):
    rng = np.random.default_rng(seed)
    fewest, prices = rng.integers(0, 3, 3), rng.choice([0, 0.1, 1, 2.5], 3)
    money = prices @ fewest + rng.choice([0, 0.3, 7])
    limits = quota(fewest, fewest + rng.integers(0, 6, 3), prices, money, fewest.sum() + 8)
    every = [c for c in map(np.array, itertools.product(range(8), repeat=3)) if limits.allows(c)]
    assert allocation.most_in(limits, [0, 2]) == max(c[0] + c[2] for c in every)
    values = [rng.random(8) for _ in range(3)]
    menus = [allocation.Menu.of(limits, [zone], exact=True) for zone in range(3)]
    own = [value[menu.ends] for value, menu in zip(values, menus, strict=True)]
    best = min(sum(value[n] for value, n in zip(values, c, strict=True)) for c in every)
    assert allocation.least_sum(own, [menu.costs for menu in menus], money) <= best + 1e-12
