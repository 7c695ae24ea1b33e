"""Every pattern sized for a site, and the one to recommend."""

import math
import threading

import numpy as np

from ..._parallel import parallel_map
from ..._patterns.catalogue import PATTERNS
from ..._progress import Progress
from ..._results.precision import Baseline, Design, DesignResult
from ..._scenario.site import Site
from ..._search.baseline import widest_plain_grid
from ..._search.campaign import Campaign, Plan
from ..._search.sizing import Sizing
from ..precision import site_fields, site_notes
from .advice import design_notes, missed_note
from .description import describe
from .feasibility import check_limits, unreachable

_DEAREST_FIRST = ("aligned", "free", "stratified")


def compare_patterns(site: Site, progress: Progress) -> DesignResult:
    campaign = Campaign(site)
    patterns = site.search.patterns
    done, lock = dict.fromkeys(patterns, 0.0), threading.Lock()

    def advance(pattern: str, fraction: float) -> None:
        with lock:
            done[pattern] = fraction
            progress(f"Searching {pattern} designs", 0.95 * sum(done.values()) / len(done))

    def size(pattern: str) -> tuple[Sizing, Plan | None]:
        advance(pattern, 0.02)
        sizing = Sizing(campaign, pattern, lambda fraction: advance(pattern, fraction))
        return sizing, sizing.run()

    check_limits(campaign)
    queue = sorted(patterns, key=lambda pattern: pattern not in _DEAREST_FIRST)
    sized = dict(zip(queue, parallel_map(size, queue), strict=True))
    found = [(sizing, plan) for sizing, plan in map(sized.__getitem__, patterns) if plan]
    if not any(sizing.meets(plan) for sizing, plan in found):
        raise unreachable(campaign, list(sized.values()))

    progress("Testing the designs", 0.95)
    described = parallel_map(lambda pair: describe(*pair), found)
    designs = [design for design, _ in described]

    def merit(index: int) -> tuple[bool, bool, float, float, int]:
        sizing, plan = found[index]
        rank = sizing.rank(plan)
        # For the same cost and target, a grid is easier to stake than a slightly finer free design.
        ease = list(PATTERNS).index(sizing.pattern)
        tie = float(f"{rank[1]:.6g}") if sizing.spends else ease > 2
        first = float(f"{rank[0]:.9g}")
        return (
            not designs[index].meets_target,
            not sizing.meets(plan),
            first,
            tie,
            rank[1] if not sizing.spends else ease,
        )

    best = min(range(len(found)), key=merit)
    notes = site_notes(site) + design_notes(campaign, designs, designs[best])
    notes += [
        missed_note(sizing, plan)
        for sizing, plan in sized.values()
        if not (plan and sizing.meets(plan))
    ]
    for design, own_notes in described:
        notes += [f"{design.pattern.capitalize()}: {note}" for note in own_notes]
    return DesignResult(
        **site_fields(site),
        recommended=designs[best].pattern,
        designs=designs,
        method=site.search.method,
        robust=site.search.robust,
        currency=site.currency,
        existing_variance=_existing_variance(found[best][0]),
        baseline=_baseline(found[best][0], designs[best]),
        warnings=notes,
    )


def _existing_variance(sizing: Sizing) -> float | None:
    alone = [curve.trials[0].option if 0 in curve.trials else None for curve in sizing.curves]
    if None in alone:
        return None
    return max(sizing.campaign.survey.exact([option.estimate for option in alone if option]), 0.0)


def _baseline(sizing: Sizing, best: Design) -> Baseline | None:
    campaign, site = sizing.campaign, sizing.campaign.site
    if not best.count or best.variance < campaign.survey.floor:
        return None
    limit, zone_limits = sizing.max_variance, np.array([c.max_variance for c in sizing.curves])
    # Where the design is not sized to the nominal target, match its own precision.
    if sizing.spends or site.search.robust or site.search.method == "elementary":
        reached = [zone.variance for zone in best.zones]
        limit = best.variance
        if not sizing.spends:
            zone_limits = np.where(np.isfinite(zone_limits), reached, math.inf)
    elif math.isinf(limit) and np.isinf(zone_limits).all():
        limit = best.variance
    grid = widest_plain_grid(campaign, limit, zone_limits, best.count)
    if grid is None:
        return None
    count = max(1, round(grid.counts.sum()))
    price = (
        campaign.hole_costs @ grid.counts / grid.counts.sum()
        if grid.counts.any()
        else campaign.hole_costs.min()
    )
    cost = site.fixed_cost + float(f"{count * price:.9g}")
    return Baseline(
        spacing=grid.spacing,
        count=count,
        cost=cost,
        variance=grid.variance,
        saving=cost - best.cost,
    )
