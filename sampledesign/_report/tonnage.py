"""Volume, tonnes and contained metal, in words and as a table: for layers and for solids."""

from __future__ import annotations

import math

from .._model.units import metal_unit, metres_in
from .._results.design import Design, DesignResult
from .._results.evaluation import EvaluationResult
from .._results.precision import Precision
from .._results.tonnage import Tonnage
from .numbers import NOTHING, confidence, heading, rounded, with_unit
from .parts import Cell, Column, Number, Section, Table
from .wording import sentences
from .zones import excerpt

_DIGITS = 4


def weighted_by(plan: Precision) -> str:
    return plan.tonnage.weight_by if plan.tonnage else "area"


def tonnage_sentence(result: DesignResult | EvaluationResult) -> str:
    """Empty for a plane, and for a layer of which neither weights nor tonnes were asked."""
    plan = _plan(result)
    if (whole := plan.tonnage) is None or not _is_wanted(plan):
        return ""
    size = with_unit(rounded(whole.volume, _DIGITS), _cubed(result) or "cubic units")
    if whole.tonnes is not None:
        size += f" and {rounded(whole.tonnes, _DIGITS)} t"
    extent = f"The {'orebody' if result.site.orebody else 'site'} is {size}."
    assurance = f"with {confidence(plan.confidence)} confidence"
    if whole.metal_margin is None:
        return sentences(extent, _why_no_metal(result, whole), *_caveats(result))
    margin = with_unit(f"±{rounded(whole.metal_margin)}", whole.metal_unit)
    if whole.metal is not None:
        finding = f"It contains {_metal(whole)} {margin}, {assurance}."
        estimate = result.estimate if isinstance(result, EvaluationResult) else None
        if estimate and estimate.if_barren is not None and estimate.mean:
            barren = whole.model_copy(
                update={"metal": whole.metal * estimate.if_barren / estimate.mean}
            )
            least = with_unit(_metal(barren), whole.metal_unit)
            finding += f" If the unassayed core is barren, that is only {least}."
    else:
        finding = f"What it contains will be known to within {margin}, {assurance}."
    return sentences(extent, finding, *_caveats(result))


def tonnage_section(result: DesignResult | EvaluationResult) -> Section | None:
    """Of an evaluation, or of the recommended design."""
    plan = _plan(result)
    key = f"designs.{result.designs.index(result.best)}." if result.kind == "design" else ""
    rows = [("Whole site", plan.tonnage, f"{key}tonnage")]
    if len(plan.zones) > 1:
        rows += [(z.name, z.tonnage, f"{key}zones.{i}.tonnage") for i, z in enumerate(plan.zones)]
    known = [(name, own, path) for name, own, path in rows if own is not None]
    # The page of a solid gives its volume on the first screen.
    if not _is_wanted(plan) or (result.site.orebody and len(rows) == 1 and not _has_tonnes(plan)):
        return None
    unit = next((own.metal_unit for _, own, _ in known if own.metal_unit), "")

    def column(title: str, field: str, *, minor: bool = False) -> Column | None:
        cells = [_cell(own, field, path) for _, own, path in known]
        return None if set(cells) == {NOTHING} else Column(title, cells, minor=minor)

    leading = int(plan.tonnage is not None)
    table = Table.of(
        [
            Column("Ground", [name for name, _, _ in known], text=True),
            column(heading("Volume", _cubed(result)), "volume", minor=bool(unit)),
            column("Tonnes", "tonnes"),
            column(heading("Contained", unit), "metal"),
            column(heading(f"Margin at {confidence(plan.confidence)}", unit), "metal_margin"),
        ],
        highlight=range(leading * (len(known) > 1)),
        note="The zones’ margins do not add up to the site’s, since their errors partly cancel."
        * (len(known) > 1 and known[0][1].metal_margin is not None and bool(leading)),
    )
    largest = sorted(range(leading, len(known)), key=lambda row: -known[row][1].volume)
    words = tonnage_sentence(result) or sentences(*_caveats(result))
    title = "Tonnes and content" if unit else "Tonnes" if _has_tonnes(plan) else "Volume"
    return Section(title, [words, *excerpt(table, largest, "largest zones", leading)])


def tonnage_columns(tonnage: Tonnage | None) -> dict[str, float]:
    """For a data frame."""
    return (
        tonnage.model_dump(exclude={"weight_by", "metal_unit"}, exclude_none=True)
        if tonnage
        else {}
    )


def _plan(result: DesignResult | EvaluationResult) -> Design | EvaluationResult:
    return result.best if isinstance(result, DesignResult) else result


def _has_tonnes(plan: Design | EvaluationResult) -> bool:
    return any(zone.tonnage and zone.tonnage.tonnes for zone in plan.zones)


def _is_wanted(plan: Design | EvaluationResult) -> bool:
    return weighted_by(plan) != "area" or _has_tonnes(plan)


def _cubed(result: DesignResult | EvaluationResult) -> str:
    return result.frame.length_unit and f"{result.frame.length_unit}³"


def _metal(tonnage: Tonnage) -> str:
    """To the margin's last digit."""
    assert tonnage.metal is not None
    if not tonnage.metal or not tonnage.metal_margin:
        return rounded(tonnage.metal, _DIGITS)
    size, doubt = (math.floor(math.log10(abs(x))) for x in (tonnage.metal, tonnage.metal_margin))
    return rounded(tonnage.metal, min(max(size - doubt + 3, 2), 6))


def _cell(tonnage: Tonnage, field: str, path: str) -> Cell:
    if (value := getattr(tonnage, field)) is None:
        return NOTHING
    if field == "metal_margin":
        return Number(f"±{rounded(value)}", f"{path}.{field}")
    text = _metal(tonnage) if field == "metal" else rounded(value, _DIGITS)
    return Number(text, f"{path}.{field}")


def _why_no_metal(result: DesignResult | EvaluationResult, whole: Tonnage) -> str:
    if whole.tonnes is None:
        return ""
    if metal_unit(result.unit) is None:
        return 'What it contains is given only for a unit that is a share by mass, such as "% Cu".'
    return (
        f"What it contains is given only by zone, since the average is weighted by "
        f'{whole.weight_by}: set weight_by = "tonnes" under [domain].'
    )


def _caveats(result: DesignResult | EvaluationResult) -> list[str]:
    plan, unit = _plan(result), metal_unit(result.unit)
    is_layer = result.site.orebody is None
    if not _has_tonnes(plan):
        return [f"The outline{' and thickness are' if is_layer else ' is'} taken as known."]
    return [
        f"The outline{', thickness' * is_layer} and density are taken as known"
        + (", so the margin is that of the grade alone." if unit else "."),
        "Lengths are taken to be in metres." * (metres_in(result.frame.length_unit) is None),
        f"The grades are taken to be in {unit.reading}." if unit and unit.reading else "",
    ]
