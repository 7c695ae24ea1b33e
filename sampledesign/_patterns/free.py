"""Free placement: gradient descent from several starts, then hops out of each local minimum."""

from dataclasses import replace

import numpy as np

from .._arrays import Floats, Integers
from .._averages.pairs import BLOCK
from .._compiling.kernels import bound
from .._geometry.ordering import spatial_order
from .._model.layout import Layout
from .._objectives.protocol import FAILED, Scorer, Surrogate, load
from .constraints import Rules
from .descent import descend
from .exchange import lay_listed, lay_stepped
from .grids import lay_grid
from .placement import Placement, Placer
from .request import FINALISTS, Layouts, Request
from .rules import SAFE
from .tidy import tidy_grids

_BUDGET = 110e3  # microseconds of scoring, at unit effort and 50 points
_POLISH_BUDGET = 30e3  # and for the last digits, at any effort
_DESCENT_OVERHEAD = 150  # nominal microseconds
_TIGHT = 0.6  # spacings: at this least distance, points jam before they settle
_GRID_EFFORT, _GRID_EFFORT_WHEN_TIGHT = 1 / 12, 1 / 2  # a start needs less than a rival does
_STARTS_OF_A_KIND = 2  # hints, and grids: further ones are seldom better
# Shares of the budget for the given starts, and for random ones once those are used up. Hops
# gain more than further starts do.
_STARTS_SHARE, _FRESH_SHARE = 0.6, 0.25
_MOST_RIVALS = 7  # local minima that hops go on from; more would each get too few
_PATCH_HOPS = 0.3  # the share that shake a patch; the others move one point
_CROSSING_HOPS = 0.25  # the share that first let the points cross the borders
_TWINS = 0.05  # spacings; against barred ground a nugget makes twins pay, but nobody stakes them
_SORTED_FROM = 150  # points, beyond which it pays to skip far blocks of them
_SETTLED, _FEW_POINTS = 1e-3, 20  # a descent ends at this fraction of one point's worth
_POLISHED = 1e-7  # of the score: beyond what the surrogate can tell apart
_DESCENT_SCORES, _POLISH_SCORES = (25, 400), (20, 200)  # enough to converge, and no more
_OVERRUN, _LEAST_SCORES = 20, 3  # times the budget: a huge layout gets only a few steps
_STIFFENINGS = 3, 40, 600, 10_000  # in steps, since stiff penalties alone would stall a descent
_OVERLAP = 0.02  # of the least distance: too little to reorder the minima
EXACT_TIE = 1e-9
"""Free points are moved onto a grid only if that loses nothing."""


def lay_free(surrogate: Surrogate, request: Request) -> list[Layouts]:
    """The best placement found, and the grids that it must not be worse than."""
    if request.region.members[0].candidates is not None:
        return lay_listed(surrogate, request, _lay_anywhere)
    found = _lay_anywhere(surrogate, request)
    if (centres := surrogate.steps) is not None:
        search, scorer = _FreeSearch(surrogate, request), surrogate.free_scorers(request.most)[-1]
        for stepped in lay_stepped(surrogate, request, centres, found[0]):
            found += [stepped, search.polished(search.placer.from_layouts(stepped), scorer)]
    return found


def _lay_anywhere(surrogate: Surrogate, request: Request) -> list[Layouts]:
    region = request.region
    tight = region.min_distance > _TIGHT * region.spacing(request.count) or surrogate.is_rough
    effort = request.effort * (_GRID_EFFORT_WHEN_TIGHT if tight else _GRID_EFFORT)
    shapes = ("aligned", "triangular") if tight else ("aligned",)
    quick = replace(request, effort=effort, hints=())
    grids = [grid for shape in shapes for grid in lay_grid(shape, surrogate, quick)]
    search = _FreeSearch(surrogate, request)
    placer, cloud = search.placer, search.placer.sketch.cloud
    found = [placer.from_layouts(hint) for hint in request.hints[:_STARTS_OF_A_KIND]]
    found += map(
        placer.located, surrogate.starts(lambda n: request.rng.permutation(len(cloud))[:n])
    )
    found += map(placer.from_layouts, grids[:_STARTS_OF_A_KIND])
    scorers = request.affordable(
        surrogate.free_scorers(request.most), _BUDGET, lambda s: s.step_cost
    )
    for later, scorer in enumerate(scorers):
        # A rougher scorer may have led the first hint away from the truer one's minimum.
        found[1:1] = map(placer.from_layouts, request.hints[: bool(later)])
        found = search.explore(found, scorer.share * request.budget(_BUDGET), scorer)
    finalists = found[: FINALISTS if surrogate.is_rough else 2 if tight else 1]
    placed = [search.polished(each, scorer) for each in finalists]
    return [*placed, *map(_ungridded, grids)]


def prepare_descent(surrogate: Surrogate, request: Request) -> None:
    """Have its loop compiled, by a descent that makes no score."""
    search, scorer = _FreeSearch(surrogate, request), surrogate.free_scorers(request.most)[0]
    start = Placement(np.zeros((1, 2)), np.zeros(1, np.int64))
    search.settle(scorer, start, search.placer.sketch.fences, 0.0, 0, _OVERLAP)


def tidy_free(surrogate: Surrogate, request: Request, tie: float) -> list[Layouts]:
    """Where the positions do not matter at all, those of a plain grid."""
    if request.region.members[0].candidates is not None:
        return []
    return list(map(_ungridded, tidy_grids("square", surrogate, request, EXACT_TIE)))


