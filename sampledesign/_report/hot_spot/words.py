"""A hot spot's chances in words. Each is rounded so that it stays true."""

import math

from ..._messages import counted
from ..._results.hot_spot import HotSpotDesignResult, HotSpotEvaluation, HotSpotResult
from ..assumptions import describe_frame
from ..design.facts import PATTERNS
from ..numbers import as_given, confidence, length, money, percent, with_unit
from ..wording import sentences

_NEAR_CERTAIN = 0.999  # from here on, another decimal is shown


def chance(probability: float, *, up: bool = False) -> str:
    """
    >>> chance(0.95), chance(0.94999), chance(0.99996), chance(1.0), chance(0.5001, up=True)
    ('95.0%', '94.9%', '99.99%', '100%', '50.1%')
    """
    decimals = 1 + (probability >= _NEAR_CERTAIN)
    steps = (math.ceil if up else math.floor)(round(probability * 10 ** (2 + decimals), 7))
    return "100%" if steps == 10 ** (2 + decimals) else f"{steps / 10**decimals:.{decimals}f}%"


def the_spot(result: HotSpotResult) -> str:
    (first, second), unit = result.hot_spot.semi_axes, result.frame.length_unit
    if first == second:
        return f"a round hot spot {length(2 * first, unit)} across"
    return f"a hot spot of {with_unit(f'{as_given(2 * first)} × {as_given(2 * second)}', unit)}"


def is_priced(result: HotSpotDesignResult) -> bool:
    return bool(result.currency) or any(each.cost != each.count for each in result.designs)


def headline(result: HotSpotDesignResult | HotSpotEvaluation) -> str:
    if isinstance(result, HotSpotEvaluation):
        return (
            f"With {counted(result.count, 'sample')}, the chance of hitting {the_spot(result)} is "
            f"{chance(result.hit_probability)}."
        )
    best = result.best
    odds = f"a {chance(best.hit_probability)} chance of hitting {the_spot(result)}"
    if not best.count:
        return f"No new holes are proposed: the existing ones have {odds}."
    price = f", costing {money(best.cost, result.currency)}," * is_priced(result) or ","
    holes = counted(best.count, "new hole" if best.existing_count else "hole")
    return f"Drill {holes} {PATTERNS[best.pattern].placing}{price} for {odds}."


def verdict(result: HotSpotEvaluation) -> str:
    if result.meets_target is None:
        return ""
    if result.meets_target:
        return "The target is met."
    is_the_sites = result.target.kind == "probability" and (
        result.hit_probability < result.target.value
    )
    asked = (
        f"The target of {confidence(result.target.value)}" if is_the_sites else "A zone’s target"
    )
    return f"{asked} is not met. The design command finds the holes to add."


def certificate(result: HotSpotDesignResult) -> str:
    bound, best = result.bound, result.best
    if bound is None:
        return ""
    if result.target.kind != "probability":
        if bound.hit_probability >= 1:
            return ""
        most = chance(bound.hit_probability, up=True)
        return f"No layout within this {result.target.kind} can have a chance above {most}."
    if bound.cost >= best.cost:
        return "This plan is proved the cheapest."
    if bound.count <= 1:
        return ""
    return f"No layout of fewer than {counted(bound.count, 'new hole')} can meet this target."


def against_the_textbook(result: HotSpotDesignResult) -> str:
    textbook, baseline, unit = result.textbook, result.baseline, result.frame.length_unit
    if textbook is None:
        return ""
    first = (
        f"The textbook’s triangular grid, {length(textbook.spacing or 0.0, unit)} apart, would "
        f"take {counted(textbook.count, 'hole')} and give {chance(textbook.hit_probability)} "
        "on this site, on average."
    )
    if baseline is None:
        return first
    saving = 1 - result.best.cost / baseline.cost if baseline.cost else 0.0
    return sentences(
        first,
        f"To meet the target it would take {counted(baseline.count, 'hole')}, "
        f"{length(baseline.spacing or 0.0, unit)} apart"
        + (f": this plan saves {percent(saving)}." if saving > 0 else "."),
    )


def assumptions(result: HotSpotResult) -> list[str]:
    (first, second), azimuth = result.hot_spot.semi_axes, result.hot_spot.azimuth
    unit = result.frame.length_unit
    if first == second:
        shape = f"The hot spot is a circle of radius {length(first, unit)}."
    else:
        lying = "It is equally likely to lie in any direction"
        if azimuth is not None:
            lying = f"The first lies at an azimuth of {as_given(azimuth)}°"
        shape = (
            f"The hot spot is an ellipse with semi-axes of {length(first, '')} and "
            f"{length(second, unit)}. {lying}."
        )
    excluded = ", excluded ground included" * bool(result.site.excluded_wkt)
    return [
        f"{shape} A larger one that could contain it is hit at least as often.",
        f"Its centre is equally likely to be anywhere on the site{excluded}. It may reach beyond "
        "the edge.",
        "A sample that lies in the hot spot always shows it: there are no false negatives, the "
        "sample reaches its depth, and it is not diluted in a composite.",
        "The chance is that of a hit if there is such a hot spot. It is not the chance that the "
        "site is clean when nothing is found.",
        describe_frame(result.frame),
    ]
