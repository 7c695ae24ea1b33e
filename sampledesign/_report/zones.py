"""The zones of a design or an evaluation: their precision, and their shares of the variance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._messages import joined
from .._results.precision import Precision, ZonePrecision
from .numbers import NOTHING, area_scale, heading, percent, rounded, squared
from .parts import Bar, Cell, Column, Flag, Folded, Number, Part, Section, Table
from .subject import Subjects
from .wording import Margins, sentences

_MOST_ROWS_SHOWN, _ROWS_IN_EXCERPT = 40, 15
"""A table longer than a page is folded, behind an excerpt that fits a screen."""
_MOST_TARGETS_SPELT_OUT = 4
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
    subjects: Subjects,
    length_unit: str,
    *,
    in_solid: bool = False,
) -> Section:
    """`key` is where result.json lists the zones; `own_columns` follow the area, which a solid
    does not have."""
    aim, margins = subjects.aim, subjects.aim.margins
    divisor, area_unit = area_scale(max(zone.area for zone in zones), length_unit)

    def figures(field: str) -> list[Cell]:
        return [aim.figure(field, zone, f"{key}.{index}") for index, zone in enumerate(zones)]

    ranked = _by_margin(zones, subjects) if aim.of_map else _by_share(zones, key)
    areas = [rounded(zone.area / divisor) for zone in zones]
    targets = [_own_target(zone, margins) for zone in zones]
    table = Table.of(
        [
            Column("Zone", [zone.name for zone in zones], text=True),
            None if in_solid else Column(heading("Area", area_unit), areas, minor=True),
            *own_columns,
            Column(margins.heading, figures("margin")),
            Column("Own target", targets) if any(zone.target for zone in zones) else None,
            Column("Standard error", figures("std_error"), minor=True),
            Column("Variance", figures("variance"), minor=True),
            ranked.column,
        ],
        note=sentences(ranked.note, margins.units_note),
    )
    first = zones[ranked.order[0]]
    introduction = f"{ranked.opening} “{first.name}”, which {_part_of(first, zones)}."
    return Section("Zones", [introduction, *excerpt(table, ranked.order, ranked.foremost)])


def _part_of(zone: ZonePrecision, zones: Sequence[ZonePrecision]) -> str:
    if zone.tonnage is None or (weight_by := zone.tonnage.weight_by) == "area":
        return f"covers {percent(zone.area / sum(each.area for each in zones))} of the site"
    whole = sum(getattr(each.tonnage, weight_by) for each in zones)
    return f"holds {percent(getattr(zone.tonnage, weight_by) / whole)} of the site’s {weight_by}"


@dataclass(frozen=True)
class _Ranking:
    """The zones from the most troublesome on, with the words and the column that go with that."""

    order: list[int]
    opening: str
    foremost: str
    column: Column
    note: str


def _by_share(zones: Sequence[ZonePrecision], key: str) -> _Ranking:
    largest = max(zone.share for zone in zones)
    weight_by = zones[0].tonnage.weight_by if zones[0].tonnage else "area"
    shares = [
        Bar(Number(percent(zone.share), f"{key}.{index}.share"), zone.share / (largest or 1))
        for index, zone in enumerate(zones)
    ]
    return _Ranking(
        sorted(range(len(zones)), key=lambda index: -zones[index].share),
        f"The largest share of the uncertainty, {percent(largest)}, comes from",
        "largest shares",
        Column("Share of variance", shares),
        sentences(
            "Each margin is for that zone’s own average. A share is the zone’s variance times its "
            f"squared {weight_by}, over the sum of these.",
            "Zones that share their samples also share some of their error, which the shares "
            "leave out." * any(zone.pooled for zone in zones),
        ),
    )


def _by_margin(zones: Sequence[ZonePrecision], subjects: Subjects) -> _Ranking:
    aim, average = subjects.aim, subjects.average
    return _Ranking(
        sorted(range(len(zones)), key=lambda index: -aim.variance(zones[index])),
        "The map is weakest in",
        "least well known zones",
        Column(average.margins.heading, [average.figure("margin", zone) for zone in zones]),
        "The last column is for the zone’s own average. The other precisions, and any target, are "
        "for its part of the map.",
    )


def _own_target(zone: ZonePrecision, margins: Margins) -> Cell:
    if zone.target is None or zone.target.max_variance is None or zone.meets_target is None:
        return verdict(zone.meets_target)
    text = f"{margins.bare(zone.target.max_variance)} {verdict(zone.meets_target)}"
    return Flag(text, zone.meets_target)


def excerpt(table: Table, ranking: Sequence[int], foremost: str, leading: int = 0) -> list[Part]:
    """The table; or, when it is long, its first zones by `ranking` with the whole folded away.

    The `leading` rows are the whole site's, and always stay.
    """
    if len(table.rows) <= _MOST_ROWS_SHOWN:
        return [table]
    rows = [table.rows[index] for index in [*range(leading), *ranking[:_ROWS_IN_EXCERPT]]]
    note = sentences(f"The {len(rows) - leading} {foremost}.", table.note)
    return [
        replace(table, rows=rows, note=note),
        Folded(f"All {len(ranking):,} zones (also in result.json)", [table]),
    ]


def zone_targets_sentence(zones: Sequence[ZonePrecision], margins: Margins | None = None) -> str:
    """With `margins`, a few zones are each given with their margin and their target."""
    judged = [z for z in zones if z.meets_target is not None and z.target and z.target.max_variance]
    if margins and len(judged) <= _MOST_TARGETS_SPELT_OUT:
        return sentences(*(_against_target(zone, margins) for zone in judged))
    missed = [f"“{zone.name}”" for zone in judged if not zone.meets_target]
    if missed:
        return f"A zone’s own target is missed in {joined(missed)}."
    if len(judged) == 1:
        return f"The zone “{judged[0].name}” meets its own target."
    return f"All {len(judged):,} zones with a target of their own meet it." if judged else ""


def _against_target(zone: ZonePrecision, margins: Margins) -> str:
    assert zone.target is not None and zone.target.max_variance is not None
    of_map = zone.map if zone.target.of == "map" else None
    return (
        f"The zone “{zone.name}” {'meets' if zone.meets_target else 'misses'} its own target, "
        f"with {margins((of_map or zone).variance)}{' on the map' * bool(of_map)} against "
        f"{margins.bare(zone.target.max_variance)}."
    )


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


def about_the_average(section: Section, subjects: Subjects) -> Section:
    """A section on the variance of the average, marked as such on a page that also has a map."""
    if subjects.map is None:
        return section
    words = "These variances are of the site’s average, and say nothing of the map."
    return Section(f"{section.title}, for the average", [words, *section.parts])


TEXTBOOK_TITLE = "Exact against elementary"
TEXTBOOK_EXPLANATION = (
    "A check for the geologist. The elementary rule of the textbooks takes the error of one cell "
    "and divides it by the number of cells, as if their errors were unrelated. The exact variance "
    "leaves nothing out, and it is the one given for the average everywhere else on this page."
)
COMBINED_EXPLANATION = (
    "“Zones combined” adds the zones’ exact variances by their squared weights, as if their "
    "errors were unrelated."
)


def variance_unit_note(margins: Margins) -> str:
    return f"Variances are in {squared(margins.unit)}." if margins.unit else ""
