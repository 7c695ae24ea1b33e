"""An estimate, its tests and its change, in plain sentences."""

from __future__ import annotations

from ..._messages import counted, joined
from ..._results.estimate import (
    WORST_FIRST,
    EstimateResult,
    LimitTest,
    SurveyChange,
    SurveyEstimate,
    SurveyZone,
    scaled,
)
from ..numbers import NOTHING, SMALLEST_DECIMAL, as_given, confidence, percent, rounded, with_unit
from ..wording import sentences

_PER_AREA = {("ha", "ha"): 1.0, ("ha", "m²"): 1e-4, ("m2", "m²"): 1.0, ("m²", "m²"): 1.0,
             ("m2", "ha"): 1e4, ("m²", "ha"): 1e4, ("ha", "km²"): 100.0}  # fmt: skip
_SMALLEST_P = 0.001


def site_mean(result: EstimateResult) -> SurveyEstimate:
    return SurveyEstimate(**{name: getattr(result, name) for name in SurveyEstimate.model_fields})


def whole_site(result: EstimateResult) -> SurveyZone:
    return SurveyZone(
        name="whole site", count=result.count, share=1.0, mean=site_mean(result),
        total=result.total, limit=result.limit, change=result.change,
    )  # fmt: skip


def in_step(value: float | None, figure: SurveyEstimate) -> str:
    """To the last digit that the figure's standard error shows."""
    if value is None or not figure.std_error or figure.std_error < SMALLEST_DECIMAL:
        return rounded(value, 4).replace("-", "−", value is not None and value < 0)
    decimals = 2 - int(f"{figure.std_error:.2e}".partition("e")[2])
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}".replace("-", "−")


def amount(figure: SurveyEstimate | None) -> str:
    """The estimate; or, where nothing was detected, what it lies below."""
    if figure is None:
        return NOTHING
    return f"below {as_given(figure.below)}" if figure.below else in_step(figure.estimate, figure)


def interval(figure: SurveyEstimate | None) -> str:
    if figure is None or figure.interval is None:
        return NOTHING
    return " to ".join(in_step(end, figure) for end in figure.interval)


def one_sided(test: LimitTest | None, figure: SurveyEstimate | None) -> dict[str, float]:
    """The bound on which a one-sided finding rests; or both, if there is no finding."""
    if test is None or test.sides != 1 or figure is None or figure.interval is None:
        return {}
    low, high = test.cautious_bounds or test.bounds
    ends = {"above": {"at least": low}, "below": {"at most": high}}
    return ends.get(test.finding, ends["above"] | ends["below"])


def bound(test: LimitTest | None, figure: SurveyEstimate | None, factor: float = 1.0) -> str:
    if figure is None:
        return NOTHING
    ends = one_sided(test, figure).items()
    return ", ".join(f"{side} {in_step(end * factor, figure)}" for side, end in ends) or NOTHING


def change_of(zone: SurveyZone) -> SurveyChange | None:
    """None if nothing was detected at either visit: it would only compare the stand-ins."""
    blind = zone.change and zone.change.before.below and zone.mean and zone.mean.below
    return None if blind else zone.change


def as_tested(change: SurveyChange, factor: float = 1.0) -> str:
    """How far a change, or a multiple of it, could be off: on as many sides as it was tested."""
    figure, test = scaled(change, factor), change.test
    return bound(test, figure, factor) if one_sided(test, figure) else interval(figure)


def level(result: EstimateResult, test: LimitTest | None) -> str:
    sides = "one" if test and test.sides == 1 else "two"
    return f"{sides}-sided at {confidence(result.confidence)}"


def total_unit(result: EstimateResult) -> tuple[float, str]:
    """A stock per area, such as t/ha, has a total in its own unit. With it, the factor."""
    mass, _, per = map(str.strip, result.unit.partition("/"))
    if (per, result.area_unit) in _PER_AREA:
        return _PER_AREA[per, result.area_unit], mass
    return 1.0, f"{result.unit} × {result.area_unit or 'area'}" if result.unit else ""


def variable(result: EstimateResult) -> str:
    """The column's heading, without the unit that it may end in."""
    return result.value.removesuffix(f"({result.unit})").removesuffix(f"[{result.unit}]").strip()


def results_counted(result: EstimateResult) -> str:
    return counted(result.count, "composite" if result.design == "composite" else "sample")


def headline(result: EstimateResult) -> str:
    mean = site_mean(result)
    taken = ", taken as a random sample of the site" * (result.design == "simple random")
    spread = ". The results do not vary, so they give no interval."
    if mean.below:
        spread = ". Every result is below its detection limit, so there is no interval."
    elif mean.interval:
        ends = interval(mean).replace(" to ", " and ")
        spread = f", and lies between {ends} with {confidence(result.confidence)} confidence."
    safe = result.conservative and mean.interval is not None and not result.too_skewed
    return sentences(
        f"From {results_counted(result)}{taken}, the mean of {variable(result)} is "
        f"{with_unit(amount(mean), result.unit)}{spread}",
        "That error is on the safe side." * safe,
        "The values are skewed, so the interval is less sure than that." * result.too_skewed,
        f"{percent(result.unmeasured)} of the site has no result." * bool(result.unmeasured),
    )


def joint_headline(results: list[EstimateResult]) -> str:
    """Each variable under its finding, and the worst first."""
    tellers = {
        "above": "Above the limit",
        "undecided": "Cannot tell whether above or below the limit",
        "below": "Below the limit",
        None: "Not tested",
    }
    found: dict[str | None, list[str]] = {finding: [] for finding in (*WORST_FIRST, None)}
    for each in results:
        limit = f", against {as_given(each.limit.limit)}" if each.limit else ""
        mean = with_unit(amount(site_mean(each)), each.unit)
        found[each.limit.finding if each.limit else None].append(
            f"{variable(each)} ({mean}{limit})"
        )
    if len(found[None]) == len(results):
        return f"The means are {joined(found[None], len(results))}."
    return sentences(
        *(f"{tellers[key]}: {joined(own, len(own))}." for key, own in found.items() if own)
    )


