"""Loose points in several zones, and the ways to add, drop and move them within a quota."""

from typing import NamedTuple

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.packing import crowded
from .._geometry.splitting import prepared
from .._model.layout import Layout
from .._objectives.protocol import Scorer, Surrogate, load
from .request import Layouts, Request
from .rules import pushed_apart

_PLACES_COMPARED = 6  # for each new point: enough to miss the crowded ground
_MOST_COMPARED = 3000  # points; with more, a descent sorts them out more cheaply
_BATCH = 6  # points are added a sixth at a time, so that few choose the same gap
_PLACES_OFFERED = 4, 40  # a few for variety, or many to find the best gap
_POINTS_COMPARED = 3  # for the least useful: always taking the very least would cycle
_SWAPS_OFFERED, _MOST_SWAPS_OFFERED = 6, 800  # places for each point, and in all
_SWAP_NOISE, _FAR = 0.4, 2.5  # of the quartiles' spread; and spacings
_PATCH_RADII, _PATCH_SHAKE = (1.5, 4), 0.4  # spacings: enough to rearrange a few neighbours
_SADDLE_SHAKE = 0.02  # spacings: a symmetric start has no gradient


class Placement(NamedTuple):
    points: Floats
    """In local coordinates, zone after zone."""
    owners: Integers

    @staticmethod
    def of(points: Floats, owners: Integers) -> "Placement":
        order = np.argsort(owners, kind="stable")
        return Placement(points[order], owners[order])


