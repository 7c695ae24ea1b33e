"""Invented sites that are hard to design, each from a seed."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from test_ground_rules import random_model

import sampledesign as sd


@dataclass
class AwkwardSite:
    zones: list
    prices: list
    excluded: shapely.Geometry
    existing: np.ndarray
    model: sd.Variogram
    search: dict
    count: int
    tables: dict = field(default_factory=dict)
    """The map and the trend."""

    def scenario(self, target, **search):
        zones = [
            {"name": f"z{k}", "polygon": zone, "cost": price}
            for k, (zone, price) in enumerate(zip(self.zones, self.prices, strict=True))
        ]
        ground = {"zones": zones} if len(zones) > 1 else {"domain": self.zones[0]}
        search = self.search | search | ({"exclude": [self.excluded]} if self.excluded else {})
        samples = self.existing if len(self.existing) else None
        target = target and target | {"of": "map" if self.tables else "mean"}
        return sd.Scenario(
            **ground,
            variogram=self.model,
            samples=samples,
            target=target,
            search=search,
            **self.tables,
        )

    def by_hand(self, rng):
        """Holes that keep every rule, one in each zone first, by trial and error; None if stuck."""
        distance = self.search.get("min_distance", 0) * 1.01
        order = list(np.argsort(shapely.area(self.zones)))
        order += list(rng.integers(len(self.zones), size=max(self.count - len(order), 0)))
        holes, owners = self.existing, []
        for turn, zone in enumerate(order):
            spots = rng.uniform(*np.reshape(self.zones[zone].bounds, (2, 2)), (300, 2))
            free = shapely.contains_xy(self.zones[zone], *spots.T)
            free &= ~shapely.intersects_xy(self.excluded, *spots.T)
            free &= (np.linalg.norm(spots[:, None] - holes, axis=2) >= distance).all(axis=1)
            if free.any():
                holes, owners = np.vstack([holes, spots[free][0]]), [*owners, zone]
            elif turn < len(self.zones):
                return None
        return holes, sum(self.prices[zone] for zone in owners)


def _zones(rng, outline):
    kind = rng.choice(["whole", "strips", "nested", "vein"])
    if kind == "strips":
        cuts = np.sort(np.linspace(-5, 305, rng.integers(4, 10)))
        parts = [outline & shapely.box(-99, a, 499, b) for a, b in pairwise(cuts)]
    elif kind == "nested":
        inner = [shapely.affinity.scale(outline, f, f, origin="centroid") for f in (0.62, 0.5)]
        parts = [outline - inner[0], inner[0] - inner[1], inner[1]]
    elif kind == "vein":
        vein = shapely.LineString([(-50, rng.uniform(60, 240)), (450, rng.uniform(60, 240))])
        vein = outline & vein.buffer(rng.uniform(3, 12))
        parts = [vein, *shapely.get_parts(outline - vein)]
    else:
        parts = [outline]
    return [part for part in parts if part.area > 50]


def awkward_site(seed):
    rng = np.random.default_rng([seed, 11])
    corners = np.array([(0, 0), (400, 0), (400, 300), (0, 300)])
    inward = np.sign([200, 150] - corners) * rng.uniform(0, 50, (4, 2)) * (rng.random() < 0.7)
    zones = _zones(rng, shapely.Polygon(corners + inward))
    excluded = shapely.Polygon()
    if rng.random() < 0.4:
        excluded = rng.choice(
            [
                shapely.box(rng.uniform(190, 290), -9, 409, 309),
                shapely.Point(rng.uniform([100, 80], [300, 220])).buffer(rng.uniform(50, 90), 4),
            ]
        )
    existing = np.empty((0, 2))
    if rng.random() < 0.4:
        centres = rng.uniform([90, 90], [310, 210], (rng.integers(1, 3), 2))
        existing = rng.choice(centres, 16) + rng.normal(0, 14, (16, 2))
    search = {"seed": seed, "estimator": rng.choice(["kriging"] * 3 + ["mean"]).item()}
    search["patterns"] = [rng.choice(["square", "triangular", "aligned"]).item(), "free"]
    if rng.random() < 0.45:
        search["min_distance"] = rng.uniform(10, 40)
    if len(zones) > 1 and search["estimator"] == "kriging" and rng.random() < 0.3:
        search["borders"] = "soft"
    priced = len(zones) > 1 and rng.random() < 0.3
    prices = rng.choice([1, 2, 3], len(zones)).tolist() if priced else [1] * len(zones)
    count = len(zones) + int(rng.integers(4, 32))
    return AwkwardSite(zones, prices, excluded, existing, random_model(rng), search, count)


def awkward_map(seed):
    site, rng = awkward_site(seed), np.random.default_rng([seed, 13])
    statistic = ("mean", 0.9, "max")[seed % 3]
    site.tables = {
        "map": {"cell": 14, "statistic": statistic, "block": 30 if rng.random() < 0.3 else None}
    }
    if len(site.zones) == 1 and site.search["estimator"] == "kriging" and rng.random() < 0.5:
        site.tables["trend"] = {"degree": 1}
    return site