def total_sentence(result: EstimateResult) -> str:
    if result.total is None or result.area is None:
        return ""
    factor, unit = total_unit(result)
    total = scaled(result.total, factor)
    over = with_unit(as_given(result.area), result.area_unit)
    ends = f" ({interval(total)})" * (total.interval is not None)
    return (
        f"The total is {with_unit(amount(total), unit)}{ends}: the mean times "
        f"{'an area' if result.area_unit else 'a size'} of {over}."
    )


def limit_sentence(result: EstimateResult) -> str:
    test, mean = result.limit, site_mean(result)
    if test is None:
        return ""
    limit = f"the limit of {with_unit(as_given(test.limit), result.unit)}"
    low, high = (in_step(end, mean) for end in test.cautious_bounds or test.bounds)
    if test.doubt or (test.finding == "undecided" and result.interval is None):
        doubt = test.doubt or "the results do not vary"
        return f"The data cannot tell whether the mean is above or below {limit}: {doubt}."
    if result.interval is None:
        why = "as every result is" if mean.below else "with no error to test it by"
        return f"The mean is {test.finding} {limit}, {why}."
    if test.finding == "undecided":
        return (
            f"The data cannot tell whether the mean is above or below {limit}: it could be as low "
            f"as {low} or as high as {high} ({_terms(test, result)})."
        )
    end = f"at least {low}" if test.finding == "above" else f"at most {high}"
    # A sample that misses the long tail has both too low a mean and too small an error.
    flattered = result.too_skewed and ((result.skewness or 0) > 0) == (test.finding == "below")
    return sentences(
        f"The mean is shown to be {test.finding} {limit}: it is {end} ({_terms(test, result)}).",
        "That bound allows for skewed values or uneven strata."
        * (in_step(test.bounds[test.finding == "below"], mean) not in (low, high)),
        "The interval, being two-sided, is wider and includes the limit."
        * (result.interval[0] <= test.limit <= result.interval[1]),
        "Skewed values still pass too easily, so a narrow pass is no proof." * flattered,
    )


def change_sentence(result: EstimateResult) -> str:
    change = result.change
    if change is None:
        return ""
    size = with_unit(in_step(abs(change.estimate), change), result.unit)
    signed = with_unit(in_step(change.estimate, change), result.unit)
    how = {
        "paired": f"The visits were compared point by point, in {counted(change.pairs, 'pair')}.",
        "partly paired": f"The visits share {change.pairs:,} points, which is allowed for.",
        "independent": "The visits were compared as independent samples.",
    }[change.method]
    if any(each.kind == "unpaired" for each in result.departures):
        how += " Results with no pair are left out, so this is not the difference of the means."
    if result.below and change.before.below:
        return (
            "The data cannot tell whether the mean has risen or fallen: every result of both "
            "visits is below its detection limit."
        )
    if below := result.below or change.before.below:
        how += (
            f" Nothing was detected at {'this' if result.below else 'the earlier'} visit, and the "
            f"finding allows for any values below {with_unit(as_given(below), result.unit)}."
        )
    if (test := change.test) is None:
        return f"The change is {signed}, but too few results remain to give its error. {how}"
    if change.interval is None:
        found = f"at face value, the mean has {verdict(test, 'risen', 'fallen')}"
        if test.finding == "undecided":
            found = "the data cannot tell whether the mean has risen or fallen"
        return f"The change is {signed}, with no spread to give an interval: {found}. {how}"
    if test.finding == "undecided":
        doubt = f", since {test.doubt}" if test.doubt else ""
        near = test.p_value is not None and test.p_value / 2 < 1 - result.confidence
        if test.sides == 2 and not doubt and near:
            how += " If the survey was planned to look for this direction only, use --sides 1."
        return (
            f"The data cannot tell whether the mean has risen or fallen{doubt}: the change is "
            f"{signed} ({as_tested(change)}; {_terms(test, result)}). {how}"
        )
    way = "risen" if test.finding == "above" else "fallen"
    return (
        f"The mean is shown to have {way}, by {size} (change {as_tested(change)}; "
        f"{_terms(test, result)}). {how}"
    )


def total_change_sentence(result: EstimateResult) -> str:
    change = result.change
    if change is None or result.area is None or (result.below and change.before.below):
        return ""
    factor, unit = total_unit(result)
    total = scaled(change, factor * result.area)
    ends = f" ({as_tested(change, factor * result.area)}; {level(result, change.test)})"
    return (
        f"The total has changed by {with_unit(amount(total), unit)}{ends * bool(total.interval)}."
    )


def substitution_sentence(result: EstimateResult) -> str:
    if result.substitution is None or result.below:
        return ""
    low, high = (in_step(end, site_mean(result)) for end in result.substitution)
    return f"Results below the detection limit could put the mean anywhere from {low} to {high}."


def verdict(test: LimitTest | None, above: str, below: str) -> str:
    if test is None:
        return NOTHING
    return {"above": above, "below": below, "undecided": "cannot tell"}[test.finding]


def _terms(test: LimitTest, result: EstimateResult) -> str:
    if test.p_value is None:
        return level(result, test)
    p = f"p < {_SMALLEST_P}" if test.p_value < _SMALLEST_P else f"p = {rounded(test.p_value, 2)}"
    return f"{level(result, test)}, {p}"
