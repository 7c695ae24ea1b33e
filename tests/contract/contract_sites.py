"""Invented sites for every kind of design, each from a seed.

Their corners and distances are whole numbers, so that a hole can stand exactly on a rule's edge.
"""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
import shapely
import solid_oracle

import sampledesign as sd

KINDS = ("mean", "map", "hot spot", "survey", "solid mean", "solid map")
PLAN_EFFORT = 0.3


@dataclass
class Site:
    kind: str
    tables: dict
    aim: dict
    """What every target has: the hot spot, or what it is `of`."""
    budget: float
    excluded: shapely.Geometry
    old: np.ndarray
    """The existing holes, in plan."""

    @property
    def rules(self):
        return self.tables["search"]

    def scenario(self, target=None, **tables):
        return sd.Scenario(**self.tables | {"target": target and self.aim | target} | tables)


@dataclass
class Plan(Site):
    zones: list
    prices: list

    @property
    def outline(self):
        return shapely.union_all(self.zones)

    def owners(self, points):
        """A point on a border belongs to the first zone."""
        return np.argmax([shapely.intersects_xy(zone, *points.T) for zone in self.zones], axis=0)

    def broken_rules(self, new):
        rules, spots = self.rules, shapely.points(new)
        gaps = np.linalg.norm(new[:, None] - np.vstack([new, self.old]), axis=2)
        np.fill_diagonal(gaps, np.inf)
        listed = np.linalg.norm(new[:, None] - rules.get("candidates", new), axis=2)
        kept = {
            "outline": self.outline.distance(spots) < 1e-9,
            "exclude": ~shapely.contains(self.excluded, spots),
            "edge_margin": self.outline.boundary.distance(spots)
            >= rules.get("edge_margin", 0) - 1e-9,
            "min_distance": gaps >= max(rules.get("min_distance", 0) - 1e-7, 1e-9),
            "candidates": listed.min(axis=1, initial=np.inf) < 1e-9,
        }
        return [rule for rule, holds in kept.items() if not holds.all()]

    def on_the_edge(self, rng, budget):
        """A layout whose holes stand on the fence, on the margin and at the least distance."""
        margin, step = self.rules.get("edge_margin", 0), self.rules.get("min_distance", 50)
        low, high = np.reshape(self.outline.bounds, (2, 2)) + np.array([[margin], [-margin]])
        lattice = list(
            product(*(np.arange(a, b + 1, step) for a, b in zip(low, high, strict=True)))
        )
        around = (self.old[:, None] + step * np.array([[1, 0], [0, -1], [-0.6, 0.8]])).reshape(
            -1, 2
        )
        spots = self.rules.get("candidates", np.vstack([_fence(self.excluded), around, lattice]))
        spots, taken = rng.permutation(spots), np.empty((0, 2))
        owners = self.owners(spots)
        for wanted in (*range(len(self.zones)), None):  # one in each zone, and then any
            for spot in spots if wanted is None else spots[owners == wanted]:
                more = np.vstack([taken, spot])
                if self.cost(more) <= budget and not self.broken_rules(more):
                    taken = more
                    if wanted is not None:
                        break
        return taken if len(set(self.owners(taken))) == len(self.zones) else None

    def cost(self, points):
        return np.take(self.prices, self.owners(points)).sum()


def _fence(excluded):
    return shapely.get_coordinates(shapely.segmentize(excluded, 60))


def _model(rng, ranges, **angles):
    shape = [sd.Spherical, sd.Exponential, sd.Cubic][rng.integers(3)]
    return sd.Nugget(rng.choice([0.02, 0.2, 0.6])) + shape(1, tuple(ranges), **angles)


