"""Free placement by exchanges: among listed candidates, and among the cells of a covariate."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import Booleans, Floats, Integers
from .._geometry.packing import close_pairs
from .._model.layout import Layout
from .._model.quota import ROUNDING
from .._objectives.protocol import Scorer, Surrogate, load, score
from .placement import Placement, Placer
from .request import Layouts, Request

_BUDGET = 110e3  # microseconds, as for free placement
_LEAST_SHARE = 1.5  # of that budget: exchanges are dearer than a compiled descent
_UNLISTED_EFFORT = 0.4  # for the layout that ignores the list, and shows where samples belong
_NEAREST, _AT_RANDOM, _MOST_OFFERED = 6, 300, 2000  # places: for each point, more, and in all
_SNAPPED_AMONG = 16  # a point takes the first of its nearest places that is still free
_FAILURES = 4  # moves in a row that the score refutes, after which the forecasts are stale
_MOST_KICKED = 3  # points that a hop moves at random
_SHUFFLES = 2  # kicks for each point, after which little is left of a layout
_PATIENCE, _PATIENCE_WHEN_WAITING = 8, 2  # hops in a row that fail; fewer while starts are untried
_MOST_RIVALS = 4  # minima that go on to the next scorer
_LISTED_EFFORT = 2.0  # among candidates, no other pattern takes any time
_NEAR_KICKS = 0.5  # the share of those that go only next door
_BATCH = 12  # points are added a twelfth at a time, since each changes what the next gains
_OVERHEAD = 300  # measured microseconds of a round
_REAL_GAIN = 1e-9


def lay_listed(
    surrogate: Surrogate, request: Request, anywhere: Callable[[Surrogate, Request], list[Layouts]]
) -> list[Layouts]:
    """The best choice among the candidates, starting from those nearest to a free layout."""
    listed = [own for member in request.region.members if (own := member.candidates) is not None]
    search = _Exchanges(surrogate, request, listed)
    ideal = anywhere(
        surrogate, replace(request, effort=_UNLISTED_EFFORT * request.effort, hints=())
    )
    starts = [search.snapped(layouts) for layouts in (*request.hints, ideal[0])]
    return search.run([*starts, Placement(np.empty((0, 2)), np.empty(0, np.int64))], _LISTED_EFFORT)


def lay_stepped(
    surrogate: Surrogate, request: Request, centres: Floats, start: Layouts
) -> list[Layouts]:
    """A layout with some of its points moved to other cells, which no gradient would find."""
    grounds = (member.ground for member in request.region.members)
    search = _Exchanges(
        surrogate, request, [centres[shapely.contains_xy(g, *centres.T)] for g in grounds]
    )
    return search.run([search.placer.from_layouts(start)])


class _Exchanges:
    def __init__(self, surrogate: Surrogate, request: Request, places: list[Floats]) -> None:
        from scipy.spatial import KDTree

        self.placer, self._request, self._rng = Placer(surrogate, request), request, request.rng
        self._apart = max(request.region.min_distance, 1e-9 * self.placer.spacing)
        spots = np.vstack(places)
        owners = np.repeat(np.arange(len(places)), [len(own) for own in places])
        barred = close_pairs(spots, self._apart, request.obstacles)[:, 0]
        self._spots, self._owners = np.delete(spots, barred, axis=0), np.delete(owners, barred)
        self._places = self._spots - request.region.centre
        self._tree = KDTree(self._places)

    def snapped(self, layouts: Layouts) -> Placement:
        """Each point on the nearest free place of its zone, as far as the quota goes."""
        points, owners = self.placer.from_layouts(layouts)
        taken: list[int] = []
        if len(points) and len(self._places):
            distances, near = self._near(points, _SNAPPED_AMONG)
            free, counts = np.ones(len(self._places), dtype=bool), self.placer.counts(owners[:0])
            for point in np.argsort(distances[:, 0], kind="stable"):
                own = near[point][free[near[point]] & (self._owners[near[point]] == owners[point])]
                if len(own) and self._room(counts)[owners[point]]:
                    taken.append(own[0])
                    counts[owners[point]] += 1
                    free[self._within_reach(self._places[own[0]])] = False
        return Placement.of(self._places[taken], self._owners[taken])

    def run(self, starts: list[Placement], effort: float = 1.0) -> list[Layouts]:
        if not len(self._places):
            return []
        for later, scorer in enumerate(self.placer.surrogate.free_scorers(self._request.most)):
            budget = effort * max(scorer.share, _LEAST_SHARE) * self._request.budget(_BUDGET)
            starts = self._explored(starts, scorer, budget, afresh=not later)
        best = starts[0]
        # Listed coordinates go back to the last digit.
        distances, nearest = self._near(best.points, 1)
        points = np.where(
            distances == 0, self._spots[nearest[:, 0]], best.points + self._request.region.centre
        )
        return [
            tuple(
                Layout(points[best.owners == zone])
                for zone in range(len(self._request.scope.zones))
            )
        ]

    def _explored(
        self, starts: list[Placement], scorer: Scorer, budget: float, afresh: bool
    ) -> list[Placement]:
        """The best few minima. Each is hopped from until that stops paying, and then the next start
        is taken up: a given one or, if `afresh`, a random one."""
        minima: list[tuple[float, Placement]] = []
        pending = list(starts)
        while not minima or scorer.spent < budget:
            if pending:
                start = pending.pop(0)
            elif afresh:
                start = self._kicked(minima[0][1], _SHUFFLES * len(minima[0][1].points))
            else:
                start = minima.pop(0)[1]
            (value, best), failures = self._improved(start, scorer, budget), 0
            patience = _PATIENCE_WHEN_WAITING if pending else max(len(best.points), _PATIENCE)
            while failures < patience and scorer.spent < budget:
                kicked = self._kicked(best, self._rng.integers(_MOST_KICKED) + 1)
                hopped, failures = self._improved(kicked, scorer, budget), failures + 1
                if hopped[0] < value * (1 - _REAL_GAIN):
                    (value, best), failures = hopped, 0
            minima = sorted(dict([*minima, (value, best)]).items(), key=lambda each: each[0])
        return [placement for _, placement in minima[:_MOST_RIVALS]]

    def _improved(self, start: Placement, scorer: Scorer, budget: float) -> tuple[float, Placement]:
        """Fill the quota, then make every move that helps. The first round is never cut short."""
        placement = self._filled(start, scorer)
        value, moved = self._score(placement, scorer), True
        while moved and len(placement.points):
            value, placement, moved = self._round(value, placement, scorer)
            placement, before = self._filled(placement, scorer), len(placement.points)
            if len(placement.points) > before:
                value = self._score(placement, scorer)
            moved &= scorer.spent < budget
        return value, placement

    def _round(
        self, value: float, start: Placement, scorer: Scorer
    ) -> tuple[float, Placement, bool]:
        """Each point's best move, in the order of their promise, checked by the score."""
        points, owners, offered = start.points.copy(), start.owners.copy(), self._offered(start)
        load(scorer.workspace(), points, self.placer.counts(owners))
        scorer.spent += _OVERHEAD
        if (swaps := scorer.swaps(self._places[offered], self._owners[offered])) is None:
            return value, start, False
        crowding = self._crowding(points, offered)
        allowed = (crowding.sum(axis=0) == crowding) & self._may_move(owners)[
            :, self._owners[offered]
        ]
        changes = np.where(allowed, swaps.changes, np.inf)
        changes = swaps.checked(changes) if swaps.checked else changes
        failures, moved = 0, False
        for point in np.argsort(changes.min(axis=1), kind="stable"):
            place = offered[np.argmin(changes[point])]
            if not changes[point].min() < -_REAL_GAIN * abs(value) or failures == _FAILURES:
                break
            blocked = np.delete(self._crowding(points, place[None]), point).any()
            if blocked or not self._may_move(owners)[point, self._owners[place]]:
                continue
            trial, homes = points.copy(), owners.copy()
            trial[point], homes[point] = self._places[place], self._owners[place]
            if (found := self._score(Placement.of(trial, homes), scorer)) < value:
                value, points, owners, moved, failures = found, trial, homes, True, 0
            else:
                failures += 1
        return value, Placement.of(points, owners), moved

    def _filled(self, placement: Placement, scorer: Scorer) -> Placement:
        """With the places that gain most for their price added, while there is room."""
        quota = self._request.quota
        while (room := self._room(counts := self.placer.counts(placement.owners))).any():
            free = room[self._owners]
            for near in self._tree.query_ball_point(placement.points, self._apart * (1 - 1e-12)):
                free[near] = False
            short = free & (counts < quota.fewest)[self._owners]
            offered = self._rng.permutation(np.flatnonzero(short if short.any() else free))[
                :_MOST_OFFERED
            ]
            if not len(offered):
                break
            load(scorer.workspace(), placement.points, counts)
            swaps = scorer.swaps(self._places[offered], self._owners[offered])
            gains = swaps.gains if swaps else self._gaps(placement.points, offered)
            gains = gains / quota.prices[self._owners[offered]]
            reach = max(self._apart, self.placer.spacing)
            added: list[int] = []
            while len(offered) and len(added) <= counts.sum() // _BATCH:
                added.append(place := offered[np.argmax(gains)])
                counts[self._owners[place]] += 1
                kept = np.hypot(*(self._places[offered] - self._places[place]).T) >= reach
                kept &= self._room(counts)[self._owners[offered]]
                offered, gains = offered[kept], gains[kept]
            points = np.vstack([placement.points, self._places[added]])
            placement = Placement.of(points, np.append(placement.owners, self._owners[added]))
        return placement

    def _kicked(self, placement: Placement, kicks: int | np.integer) -> Placement:
        """Some places taken at random, each from the points that crowd it or else from any point.

        Making room by force lets the count grow where the least distance has jammed it.
        """
        points, owners, quota = placement.points, placement.owners, self._request.quota
        for _ in range(kicks if len(points) else 0):
            point, place = (self._rng.integers(len(own), size=1) for own in (points, self._places))
            if self._rng.random() < _NEAR_KICKS:
                place = self._rng.choice(self._near(points[point], _NEAREST)[1][0], 1)
            crowding = self._crowding(points, place)[:, 0]
            leaving = np.flatnonzero(crowding) if crowding.any() else point
            homes = np.append(np.delete(owners, leaving), self._owners[place])
            if quota.allows(self.placer.counts(homes)):
                points = np.vstack([np.delete(points, leaving, axis=0), self._places[place]])
                owners = homes
        return Placement.of(points, owners)

    def _score(self, placement: Placement, scorer: Scorer) -> float:
        load(scorer.workspace(), placement.points, self.placer.counts(placement.owners))
        scorer.spent += scorer.grid_cost + _OVERHEAD / 3
        scored: Callable[..., float] = scorer.functions.get("score", score)
        return scored(scorer.workspace(), np.empty((0, 2)))

    def _offered(self, placement: Placement) -> Integers:
        """The places next to each point, and some from anywhere."""
        near = self._near(placement.points, _NEAREST)[1]
        anywhere = self._rng.permutation(len(self._places))[:_AT_RANDOM]
        return np.asarray(self._rng.permutation(np.union1d(near, anywhere))[:_MOST_OFFERED])

    def _room(self, counts: Integers) -> Booleans:
        """The zones that can take one more, and still leave every other its fewest."""
        quota = self._request.quota
        owed = np.maximum(counts, quota.fewest)
        room = quota.has_room(owed) & (owed.sum() < self._request.most)
        return np.asarray(room | (counts < quota.fewest))

    def _may_move(self, owners: Integers) -> Booleans:
        """For each point, the zones that the quota lets it go to."""
        quota, counts = self._request.quota, self.placer.counts(owners)
        spare = quota.money * ROUNDING - quota.prices @ counts
        allowed = (counts > quota.fewest)[:, None] & (counts < quota.most)
        allowed &= quota.prices - quota.prices[:, None] <= spare
        return np.asarray((allowed | np.eye(len(counts), dtype=bool))[owners])

    def _crowding(self, points: Floats, offered: Integers) -> Booleans:
        """Whether each point is too near to each place."""
        x, y = (np.subtract.outer(points[:, axis], self._places[offered, axis]) for axis in (0, 1))
        return np.asarray(np.hypot(x, y) < self._apart)

    def _gaps(self, points: Floats, offered: Integers) -> Floats:
        """How far each place is from any sample, for when its gain cannot be had."""
        if not len(points) + len(self._request.region.existing):
            return np.ones(len(offered))
        crowding = self.placer.surrogate.crowding(self._places[offered], points)
        return np.asarray(crowding.max() - crowding)

    def _near(self, points: Floats, count: int) -> tuple[Floats, Integers]:
        distances, near = self._tree.query(points, range(1, min(count, len(self._places)) + 1))
        return distances, near

    def _within_reach(self, point: Floats) -> list[int]:
        return list(self._tree.query_ball_point(point, self._apart * (1 - 1e-12)))
