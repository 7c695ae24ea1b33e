"""A target to detect, and a change between two visits, in words."""

from .._model.records import Target
from .._results.design import Design, DesignResult
from .._results.evaluation import EvaluationResult
from .numbers import as_given, confidence, with_unit


def targets_of(result: DesignResult | EvaluationResult) -> list[Target]:
    zones = result.best.zones if isinstance(result, DesignResult) else result.zones
    return [target for target in (result.target, *(zone.target for zone in zones)) if target]


def correlation_in(result: DesignResult | EvaluationResult) -> float | None:
    return next((t.correlation for t in targets_of(result) if t.correlation is not None), None)


def what_is_known(result: DesignResult | EvaluationResult, ground: str = "the site’s") -> str:
    return f"{'the change in ' * (correlation_in(result) is not None)}{ground} average"


def difference(target: Target, unit: str) -> str:
    size = with_unit(as_given(target.value), unit)
    if target.correlation is None:
        return f"a difference of {size} from a limit"
    return f"a change of {size} between two visits"


def describe_test(target: Target) -> str:
    return f"{'two' if target.sides == 2 else 'one'}-sided test at {confidence(target.confidence)}"


def describe_detection(target: Target, unit: str) -> str:
    power = confidence(target.power or 0.0)
    return f"a power of {power} for {difference(target, unit)} ({describe_test(target)})"


def chance(power: float | None) -> str:
    """
    >>> chance(0.80049), chance(0.99999)
    ('80.0%', 'over 99.9%')
    """
    return "" if power is None else "over 99.9%" if power > 0.999 else f"{power:.1%}"


def power_sentence(result: DesignResult, design: Design) -> str:
    if design.power is None or result.target is None:
        return ""
    return (
        f"The chance of detecting {difference(result.target, result.unit)} is "
        f"{chance(design.power)}."
    )


def detection_assumptions(result: DesignResult | EvaluationResult) -> list[str]:
    assumptions = []
    if (correlation := correlation_in(result)) is not None:
        assumptions.append(
            "Every figure is for the change between two visits to the same points, and so is the "
            f"variogram given here: twice the nugget, and 2 × (1 − {as_given(correlation)}) times "
            "the rest. Counts and costs are for one visit."
        )
    plans = result.designs if isinstance(result, DesignResult) else []
    drawn = [plan.survey is not None for plan in plans]
    if any(target.kind == "detect" for target in targets_of(result)) and not all(drawn or [False]):
        assumptions.append(
            "The test takes its standard error from the variogram, so the power is by the normal "
            "distribution."
            + " The random pattern takes it from the data, and is sized by Student’s t."
            * any(drawn)
        )
    return assumptions