def _ungridded(layouts: Layouts) -> Layouts:
    return tuple(Layout(layout.points) for layout in layouts)


class _FreeSearch:
    def __init__(self, surrogate: Surrogate, request: Request) -> None:
        self.placer = placer = Placer(surrogate, request)
        self.region, self.count, self.rng = request.region, request.count, request.rng
        self.apart = max(self.region.min_distance, _TWINS * placer.spacing * self.region.restricted)
        self._obstacles, self._stiffness = (
            request.obstacles - self.region.centre,
            surrogate.curvature,
        )
        self._budget = request.budget(_BUDGET)
        self._tolerance = _SETTLED / (self.count + request.scope.other_count + _FEW_POINTS)

    def explore(self, starts: list[Placement], budget: float, scorer: Scorer) -> list[Placement]:
        """The local minima that a budget reaches, best first."""
        placer, pending = self.placer, list(starts)
        minima: list[tuple[float, Placement]] = []
        while not minima or scorer.spent < budget * (_STARTS_SHARE if pending else _FRESH_SHARE):
            start = (
                pending.pop(0) if pending else Placement(np.empty((0, 2)), np.empty(0, np.int64))
            )
            minima.append(self._descended(placer.fitted(start), budget, scorer))
            if self.region.joins and scorer.spent < _STARTS_SHARE * budget:
                crossed = self._crossed(minima[-1][1], budget, scorer)
                minima.append(self._descended(crossed, budget, scorer))
            minima = sorted(minima, key=lambda minimum: minimum[0])[:_MOST_RIVALS]
        while scorer.spent < budget:
            # The field of rivals narrows to one as the budget runs out.
            rivals = 1 + int((_MOST_RIVALS - 1) * (1 - scorer.spent / budget))
            index = self.rng.integers(min(len(minima), rivals))
            if self.rng.random() < _PATCH_HOPS:
                start = placer.with_patch_shaken(minima[index][1])
            else:
                start = placer.with_one_moved(minima[index][1], scorer)
            if self.region.joins and self.rng.random() < _CROSSING_HOPS:
                start = self._crossed(start, budget, scorer)
            hopped = self._descended(start, budget, scorer)
            if hopped[0] < minima[index][0]:
                minima[index] = hopped
                minima.sort(key=lambda minimum: minimum[0])
        return [placement for _, placement in minima]

    def polished(self, placement: Placement, scorer: Scorer) -> Layouts:
        """The last digits, with the rules drawn tight. Points that jam are dropped."""
        placer, scores = (
            self.placer,
            self._scores(_POLISH_BUDGET, scorer.polish_cost, *_POLISH_SCORES),
        )
        for _ in range(2):
            placement = Placement(placement.points.copy(), placement.owners)
            self.settle(scorer, placement, placer.sketch.fences, _POLISHED, scores, SAFE - 1)
            layouts = placer.layouts(placement, self.apart)
            before, placement = len(placement.points), placer.from_layouts(layouts)
            if len(placement.points) in (0, before):
                break
        return layouts

    def _scores(self, budget: float, cost: float, fewest: int, most: int) -> int:
        """A descent may overrun the search's budget to make some headway, but not without end."""
        headway = np.clip(_OVERRUN * max(self._budget, budget / 2) / cost, _LEAST_SCORES, fewest)
        return int(np.clip(budget / cost, headway, most))

    def _crossed(self, placement: Placement, budget: float, scorer: Scorer) -> Placement:
        """The points after a descent that ignores the borders, each given to its new zone."""
        moved = self._descended(placement, budget, scorer, self.placer.sketch.outer_fence)[1]
        return self.placer.fitted(self.placer.located(moved.points))

    def _descended(
        self,
        start: Placement,
        budget: float,
        scorer: Scorer,
        fences: tuple[Floats, Integers] | None = None,
    ) -> tuple[float, Placement]:
        many = self.count > _SORTED_FROM
        order = spatial_order(start.points, BLOCK) if many else np.arange(len(start.points))
        placement, height = Placement.of(start.points[order], start.owners[order]), FAILED
        scores = self._scores(budget / scorer.rounds, scorer.step_cost, *_DESCENT_SCORES)
        fences = fences or self.placer.sketch.fences
        for _ in range(scorer.rounds):
            height = self.settle(scorer, placement, fences, self._tolerance, scores, _OVERLAP)
        return height, placement

    def settle(
        self,
        scorer: Scorer,
        placement: Placement,
        fences: tuple[Floats, Integers],
        tolerance: float,
        most: int,
        allowed: float,
    ) -> float:
        """Descend, with ever stiffer penalties until no overlap is more than is allowed."""
        placer, (edges, spans) = self.placer, fences
        for stiffening in _STIFFENINGS:
            load(scorer.workspace(), placement.points, placer.counts(placement.owners))
            workspace, mobility = scorer.for_descent()
            rules = Rules(
                edges, spans[placement.owners], self._obstacles, SAFE * self.apart,
                self._stiffness * stiffening, mobility,
            )  # fmt: skip
            height, overlap, scores = bound(descend, scorer.functions)(
                workspace, placement.points, rules, placer.unit @ placer.unit.T, placer.spacing,
                tolerance, most,
            )  # fmt: skip
            scorer.spent += _DESCENT_OVERHEAD + scores * scorer.step_cost
            if self.apart * (1 - overlap) >= self.region.min_distance * (1 - allowed):
                break
        return height
