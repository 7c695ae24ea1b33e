"""From a target as it is written to the variance that it amounts to."""

from .._arrays import Floats
from .._errors import InputError
from .._model.interval import normal_quantile
from .._model.power import errors_to_detect
from .._model.records import Target
from .._model.site import PERCENT
from .consistency import objective_of
from .schema import Scenario
from .solid_rules import has_solid
from .target_table import TargetTable


def target_of(
    scenario: Scenario,
    table: TargetTable | None,
    heading: str,
    values: Floats,
    site_mean: float | None,
    of_logs: bool,
) -> Target | None:
    """The plain mean of the values stands in here: a study puts its estimate in its place."""
    if table is None:
        return None
    kind, mean = table.kind, table.mean
    value = float(getattr(table, kind))
    if kind == "relative_margin" and mean is None:
        mean = float(values.mean()) if len(values) else site_mean
        if not mean and not of_logs:
            raise InputError(
                f"{heading} relative_margin = {value:g} is a fraction of the mean, which is "
                f"{'unknown' if mean is None else 'zero'}: add mean = ... beside it, or name a "
                f"value column in {'[drillholes]' if has_solid(scenario) else '[samples]'}."
            )
    quantile = normal_quantile(table.confidence)
    std_error = {
        "std_error": value,
        "margin": value / quantile,
        "relative_margin": value * abs(mean or PERCENT) / quantile,
    }.get(kind)
    max_variance = value if kind == "variance" else None if std_error is None else std_error**2
    visits = (scenario.target, *(zone.target for zone in scenario.zones))
    target = Target(
        kind=kind,
        value=value,
        max_variance=max_variance,
        confidence=table.confidence,
        mean=mean,
        of=objective_of(scenario),
        power=table.power,
        sides=table.sides,
        correlation=next((t.correlation for t in visits if t and t.correlation is not None), None),
    )
    if kind != "detect":
        return target
    return target.model_copy(update={"max_variance": (value / errors_to_detect(target)) ** 2})
