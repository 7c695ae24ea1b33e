"""What a planner would stake without a search: one north-aligned square grid over the site."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._model.layout import Layout
from .._objectives.protocol import ZoneAssessment
from .._parallel import shared_map
from .._patterns.rules import onto_ground
from .goal import Goal
from .problem import Plan, Problem

_PLASTIC = np.array([0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly
_CLOSE_ENOUGH = 1.006  # in spacing: about a per cent of the count
_MOST_SPACINGS = 12  # enough to halve a bracket down to that
_STRIDES = 0.5, 2  # of the spacing, in one step
_MIDDLE = 0.35, 0.65  # of the bracket
_NODES_STAKED, _ORIGIN_PAIRS, _ROBUST_ORIGIN_PAIRS = 2000, (2, 12), 6  # large grids vary little
_FIRST_EXCESS = 1.15  # a plain grid usually needs this many times a searched design's samples
_OLD_WORTH = 0.3  # new samples that an existing one is worth, as a first guess
_SLOPE = 2.4  # of ln variance against ln spacing, between a pure nugget's 2 and a spherical's 3
_NEAR_THE_GOAL = 0.5  # of the limit: a grid this much too good is no fair rival
_STANDS_FOR = 0.5  # spacings: an existing sample this near is in the node's own cell
_NEXT_TO_NONE = 0.1  # samples, so that an empty zone gives a large miss and not an infinite one
_MOST_TIMES, _MOST_EXTRA = 4, 100  # a grid that needs more than this is no rival


@dataclass(frozen=True)
class PlainGrid:
    """Means over evenly spread origins."""

    spacing: float
    counts: Floats
    variance: float
    miss: float
    """At most 1 when the grid keeps every target and least count."""


def widest_plain_grid(goal: Goal, near_count: int) -> PlainGrid | None:
    """The widest that meets the goal on average.

    None if that breaks a zone's cap or takes far too many holes, or if no spacing lands near the
    goal, as on a strip so narrow that some origins miss it: a saving against it would mean nothing.
    """
    # A planner might skip the nodes that an existing sample already stands for, or might not.
    clearances = (_STANDS_FOR, 0.0) if len(goal.problem.site.samples.points) else (0.0,)
    grids = filter(None, (_widest(goal, near_count, clearance) for clearance in clearances))
    return min(grids, key=lambda grid: goal.problem.hole_costs @ grid.counts, default=None)


def _widest(goal: Goal, near_count: int, clearance: float) -> PlainGrid | None:
    site = goal.problem.site
    area = sum(region.ground_area for region in goal.problem.regions)
    drilled = len(site.samples.points)
    most = min(site.search.max_count, _MOST_TIMES * near_count + _MOST_EXTRA) + drilled
    narrowest = max(math.sqrt(area / most), site.search.min_distance)
    pairs = int(np.clip(_NODES_STAKED / (near_count + drilled), *_ORIGIN_PAIRS))
    origins = 2 * (min(pairs, _ROBUST_ORIGIN_PAIRS) if site.search.robust else pairs)
    spacing = max(math.sqrt(area / (_FIRST_EXCESS * near_count + _OLD_WORTH * drilled)), narrowest)
    meeting: PlainGrid | None = None
    too_wide = math.inf
    for _ in range(_MOST_SPACINGS):
        grid = _plain_grid(goal, spacing, clearance, origins)
        if grid.miss <= 1:
            meeting = grid
            if grid.miss > _CLOSE_ENOUGH**-2 or too_wide < spacing * _CLOSE_ENOUGH:
                break
        elif spacing <= narrowest or (meeting and spacing < meeting.spacing * _CLOSE_ENOUGH):
            break
        else:
            too_wide = spacing
        # Existing samples do part of the work, so the variance answers less to the spacing.
        new = max(grid.counts.sum(), 1)
        power = _SLOPE * new / (new + _OLD_WORTH * drilled)
        spacing *= float(np.clip((grid.miss * _CLOSE_ENOUGH + 1e-9) ** (-1 / power), *_STRIDES))
        if meeting and math.isfinite(too_wide):
            # The variance can jump, as when a grid starts to miss a zone: keep to the middle.
            low, high = meeting.spacing * (too_wide / meeting.spacing) ** np.array(_MIDDLE)
            spacing = float(np.clip(spacing, low, high))
        spacing = max(min(spacing, too_wide / _CLOSE_ENOUGH**0.5), narrowest)
    if meeting is None or meeting.miss <= _NEAR_THE_GOAL:
        return None
    if step := site.search.spacing_step:
        widest, fewest = (
            math.floor(meeting.spacing * _CLOSE_ENOUGH / step),
            math.ceil(narrowest / step),
        )
        steps = range(widest, max(fewest, widest - _MOST_SPACINGS) - 1, -1)
        stepped = (_plain_grid(goal, k * step, clearance, origins) for k in steps)
        meeting = next((grid for grid in stepped if grid.miss <= 1), None)
    return meeting if meeting and (meeting.counts.round() <= goal.problem.caps).all() else None


def _plain_grid(goal: Goal, spacing: float, clearance: float, origins: int) -> PlainGrid:
    problem = goal.problem
    staked = shared_map(_staked, problem, [(spacing, clearance, k) for k in range(origins)])
    counts, variances, sizing_variances = np.mean(staked, axis=0)
    site, *zones = map(problem.objective.gauge.of, sizing_variances)
    misses = goal.misses(site, zones)
    too_few = np.divide(problem.fewest, np.maximum(counts[1:], _NEXT_TO_NONE))
    return PlainGrid(spacing, counts[1:], variances[0], float(max(*misses, *too_few)))


def _staked(problem: Problem, spacing: float, clearance: float, index: int) -> Floats:
    """From one origin: the counts, variances and sizing variances, of the site and its zones."""
    origin = spacing * ((index + 1) * _PLASTIC % 1) + problem.site.domain.bounds[:2]
    zones = []
    for zone, region in enumerate(problem.regions):
        nodes = region.grid_nodes(spacing * np.eye(2), origin, spacing * clearance)
        if not len(nodes) and problem.undrilled[zone] is None:
            nodes = onto_ground(region.centre[None], region.ground)
        zones.append(problem.objective.assess_zone(zone, Layout(nodes)))
    plan = problem.plan(zones)
    variance = problem.objective.gauge.variance
    parts: list[Plan | ZoneAssessment] = [plan, *plan.zones]
    return np.array([(p.count, variance(p.value), variance(p.sizing_value)) for p in parts]).T
