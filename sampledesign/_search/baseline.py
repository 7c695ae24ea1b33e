"""What a planner would stake without a search: one north-aligned square grid over the site."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._model.layout import Layout
from .._parallel import shared_map
from .._patterns.rules import onto_ground
from .goal import Goal
from .problem import Problem

_PLASTIC = np.array([0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly
_CLOSE_ENOUGH = 1.006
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

    None if that takes far too many holes, or if no spacing lands near the goal, as on a strip so
    narrow that some origins miss it: a saving against such a grid would mean nothing.
    """
    site = goal.problem.site
    area = sum(region.ground.area for region in goal.problem.regions)
    drilled = len(site.samples.points)
    most = min(site.search.max_count, _MOST_TIMES * near_count + _MOST_EXTRA) + drilled
    narrowest = max(math.sqrt(area / most), site.search.min_distance)
    origins = 2 * int(np.clip(2000 / (near_count + drilled), 2, 6 if site.search.robust else 12))
    spacing = max(math.sqrt(area / (1.15 * near_count + 0.3 * drilled)), narrowest)
    meeting: PlainGrid | None = None
    too_wide = math.inf
    for _ in range(9):
        grid = _plain_grid(goal, spacing, origins)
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
        power = 2.4 * new / (new + 0.3 * drilled)
        spacing *= float(np.clip((grid.miss * _CLOSE_ENOUGH + 1e-9) ** (-1 / power), 0.5, 2))
        if meeting and not meeting.spacing < spacing < too_wide:
            spacing = math.sqrt(meeting.spacing * too_wide)
        spacing = max(min(spacing, too_wide / _CLOSE_ENOUGH**0.5), narrowest)
    return meeting if meeting and meeting.miss > 0.5 else None


def _plain_grid(goal: Goal, spacing: float, origins: int) -> PlainGrid:
    problem = goal.problem
    staked = np.array(shared_map(_staked, problem, [(spacing, k) for k in range(origins)]))
    counts, variances, sizing_variances = staked.mean(axis=0)
    if problem.site.search.robust:
        sizing_variances = np.maximum(sizing_variances, staked[:, 1].max(axis=0))
    misses = goal.misses(sizing_variances[0], sizing_variances[1:])
    too_few = np.divide(problem.fewest, np.maximum(counts[1:], 0.1))
    return PlainGrid(spacing, counts[1:], variances[0], float(max(*misses, *too_few)))


def _staked(problem: Problem, spacing: float, index: int) -> Floats:
    """From one origin: the counts, variances and sizing variances, of the site then its zones."""
    origin = spacing * ((index + 1) * _PLASTIC % 1) + problem.site.domain.bounds[:2]
    options = []
    for zone, region in enumerate(problem.regions):
        # Nobody would drill a node that an existing hole already stands for.
        nodes = region.grid_nodes(spacing * np.eye(2), origin, spacing / 2)
        if not len(nodes) and not len(region.existing):
            nodes = onto_ground(region.centre[None], region.ground)
        options.append(problem.objective.assess_zone(zone, Layout(nodes)))
    plan = problem.plan(options)
    zones = [(option.count, option.value, option.sizing_value) for option in options]
    return np.array([(plan.count, plan.value, plan.sizing_value), *zones]).T
