"""Why a target cannot be met, and the best that can be."""

import math

import numpy as np

from ..._errors import InputError, UnreachableTargetError
from ..._search.campaign import Campaign, Plan
from ..._search.sizing import Sizing
from ..precision import named


def check_limits(campaign: Campaign) -> None:
    """Refuse at once what no search could find."""
    site = campaign.site
    sizing = Sizing(campaign, "free", lambda fraction: None)
    zones = list(zip(site.zones, sizing.curves, strict=True))
    if barren := [
        zone.name for zone, curve in zones if curve.fewest and curve.task.ground.is_empty
    ]:
        raise InputError(
            f"No ground is left to drill in {named(barren) if site.zoned else 'the domain'}, which "
            "needs a sample. Ease search.exclude, search.edge_margin or search.min_distance, and "
            "check that they are in the unit of the coordinates."
        )
    for zone, curve in zones:
        if curve.fewest > curve.most:
            raise UnreachableTargetError(
                f"{named([zone.name]).capitalize()} needs {curve.fewest:,} new samples, but its limits "
                f"(its target, search.max_count, search.min_distance) allow {curve.most:,} at best."
            )
    fewest = [curve.fewest for curve in sizing.curves]
    cheapest = float(campaign.hole_costs @ fewest) + site.fixed_cost * any(fewest)
    if sum(fewest) > sizing.most or cheapest > sizing.budget * (1 + 1e-12):
        limit = (
            f"{sizing.most:,} samples" if sum(fewest) > sizing.most else f"{sizing.budget:,.10g}"
        )
        raise UnreachableTargetError(
            f"The limit of {limit} is too low. Every zone needs a sample, and its min_count: at best "
            f"that is {sum(fewest):,} new samples, at a cost of {cheapest:,.10g} {site.currency}".strip()
            + "."
        )


def unreachable(
    campaign: Campaign, sized: list[tuple[Sizing, Plan | None]]
) -> UnreachableTargetError:
    found = [(sizing, plan) for sizing, plan in sized if plan is not None]
    if not found:
        return UnreachableTargetError(
            "No layout keeps the ground rules with the samples that the zones need. Ease "
            "search.min_distance, search.spacing_step or the zones' min_count, or add patterns."
        )
    sizing, plan = min(found, key=lambda pair: pair[0].expected_shortfall(pair[1]))
    return UnreachableTargetError(
        f"The target cannot be met within the limits. {best_possible(sizing, plan)} "
        f"Ease the target{_remedies(sizing)}."
    )


def best_possible(sizing: Sizing, plan: Plan) -> str:
    """What the nearest miss gives where it misses most, and what the limits would give."""
    site = sizing.campaign.site
    ratios = [
        o.sizing_variance / c.max_variance for o, c in zip(plan.options, sizing.curves, strict=True)
    ]
    zone = int(np.argmax(ratios))
    wanted, where = sizing.max_variance, ""
    if ratios[zone] > plan.sizing_variance / wanted:
        wanted, where = sizing.curves[zone].max_variance, f" in {named([site.zones[zone].name])}"
    if math.isinf(wanted):
        return "No layout of this pattern fits the limits."
    case = " in the worst case" * site.search.robust
    text = (
        f"The best found is {_precision(wanted * sizing.shortfall(plan))}{where}{case}, from "
        f"{plan.count:,} new samples ({sizing.pattern}), against a target of {_precision(wanted)}."
    )
    utmost = sum(sizing.utmost() or [])
    if utmost > 1.1 * plan.count and sizing.expected_shortfall(plan) < 0.9 * sizing.shortfall(plan):
        text += (
            f" With {utmost:,}, the most that the limits allow, the best would be about "
            f"{_precision(wanted * sizing.expected_shortfall(plan), 2)}."
        )
    return text


def _precision(variance: float, digits: int = 3) -> str:
    return (
        f"a variance of {variance:.{digits}g} (standard error {max(variance, 0) ** 0.5:.{digits}g})"
    )


def _remedies(sizing: Sizing) -> str:
    site, search = sizing.campaign.site, sizing.campaign.site.search
    limits = {
        f"the {site.target.kind if site.target else ''}": sizing.spends,
        f"search.max_count ({search.max_count:,})": not sizing.spends,
        "search.min_distance": search.min_distance,
        "search.spacing_step": search.spacing_step,
        "search.edge_margin": search.edge_margin,
        "search.exclude": not site.excluded.is_empty,
    }
    return "".join(f", or {name}" for name, applies in limits.items() if applies)
