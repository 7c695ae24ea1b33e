"""Sites for the tests of the bounds, and a search that tries to beat one."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

import sampledesign as sd
from sampledesign._geometry.edges import polygonal_part
from sampledesign._kriging.zonal import Part, ZonalVariance
from sampledesign._model.feasible_region import FeasibleRegion
from sampledesign._model.quota import Quota
from sampledesign._objectives.mean.bounds import LowerBounds

NOWHERE = np.empty((0, 2))


@dataclass
class Case:
    zonal: ZonalVariance
    regions: list

    def bounds(self, estimator="kriging", **options):
        return LowerBounds(self.zonal, self.regions, estimator, **options)


def one_zone(area, model, ground=None, existing=NOWHERE, **layer):
    region = FeasibleRegion(area, area if ground is None else ground, existing)
    return Case(ZonalVariance([Part(area, model, **layer)]), [region])


def open_zones(parts, pools=()):
    return Case(ZonalVariance(parts, pools), [FeasibleRegion(p.area, p.area) for p in parts])


def quota(fewest, most, prices=None, money=math.inf, total=None):
    prices = np.ones(len(most)) if prices is None else np.array(prices, dtype=float)
    return Quota(np.array(fewest), np.array(most), prices, money, total or int(sum(most)))


def holes(count):
    return Quota.of_one_zone(0, count)


def any_model(rng):
    def structure():
        reach, sill = 100 * 10 ** rng.uniform(-1, 0.8), rng.uniform(0.2, 1)
        stretch, azimuth = rng.choice([1, 1, 0.5, 0.15]), rng.uniform(0, 180)
        ranges = {"range": (reach, reach * stretch, reach / 3), "azimuth": azimuth}
        slopes = {"slope": (0.01, 0.01 / stretch, 0.02), "azimuth": azimuth}
        return [
            sd.Spherical(sill, **ranges),
            sd.Exponential(sill, **ranges),
            sd.Gaussian(sill, **ranges),
            sd.Cubic(sill, **ranges),
            sd.Matern(sill, smoothness=rng.choice([0.2, 1.5]), **ranges),
            sd.Linear(**slopes),
            sd.Power(exponent=rng.choice([0.4, 1.6]), **slopes),
        ][rng.integers(7)]

    structures = [structure() for _ in range(rng.choice([0, 1, 2], p=[0.05, 0.65, 0.3]))]
    nugget = rng.choice([0, 0.01, 0.3]) if structures else 1.0
    return sum(structures, sd.Nugget(nugget))


def any_outline(rng):
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False) + rng.uniform(0, 0.5, 9)
    star = shapely.Polygon(rng.uniform(25, 60, (9, 1)) * np.c_[np.cos(angles), np.sin(angles)])
    return [
        star,
        star - shapely.box(-12, -8, 10, 9),
        shapely.LineString([(-60, 0), (0, 25), (60, -10)]).buffer(rng.uniform(0.3, 5), 1),
        star | shapely.box(400, 300, 430, 340),
        shapely.box(-50, -30, 50, 30),
    ][rng.integers(5)]


def awkward_case(rng):
    """Up to three zones, with any of layers, densities, own fields, soft borders, exclusions and
    old holes."""
    outline, model = any_outline(rng), any_model(rng)
    cuts = [-1e3, *np.sort(rng.uniform(-20, 20, rng.integers(3))), 1e3]
    barred = shapely.Point(rng.uniform(-40, 40, 2)).buffer(rng.uniform(15, 50), 3)
    layered, excluding, drilled, soft = rng.random(4) < [0.3, 0.5, 0.4, 0.3]
    shift = rng.choice([0, 5e6])
    parts, regions = [], []
    loads = iter(rng.spawn(1)[0].choice([1, 1, 0.2, 6], 3))
    for west, east in itertools.pairwise(cuts):
        area = polygonal_part(outline & shapely.box(west, -1e3, east, 1e3))
        ground = polygonal_part(area - barred) if excluding else area
        count = rng.integers(1, 7) if drilled or ground.is_empty else 0
        centre = shapely.get_coordinates(area.representative_point())
        existing = centre + rng.normal(0, rng.choice([1, 20]), (count, 2)) + shift
        area, ground = (shapely.transform(each, lambda xy: xy + shift) for each in (area, ground))
        own = rng.random() < 0.2
        layer = (rng.choice([4.0, 12.0]), rng.choice([1.0, 2.0])) if layered else (None, None)
        amount = next(loads) * area.area
        parts.append(Part(area, any_model(rng) if own else model, own, *layer, amount=amount))
        regions.append(FeasibleRegion(area, ground, existing))
    pools = {}
    for zone, part in enumerate(parts):
        key = (part.thickness, part.core_length) if soft and not part.independent else zone
        pools.setdefault(key, []).append(zone)
    return Case(ZonalVariance(parts, [tuple(pool) for pool in pools.values()]), regions)


def spots_on(ground, rng, count):
    """Points inside some ground, on its outline, and at its corners."""
    if ground.is_empty:
        return NOWHERE
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(ground))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    areas = shapely.area(triangles)
    picked = corners[rng.choice(len(areas), count, p=areas / areas.sum())]
    inside = np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), count), picked)
    rim = shapely.line_interpolate_point(ground.boundary, rng.random(count // 3), normalized=True)
    return np.vstack([inside, shapely.get_coordinates([*rim, ground])])


class Rival:
    """Exchanges holes among many spots, with the best weights for the very variance in question."""

    def __init__(self, case, rng, zone=None, spots=150):
        zonal, parts = case.zonal, case.zonal.parts
        groups = [(r.existing, spots_on(r.ground, rng, spots)) for r in case.regions]
        points = [np.vstack(group) for group in groups]
        self.zones = np.repeat(np.arange(len(parts)), [len(each) for each in points])
        self.old = np.concatenate(
            [np.arange(len(p)) < len(g[0]) for p, g in zip(points, groups, strict=True)]
        )
        shares = zonal.shares if zone is None else np.eye(len(parts))[zone]
        self.matrix = np.zeros((len(self.zones),) * 2)
        self.to_area, self.within = np.zeros(len(self.zones)), 0.0
        for a, b in np.ndindex(len(parts), len(parts)):
            if a == b or not (parts[a].independent or parts[b].independent):
                model = parts[a].covariance if a == b else zonal.covariance_between(a, b)
                block = np.ix_(self.zones == a, self.zones == b)
                self.matrix[block] = model.matrix(points[a], points[b])
                to_zone = model.points_to_area(points[a], parts[b].area)
                self.to_area[self.zones == a] += shares[b] * to_zone
                between = model.area_to_area(parts[a].area, None if a == b else parts[b].area)
                self.within += shares[a] * shares[b] * between
        self.nuggets = np.array([part.covariance.nugget for part in parts])[self.zones]
        pools = [pool for pool in zonal.pools if shares[list(pool)].any()]
        self.members = np.array([np.isin(self.zones, pool) for pool in pools], dtype=float)
        self.sums = np.array([shares[list(pool)].sum() for pool in pools])
        self.rng = rng

    def variance(self, new, signed):
        chosen = np.append(np.flatnonzero(self.old), new).astype(int)
        chosen = chosen[self.members[:, chosen].any(axis=0)]
        while True:
            matrix = self.matrix[np.ix_(chosen, chosen)] + np.diag(self.nuggets[chosen])
            sums, size = self.members[:, chosen], len(chosen)
            if not sums.any(axis=1).all():
                return math.inf
            system = np.block([[matrix, sums.T], [sums, np.zeros((len(sums),) * 2)]])
            system[np.diag_indices(size)] += 1e-10
            weights = np.linalg.solve(system, np.append(self.to_area[chosen], self.sums))[:size]
            if signed or weights.min() >= 0:
                return weights @ (matrix @ weights - 2 * self.to_area[chosen]) + self.within
            chosen = np.delete(chosen, weights.argmin())

    def least(self, counts, signed, trials=600):
        options = [np.flatnonzero((self.zones == z) & ~self.old) for z in range(len(counts))]
        owners = np.repeat(np.arange(len(counts)), counts)
        new = np.array([self.rng.choice(options[zone]) for zone in owners], dtype=int)
        best = self.variance(new, signed)
        for trial in range(trials if len(new) else 0):
            moved, hole = new.copy(), trial % len(new)
            moved[hole] = self.rng.choice(options[owners[hole]])
            if (value := self.variance(moved, signed)) < best:
                new, best = moved, value
        return best
