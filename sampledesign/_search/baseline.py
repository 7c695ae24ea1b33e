"""What a planner would stake without a search: one north-aligned square grid over the site."""

import math
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from .._patterns.grid_shapes import nodes_of
from .._patterns.rules import onto_ground
from .campaign import Campaign

_PLASTIC = np.array([0.7548776662466927, 0.5698402909980532])  # steps that fill a square evenly
_CLOSE_ENOUGH = 1.006


@dataclass(frozen=True)
class PlainGrid:
    """Means over evenly spread origins."""

    spacing: float
    counts: Floats
    variance: float
    zone_variances: Floats


def _staked(campaign: Campaign, spacing: float, index: int) -> Floats:
    """From one origin: the variance, then each zone's count, then each zone's variance."""
    origin = spacing * ((index + 1) * _PLASTIC % 1) + campaign.site.domain.bounds[:2]
    counts, estimates = [], []
    for zone, task in enumerate(campaign.tasks):
        nodes = nodes_of(task, spacing * np.eye(2), origin)
        if not len(nodes) and not len(task.existing):
            nodes = onto_ground(task.centre[None], task.ground)
        counts.append(len(nodes))
        points = np.vstack([task.existing, nodes])
        estimates.append(campaign.survey.estimate(zone, points, task.estimator))
    variances = [estimate.variance for estimate in estimates]
    return np.array([campaign.survey.exact(estimates), *counts, *variances])


def plain_grid(campaign: Campaign, spacing: float, origins: int) -> PlainGrid:
    means = np.mean(campaign.workers.map(_staked, [(spacing, k) for k in range(origins)]), axis=0)
    counts, zone_variances = means[1:].reshape(2, -1)
    return PlainGrid(spacing, counts, float(means[0]), zone_variances)


def widest_plain_grid(
    campaign: Campaign, max_variance: float, zone_limits: Floats, near_count: int
) -> PlainGrid | None:
    """The widest that meets the limits on average; None if that takes far too many holes."""
    search = campaign.site.search
    area = sum(task.ground.area for task in campaign.tasks)
    most = min(search.max_count, max(6 * near_count, 1000))
    narrowest = max(math.sqrt(area / most), search.min_distance)
    origins = 2 * int(np.clip(2000 / (near_count + len(campaign.site.samples.points)), 2, 12))
    spacing = max(math.sqrt(area / near_count / 1.15), narrowest)
    meeting: PlainGrid | None = None
    too_wide = math.inf
    for _ in range(9):
        grid = plain_grid(campaign, spacing, origins)
        miss = max(grid.variance / max_variance, *(grid.zone_variances / zone_limits), 1e-9)
        if miss <= 1:
            meeting = grid
            if miss > _CLOSE_ENOUGH**-2 or too_wide < spacing * _CLOSE_ENOUGH:
                break
        elif spacing <= narrowest or (meeting and spacing < meeting.spacing * _CLOSE_ENOUGH):
            break
        else:
            too_wide = spacing
        # Existing samples do part of the work, so the variance answers less to the spacing.
        new = max(grid.counts.sum(), 1)
        power = 2.4 * new / (new + 0.4 * len(campaign.site.samples.points))
        spacing *= float(np.clip((miss * _CLOSE_ENOUGH) ** (-1 / power), 0.5, 2))
        if meeting and not meeting.spacing < spacing < too_wide:
            spacing = math.sqrt(meeting.spacing * too_wide)
        spacing = max(min(spacing, too_wide / _CLOSE_ENOUGH**0.5), narrowest)
    return meeting