class Placer:
    def __init__(self, surrogate: Surrogate, request: Request) -> None:
        self.surrogate, self.request, self.rng = surrogate, request, request.rng
        self.region, self.quota, self.most = request.region, request.quota, request.most
        self.sketch, self.spacing = (
            self.region.sketch(request.count),
            self.region.spacing(request.count),
        )
        self.unit = np.linalg.inv(surrogate.metric)
        self._grounds = [prepared(member.ground) for member in self.region.members]
        self._tree = shapely.STRtree(self._grounds)
        self._clouds = np.searchsorted(self.sketch.owners, np.arange(len(self._grounds) + 1))

    def counts(self, owners: Integers) -> Integers:
        return np.bincount(owners, minlength=len(self._grounds))

    def from_layouts(self, layouts: Layouts) -> Placement:
        owners = np.repeat(np.arange(len(layouts)), [len(layout.points) for layout in layouts])
        return Placement(np.vstack([each.points for each in layouts]) - self.region.centre, owners)

    def located(self, points: Floats) -> Placement:
        """Each point given to the nearest zone."""
        owners = np.zeros(len(points), dtype=np.int64)
        if self.region.joins:
            spots = shapely.points(points + self.region.centre)
            owners = self._tree.query_nearest(spots, all_matches=False)[1]
        return Placement.of(points, owners)

    def layouts(self, placement: Placement, apart: float) -> Layouts:
        """The points held to the rules. Those that cannot be are dropped, the spare ones first."""
        owners, obstacles = placement.owners, self.request.obstacles
        grounds = [self._grounds[zone] for zone in owners]
        points = pushed_apart(placement.points + self.region.centre, grounds, apart, obstacles)
        spare = self.counts(owners) - self.quota.fewest
        order = np.argsort(spare[owners] > 0, kind="stable")
        kept = order[~crowded(points[order], self.region.min_distance, obstacles)]
        return tuple(Layout(points[kept[owners[kept] == zone]]) for zone in range(len(spare)))

    def fitted(self, placement: Placement) -> Placement:
        """With points dropped, or added in the widest gaps, until they just use up the quota."""
        quota, aim = self.quota, self.request.scope.counts
        have = self.counts(placement.owners)
        wanted = np.clip(have, quota.fewest, quota.most)
        jitter = self.rng.random(len(aim))
        while wanted.sum() > self.most or not quota.affords(wanted):
            if not (wanted > quota.fewest).any():
                break
            wanted[np.argmax(np.where(wanted > quota.fewest, wanted - aim + jitter, -np.inf))] -= 1
        while wanted.sum() < self.most and (room := quota.has_room(wanted)).any():
            zone = np.argmax(np.where(room, aim - wanted + jitter, -np.inf))
            wanted[zone] += 1
        points, owners = placement
        if (have > wanted).any():
            order = self.rng.permutation(len(owners))
            points, owners = Placement.of(points[order], owners[order])
            kept = np.arange(len(owners)) - np.searchsorted(owners, owners) < wanted[owners]
            points, owners = points[kept], owners[kept]
        missing = self.rng.permutation(np.repeat(np.arange(len(aim)), np.maximum(wanted - have, 0)))
        while len(missing):
            batch, missing = np.split(missing, [1 + len(points) // _BATCH])
            points, owners = (
                np.vstack([points, self._gaps(batch, points)]),
                np.append(owners, batch),
            )
        return Placement.of(self._shaken(points, _SADDLE_SHAKE), owners)

    def with_patch_shaken(self, placement: Placement) -> Placement:
        points = placement.points
        lags = (points - self.rng.choice(points)) @ self.surrogate.metric.T
        near = np.hypot(*lags.T) < self.rng.uniform(*_PATCH_RADII) * self.spacing
        return Placement(self._shaken(points, _PATCH_SHAKE * near[:, None]), placement.owners)

    def with_one_moved(self, placement: Placement, scorer: Scorer) -> Placement:
        """A point of little use for its price moved to where one is wanted, in any zone."""
        (points, owners), counts = placement, self.counts(placement.owners)
        load(scorer.workspace(), points, counts)
        move = scorer.is_dear and self._best_far_swap(placement, scorer)
        if not (move := move or self._likely_move(placement, scorer)):
            return self.with_patch_shaken(placement)
        (moved, wanted), zone = move, self.sketch.owners[move[1]]
        points, owners = points.copy(), owners.copy()
        points[moved], owners[moved] = self.sketch.cloud[wanted], zone
        if zone == placement.owners[moved]:
            return Placement(self._shaken(points, _SADDLE_SHAKE), owners)
        return self.fitted(Placement.of(points, owners))

    def _likely_move(self, placement: Placement, scorer: Scorer) -> tuple[int, int] | None:
        """A point, and a place in the cloud."""
        owners, counts = placement.owners, self.counts(placement.owners)
        offered = self.rng.integers(len(self.sketch.cloud), size=self.rng.choice(_PLACES_OFFERED))
        usefulness, need = scorer.exchange(offered)
        wanted = offered[np.argmax(need)]
        spare = (counts > self.quota.fewest)[owners]
        if not len(movable := np.flatnonzero(spare | (owners == self.sketch.owners[wanted]))):
            return None
        some = self.rng.choice(movable, _POINTS_COMPARED)
        return some[np.argmin(usefulness[some] ** 2 / self.quota.prices[owners[some]])], wanted

    def _best_far_swap(self, placement: Placement, scorer: Scorer) -> tuple[int, int] | None:
        """A near swap would only slide back. Some noise keeps the hops from repeating."""
        (points, owners), prices = placement, self.quota.prices
        offered = self.rng.permutation(len(self.sketch.cloud))[: _SWAPS_OFFERED * len(points)][
            :_MOST_SWAPS_OFFERED
        ]
        places, homes = self.sketch.cloud[offered], self.sketch.owners[offered]
        if (swaps := scorer.swaps(places, homes)) is None:
            return None
        losses, gains = (
            each
            + _SWAP_NOISE
            * np.ptp(np.quantile(each, [0.25, 0.75]))
            * self.rng.normal(size=len(each))
            for each in (swaps.losses / prices[owners], swaps.gains / prices[homes])
        )
        far = (
            _FAR * self.spacing
            < np.hypot(*((points[:, None] - places) @ self.surrogate.metric.T).T).T
        )
        spare = (self.counts(owners) > self.quota.fewest)[owners, None] | (owners[:, None] == homes)
        if not (far & spare).any():
            return None
        point, place = divmod(
            int(np.where(far & spare, losses[:, None] - gains, np.inf).argmin()), len(offered)
        )
        return point, offered[place]

    def _gaps(self, zones: Integers, points: Floats) -> Floats:
        """An uncrowded place in each of these zones."""
        compared = _PLACES_COMPARED if self.request.count < _MOST_COMPARED else 1
        first, end = self._clouds[zones, None], self._clouds[zones + 1, None]
        offered = self.sketch.cloud[self.rng.integers(first, end, (len(zones), compared))]
        crowding = np.zeros(len(zones))
        if compared > 1:
            crowding = self.surrogate.crowding(offered.reshape(-1, 2), points)
        return np.asarray(
            offered[np.arange(len(zones)), crowding.reshape(len(zones), -1).argmin(axis=1)]
        )

    def _shaken(self, points: Floats, amount: float | Floats) -> Floats:
        return points + amount * self.spacing * self.rng.normal(size=points.shape) @ self.unit.T
