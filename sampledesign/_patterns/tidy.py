"""Among grids that score alike, the one that a geologist would draw.

A square cell comes before a rectangle, a rectangle before staggered lines, and those before any
other shear. Next come lines that are square to the site or to north, and last a grid that is
centred and keeps away from the edge.
"""

import math
from collections.abc import Callable

import numpy as np
import shapely

from .._arrays import Floats
from .._objectives.protocol import FAILED, Scorer, Surrogate, load, score
from .annealing import BEST, SCORE
from .grid_seeds import fitted_lattices
from .grid_shapes import SHAPES, assemble, layouts_of, nodes_of
from .grids import GridSearch
from .request import Layouts, Request

_BUDGET = 6e3  # microseconds for each shape and direction: three or four unknowns are left
_DEAREST = 4e3  # microseconds a score; beyond it, a draft proposes the grids
_FEWEST_SEEDS, _MOST_SEEDS = 8, 2000  # the most bounds the memory, whatever the effort
_AREA_SPREAD, _ASPECT_SPREAD = 0.12, 0.35  # of the seeds' cells, as logarithms
_EXACT = 1e-6  # an angle, a shear or an aspect this near a plain one is that one
_NODES_MEASURED, _FEWEST_MEASURED = 3000, 3  # tied grids whose place on the site is measured
_CLEAR = 0.5  # spacings from the edge: where the nodes of a fitted grid stand
_EDGE_WEIGHT = 3  # a hole on the edge troubles a crew more than a grid a little off centre
_MOST_OFFERED = 4  # each costs an exact assessment


def tidy_grids(pattern: str, surrogate: Surrogate, request: Request, tie: float) -> list[Layouts]:
    """Plainer grids than the first hint, which score within the fraction `tie` of it."""
    search, region = GridSearch(pattern, surrogate, request), request.region
    affordable = (s for s in reversed(search.scorers) if not s.is_dear or s.grid_cost < _DEAREST)
    scorer, standing = next(affordable, search.scorers[0]), request.hints[0]
    counts = np.array([len(layout.points) for layout in standing])
    load(scorer.workspace(), np.vstack([each.points for each in standing]) - region.centre, counts)
    scored: Callable[..., float] = scorer.functions.get("score", score)
    value = scored(scorer.workspace(), np.empty((0, 2)))
    if value == FAILED:
        return []
    angles = _plain_angles(request, surrogate.metric)
    one_grid = len({id(each.grid) for each in standing if len(each.points)}) == 1
    current = search.hints[:1] if one_grid else search.hints[:0]
    turned = [math.atan2(lattice[1], lattice[0]) % (np.pi / 2) for lattice in current]
    shapes = [SHAPES[pattern]]
    if pattern == "aligned":
        shapes = [SHAPES["square"], (0.0, 0.0), (0.0, 0.5)]

    ranked = []
    for shape in shapes:
        for angle in np.unique(np.round([*angles, *turned], 13)):
            walkers = _walkers(search, scorer, *shape, angle)
            tied = walkers[walkers[:, BEST, SCORE] <= value + tie * abs(value), BEST]
            tied = tied[np.argsort(tied[:, SCORE], kind="stable"), :SCORE]
            measured = tied[: max(_NODES_MEASURED // request.count, _FEWEST_MEASURED)]
            ranks = [(_rank(request, lattice, angles), lattice) for lattice in measured]
            # The best score is offered too, in case the exact value rules out the tidiest.
            ranked += [min(ranks, key=lambda pair: pair[0]), ranks[0]] if ranks else []
        if ranked:
            break
    bar = min((_rank(request, lattice, angles) for lattice in current), default=(math.inf,))
    plainer = [lattice for rank, lattice in sorted(ranked, key=lambda pair: pair[0]) if rank < bar]
    return [layouts_of(request, lattice, search.metric) for lattice in plainer[:_MOST_OFFERED]]


def _plain_angles(request: Request, metric: Floats) -> Floats:
    """Those of the longest edge, the tightest rectangle, east and the anisotropy."""
    directions = np.vstack([request.region.directions[-3:], np.linalg.eigh(metric)[1][:, 0]])
    return np.asarray(np.arctan2(directions[:, 1], directions[:, 0]) % (np.pi / 2))


def _walkers(
    search: GridSearch, scorer: Scorer, height: float, shear: float, angle: float
) -> Floats:
    """Grids of one shape along or across one direction: fitted, centred, random, then annealed."""
    request, rng, region = search.request, search.rng, search.request.region
    search.family = search.family._replace(height=height, shear=shear, hints=0)
    trials = search.trials(_BUDGET * (request.effort + 1) / 2, scorer)
    size = int(np.clip(trials // 2, _FEWEST_SEEDS, _MOST_SEEDS))
    area = region.ground_area / request.count * np.exp(rng.normal(0, _AREA_SPREAD, size))
    aspect = np.exp(rng.normal(0, _ASPECT_SPREAD, size)) if not height else 1 / height
    angles = angle + np.pi / 2 * rng.integers(2, size=size)
    seeds = assemble(angles, np.sqrt(area * aspect), np.sqrt(area / aspect), shear, np.zeros(2))
    phases = np.where(
        rng.random((size, 1)) < 0.5, rng.integers(2, size=(size, 2)) / 2, rng.random((size, 2))
    )
    seeds[:, 4:6] = np.einsum("ki,kij->kj", phases, seeds[:, :4].reshape(-1, 2, 2))
    fitted = fitted_lattices(region, request.count, search.metric)
    lines = fitted[:, 0] + 1j * fitted[:, 1]
    slides = ((fitted[:, 2] + 1j * fitted[:, 3]) / lines).real
    alike = (abs(np.sin(2 * (np.angle(lines) - angle))) < _EXACT) & (abs(slides - shear) < _EXACT)
    starts = np.vstack([fitted[alike], seeds])
    walkers = search.scored(
        starts[: max(trials, _FEWEST_MEASURED) if scorer.is_dear else None], scorer
    )

    # Only stretches along and across the lines keep the shape and the direction.
    moves = search.moves(trials)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    stretches = moves[:, [0, 0] if height else [0, 3]]
    moves[:, :4] = ((turn * stretches[:, None]) @ turn.T).reshape(-1, 4)
    annealed = walkers.copy()
    search.anneal(annealed, trials, scorer, moves)
    return np.vstack([walkers, annealed[annealed[:, BEST, SCORE] < walkers[:, BEST, SCORE]]])


def _rank(request: Request, lattice: Floats, angles: Floats) -> tuple[float, ...]:
    """The least is the plainest."""
    line = complex(*lattice[:2])
    step = complex(*lattice[2:4]) / line
    slide = abs(step.real - round(step.real))
    if slide < _EXACT:
        shape = 0 if abs(abs(step.imag) - 1) < _EXACT else 1
    else:
        shape = 2 if abs(slide - 0.5) < _EXACT else 3
    # Either side of a triangle or a staggered cell may be the one that is square to the site.
    sides = line * np.array([1, step, step - 1, step + 1])[: 1 if shape < 2 else 4]
    askew = np.abs(np.sin(2 * (np.angle(sides)[:, None] - angles))).min() > _EXACT
    region, nodes = request.region, np.vstack(nodes_of(request, lattice))
    if not len(nodes):
        return (math.inf,)
    spacing = abs(line) * abs(step.imag) ** 0.5
    clearance = region.zone.boundary.distance(shapely.multipoints(nodes)) / spacing
    off_centre = np.hypot(*(nodes.mean(axis=0) - region.centre)) / spacing
    return shape, askew, off_centre - _EDGE_WEIGHT * min(clearance, _CLEAR)
