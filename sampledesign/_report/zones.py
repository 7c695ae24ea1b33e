"""The zones of a design or an evaluation: their precision, and their shares of the variance."""

from collections.abc import Callable, Sequence

from .._messages import joined
from .._results.precision import Precision, ZonePrecision
from .numbers import NOTHING, area_scale, heading, percent, rounded, squared
from .parts import Bar, Cell, Column, Flag, Folded, Number, Part, Section, Table
from .wording import Margins, sentences

_MOST_ROWS_SHOWN, _ROWS_IN_EXCERPT = 40, 15
"""A table longer than a page is folded, behind an excerpt that fits a screen."""
FAR_OFF = 0.2
"""The fraction by which a textbook figure may differ from the exact one without remark."""


def verdict(met: bool | None) -> Cell:
    return NOTHING if met is None else Flag("met" if met else "missed", met)


def variance_cell(value: float | None, key: str) -> Cell:
    return NOTHING if value is None else Number(rounded(value), key)


def zones_section(
    zones: Sequence[ZonePrecision],
    key: str,
    own_columns: Sequence[Column | None],
    margins: Margins,
    length_unit: str,
) -> Section:
    """`key` is where result.json lists the zones; `own_columns` follow the area."""
    total_area = sum(zone.area for zone in zones)
    divisor, area_unit = area_scale(max(zone.area for zone in zones), length_unit)
    largest = max(zones, key=lambda zone: zone.share)

    def each(cell: Callable[[ZonePrecision, str], Cell]) -> list[Cell]:
        return [cell(zone, f"{key}.{index}") for index, zone in enumerate(zones)]

    def share(zone: ZonePrecision, at: str) -> Cell:
        return Bar(Number(percent(zone.share), f"{at}.share"), zone.share / (largest.share or 1))

    areas = [rounded(zone.area / divisor) for zone in zones]
    errors = each(lambda zone, at: Number(rounded(zone.std_error), f"{at}.std_error"))
    variances = each(lambda zone, at: variance_cell(zone.variance, f"{at}.variance"))
    targets = [_own_target(zone, margins) for zone in zones]
    table = Table.of(
        [
            Column("Zone", [zone.name for zone in zones], text=True),
            Column(heading("Area", area_unit), areas, minor=True),
            *own_columns,
            Column(margins.heading, [margins.bare(zone.variance) for zone in zones]),
            Column("Own target", targets) if any(zone.target for zone in zones) else None,
            Column("Standard error", errors, minor=True),
            Column("Variance", variances, minor=True),
            Column("Share of variance", each(share)),
        ],
        note=sentences(
            "Each margin is for that zone’s own average. A share is the zone’s variance times its "
            "squared area, over the sum of these.",
            "Zones that share their samples also share some of their error, which the shares "
            "leave out."
            if any(zone.pooled for zone in zones)
            else "",
            margins.units_note,
        ),
    )
    introduction = (
        f"The largest share of the uncertainty, {percent(largest.share)}, comes from "
        f"“{largest.name}”, which covers {percent(largest.area / total_area)} of the site."
    )
    by_share = sorted(range(len(zones)), key=lambda index: -zones[index].share)
    return Section("Zones", [introduction, *_excerpt(table, by_share)])


def _own_target(zone: ZonePrecision, margins: Margins) -> Cell:
    if zone.target is None or zone.target.max_variance is None or zone.meets_target is None:
        return verdict(zone.meets_target)
    text = f"{margins.bare(zone.target.max_variance)} {verdict(zone.meets_target)}"
    return Flag(text, zone.meets_target)


def _excerpt(table: Table, ranking: Sequence[int]) -> list[Part]:
    """The table; or, when it is long, its first rows by `ranking` with the whole folded away."""
    if len(table.rows) <= _MOST_ROWS_SHOWN:
        return [table]
    rows = [table.rows[index] for index in ranking[:_ROWS_IN_EXCERPT]]
    note = sentences(f"The {len(rows)} largest shares.", table.note)
    return [
        Table(table.columns, rows, table.text_columns, (), note, table.minor_columns),
        Folded(f"All {len(table.rows):,} zones (also in result.json)", [table]),
    ]


def zone_targets_sentence(zones: Sequence[ZonePrecision]) -> str:
    judged = [z for z in zones if z.meets_target is not None and z.target and z.target.max_variance]
    missed = [f"“{zone.name}”" for zone in judged if not zone.meets_target]
    if missed:
        return f"A zone’s own target is missed in {joined(missed)}."
    if len(judged) == 1:
        return f"The zone “{judged[0].name}” meets its own target."
    return f"All {len(judged):,} zones with a target of their own meet it." if judged else ""


def textbook_gap(plan: Precision | ZonePrecision) -> Cell:
    """How far the elementary variance is from the exact one."""
    if plan.elementary_variance is None or plan.variance <= 0:
        return NOTHING
    gap = plan.elementary_variance / plan.variance - 1
    text = percent(gap, signed=True)
    return Flag(f"{text}, far off", False) if abs(gap) > FAR_OFF else text


def textbook_columns(plans: Sequence[Precision | ZonePrecision], key: str) -> list[Column]:
    """The exact and elementary variances of the plans that result.json lists under `key`."""
    exact, textbook = (
        [variance_cell(getattr(plan, name), f"{key}.{i}.{name}") for i, plan in enumerate(plans)]
        for name in ("variance", "elementary_variance")
    )
    return [
        Column("Exact variance", exact),
        Column("Elementary variance", textbook),
        Column("Difference", [textbook_gap(plan) for plan in plans]),
    ]


def textbook_by_zone(zones: Sequence[ZonePrecision], key: str, label: str) -> list[Part]:
    if len(zones) < 2 or all(zone.elementary_variance is None for zone in zones):
        return []
    names = Column("Zone", [zone.name for zone in zones], text=True)
    return [Folded(label, [Table.of([names, *textbook_columns(zones, key)])])]


TEXTBOOK_TITLE = "Exact against elementary"
TEXTBOOK_EXPLANATION = (
    "A check for the geologist. The elementary rule of the textbooks takes the error of one cell "
    "and divides it by the number of cells, as if their errors were unrelated. The exact variance "
    "leaves nothing out, and it is the one used everywhere else on this page."
)
COMBINED_EXPLANATION = (
    "“Zones combined” adds the zones’ exact variances by squared area, as if their errors were "
    "unrelated."
)


def variance_unit_note(margins: Margins) -> str:
    return f"Variances are in {squared(margins.unit)}." if margins.unit else ""