def _plan(kind, rng, seed):
    width, height = 10 * rng.integers([24, 14], [42, 30])
    cuts = np.linspace(0, width, rng.choice([2, 2, 3, 4])).round(-1)
    zones = [shapely.box(a, 0, b, height) for a, b in pairwise(cuts)]
    prices = rng.choice([2, 3], len(zones)).tolist() if rng.random() < 0.4 else [2] * len(zones)
    rules, excluded, old = (
        {"seed": seed, "effort": PLAN_EFFORT},
        shapely.Polygon(),
        np.empty((0, 2)),
    )
    if rng.random() < 0.5:
        x, y = 10 * rng.integers([-2, 4], [width // 20, height // 10 - 4])
        excluded = shapely.box(x, y, x + 10 * rng.integers(6, 20), y + 10 * rng.integers(4, 20))
        rules["exclude"] = [excluded]
    if rng.random() < 0.35:
        rules["edge_margin"] = int(rng.choice([5, 10]))
    if rng.random() < (0.15 if kind == "survey" else 0.5):
        rules["min_distance"] = int(rng.choice([20, 35, 50]))
    if rng.random() < (0.15 if kind == "survey" else 0.3):
        spots = np.vstack([_fence(excluded), rng.integers([width + 1, height + 1], size=(70, 2))])
        rules["candidates"] = np.unique(
            spots[shapely.intersects_xy(shapely.union_all(zones), *spots.T)], axis=0
        )
    tables = {"search": rules, "cost": {"per_sample": prices[0]}}
    if len(zones) == 1:
        tables["domain"] = zones[0]
    else:
        tables["zones"] = [
            {"name": f"z{k}", "polygon": zone, "cost": price}
            for k, (zone, price) in enumerate(zip(zones, prices, strict=True))
        ]
    if kind != "survey" and rng.random() < 0.4:
        old = np.unique(rng.integers(1, [width, height], (rng.integers(2, 7), 2)), axis=0) + 0.5
        tables["samples"] = old
    aim = {}
    if kind == "hot spot":
        aim = {"hot_spot": [int(rng.integers(25, 40)), int(rng.integers(18, 26))]}
        aim["azimuth"] = int(rng.integers(180))
    else:
        ranges = rng.uniform(80, 500) * np.array([1, rng.uniform(0.3, 1)])
        tables["variogram"] = _model(rng, ranges, azimuth=rng.uniform(0, 180))
    if kind == "map":
        aim, statistic = {"of": "map"}, ("mean", "mean", 0.9, "max")[rng.integers(4)]
        tables["map"] = {"cell": 20, "statistic": statistic, "block": (None, 20)[rng.integers(2)]}
    if kind == "survey":
        rules |= {"per_stratum": 2, "reserves": 1}
    elif "candidates" not in rules:
        rules["patterns"] = [rng.choice(["square", "triangular", "aligned"]).item(), "free"]
    if kind in ("mean", "map") and len(zones) > 1 and rng.random() < 0.3:
        rules["borders"] = "soft"
    budget = 2 * int(rng.integers(8, 16)) + 6 * len(zones)
    return Plan(kind, tables, aim, budget, excluded, old, zones, prices)


def _solid(kind, rng, seed, folder):
    azimuth, dip = int(rng.integers(360)), int(rng.choice([0, 25, 55]))
    size = np.array([rng.uniform(160, 260), rng.uniform(90, 150), rng.choice([3, 12, 30])])
    axes, core_length = solid_oracle.rotation(azimuth, dip), int(rng.choice([2, 5]))
    parts = [(size, 0)] if rng.random() < 0.65 else [(size / [2, 1, 1], k) for k in (-1, 1)]
    solids = [
        solid_oracle.write_obj(
            folder / f"ore{side}.obj",
            solid_oracle.box(own, side * axes[0] * size[0] / 4 + [0, 0, -110], axes),
        )
        for own, side in parts
    ]
    rules, excluded, old = {"seed": seed}, shapely.Polygon(), np.empty((0, 2))
    drilling = {"surface": 0, "dip": [int(rng.choice([50, 65])), 90]}
    ranges = rng.uniform(90, 260) * np.array([1, rng.uniform(0.6, 1), 0.3])
    tables = {
        "domain": {"core_length": core_length},
        "variogram": _model(rng, ranges, azimuth=azimuth, dip=-dip),
        "cost": {"per_sample": 500, "per_length": 10},
        "search": rules,
        "drilling": drilling,
    }
    if len(solids) == 1:
        tables["domain"]["solid"] = solids[0]
    else:
        tables["zones"] = [{"name": f"z{k}", "solid": solid} for k, solid in enumerate(solids)]
    if rng.random() < 0.4:
        drilling["pads"] = rng.integers(-100, 100, (9, 2)).tolist()
    else:
        rules["patterns"] = ["square", "free"]
        if rng.random() < 0.5:
            drilling["azimuth"] = [(azimuth + 140) % 360, (azimuth + 220) % 360]
    if rng.random() < 0.3:
        drilling["max_length"] = 190
    if rng.random() < 0.5:
        rules["min_distance"] = int(rng.choice([15, 30]))
    if rng.random() < 0.4:
        excluded = shapely.box(*rng.integers(-70, -10, 2), *rng.integers(0, 30, 2))
        rules["exclude"] = [excluded]
    if rng.random() < 0.4:
        old = rng.integers(-35, 35, (2, 2)) + 0.5
        rows = "".join(f"D{k},{x},{y},0,260\n" for k, (x, y) in enumerate(old))
        (folder / "collar.csv").write_text("hole,x,y,z,depth\n" + rows)
        tables["drillholes"] = {"collar": str(folder / "collar.csv")}
    aim = {}
    if kind == "solid map":
        aim, statistic = {"of": "map"}, ("mean", "mean", 0.9, "max")[rng.integers(4)]
        tables["map"] = {"block": [50, 50, 40], "statistic": statistic}
    return Site(kind, tables, aim, 1000 * int(rng.integers(9, 16)), excluded, old)


def site_of(seed, folder):
    kind, rng = KINDS[seed % len(KINDS)], np.random.default_rng([seed, 21])
    return _solid(kind, rng, seed, folder) if "solid" in kind else _plan(kind, rng, seed)
