"""Precision, targets and variograms in words."""

from dataclasses import dataclass
from typing import Any

from .._messages import counted
from .._model.interval import margin_of
from .._model.records import Target
from .detection import describe_detection
from .numbers import as_given, confidence, money, percent, rounded, squared, with_unit


@dataclass(frozen=True)
class Margins:
    """Variances as the ± that a reader without statistics can use."""

    level: float
    unit: str
    digits: int = 3
    name: str = "Margin"

    def value(self, variance: float) -> float:
        return margin_of(variance, self.level)

    def bare(self, variance: float) -> str:
        return f"±{rounded(self.value(variance), self.digits)}"

    def __call__(self, variance: float) -> str:
        return with_unit(self.bare(variance), self.unit)

    @property
    def heading(self) -> str:
        return f"{self.name} at {confidence(self.level)}"

    @property
    def assurance(self) -> str:
        return f"with {confidence(self.level)} confidence"

    @property
    def units_note(self) -> str:
        if not self.unit:
            return ""
        return f"Margins and standard errors are in {self.unit}, variances in {squared(self.unit)}."


def sentences(*parts: str) -> str:
    return " ".join(part for part in parts if part)


def describe_target(target: Target, unit: str, currency: str = "") -> str:
    value, level = as_given(target.value), confidence(target.confidence)
    match target.kind:
        case "variance":
            return f"a variance of {with_unit(value, squared(unit))}"
        case "std_error":
            return f"a standard error of {with_unit(value, unit)}"
        case "margin":
            return f"±{with_unit(value, unit)} at {level} confidence"
        case "relative_margin":
            mean = f"a mean of {as_given(target.mean, 4)}" if target.mean else "the mean"
            if target.of == "map":
                mean = "the site’s mean grade" + (
                    f" ({as_given(target.mean, 4)})" if target.mean else ""
                )
            return f"±{percent(target.value)} of {mean} at {level} confidence"
        case "detect":
            return describe_detection(target, unit)
        case "probability":
            return f"a {confidence(target.value)} chance of a hit"
        case "count":
            return f"at most {counted(int(target.value), 'new hole')}"
        case "budget":
            return f"a budget of {money(target.value, currency)}"


def target_with_margin(target: Target, margins: Margins) -> str:
    """A precision target as it was asked for, and as a margin where it was not one already."""
    asked = describe_target(target, margins.unit)
    in_percent = target.kind == "relative_margin" and target.mean is None
    if target.kind == "margin" or target.max_variance is None or in_percent:
        return asked
    return f"{asked}, which amounts to {margins.bare(target.max_variance)}"


def describe_variogram(table: dict[str, Any], length_unit: str) -> str:
    """
    >>> part = {"model": "spherical", "sill": 40, "range": [100, 25], "azimuth": 90}
    >>> describe_variogram({"nugget": 10, "structures": [part]}, "m")
    'nugget 10 + spherical (sill 40, range 100 × 25 m, azimuth 90°)'
    """
    terms = [f"nugget {as_given(table['nugget'])}"] if table.get("nugget") else []
    for entry in table.get("structures", []):
        settings = [
            _setting(key, value, length_unit) for key, value in entry.items() if key != "model"
        ]
        terms.append(f"{entry['model']} ({', '.join(settings)})")
    of_logs = ", of the natural logarithm" if table.get("transform") else ""
    return (" + ".join(terms) or "no variation") + of_logs


def _setting(key: str, value: Any, length_unit: str) -> str:
    text = " × ".join(map(as_given, value if isinstance(value, list | tuple) else [value]))
    if key in ("range", "scale"):
        return f"{key} {with_unit(text, length_unit)}"
    return f"{key} {text}{'°' if key in ('azimuth', 'dip', 'rake') else ''}"
