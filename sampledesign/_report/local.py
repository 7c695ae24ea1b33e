"""The local precision of a design or an evaluation: how well each spot or block is known."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._messages import counted, joined
from .._model.map import UNCLASSED
from .._results.design import Design, DesignResult
from .._results.evaluation import EvaluationResult
from .._results.maps import MapPrecision, NodeMap
from .._results.orebody import BlockMap
from .checks import checked_subtitle
from .numbers import as_given, percent, rounded, with_unit
from .parts import Cell, Column, Columns, Fact, Number, Part, Section, Summary, Table
from .subject import Study, map_of, node_noun, passed_over, subjects_of
from .tonnage import weighted_by
from .wording import sentences
from .zones import excerpt

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .maps.drawing import SiteDrawing
    from .maps.surface import Surface

_STATISTICS = {"mean_variance": "Typical", "p90_variance": "P90", "max_variance": "Worst"}


def local_precision(result: Study, sample: str) -> LocalPrecision | None:
    """`sample` is the page's word for one."""
    nodes = map_of(result)
    return None if nodes is None else LocalPrecision(result, nodes, sample)


def map_columns(found: MapPrecision | None) -> dict[str, float]:
    """For a row of a data frame."""
    if found is None:
        return {}
    variances = {f"map_{field}": getattr(found, field) for field in ("variance", *_STATISTICS)}
    return variances | {f"share_{name}": share for name, share in found.classes.items()}


class LocalPrecision:
    def __init__(self, result: Study, nodes: NodeMap | BlockMap, sample: str) -> None:
        self._result, self._nodes, self._sample = result, nodes, sample
        self._plan: Design | EvaluationResult
        if isinstance(result, DesignResult):
            self._plan, self._key = result.best, f"designs.{result.designs.index(result.best)}."
        else:
            self._plan, self._key = result, ""
        self._subjects = subjects_of(result)
        assert self._subjects.map is not None
        assert self._plan.map is not None
        self._margins, self._after = self._subjects.map.margins, self._plan.map
        self._noun = node_noun(nodes, result.frame.length_unit)
        self._stages = [
            ("After" if nodes.variance_before else "Whole site", self._after, f"{self._key}map")
        ]
        if nodes.before:
            key = "node_map" if result.node_map else "block_map"
            self._stages.insert(0, ("Before", nodes.before, f"{key}.before"))

    def key_figure(self) -> Fact:
        """What the plan gives on the subject that it was not made for."""
        other = self._subjects.other
        assert other is not None
        margin = other.figure("margin", self._plan, self._key.rstrip("."))
        note = ", ".join(filter(None, [other.margins.unit, f"for {other.known}"]))
        return Fact(other.label, margin, note)

    def summary(self) -> Summary:
        columns = [
            Column("The map", [name for name, _, _ in self._stages], text=True),
            *self._margin_columns([found for _, found, _ in self._stages]),
        ]
        note = f"{self._margins_note()} P90: nine in ten are within it."
        words = sentences(self.classes_sentence(), self._neighbourhoods())
        return Summary(Table.of(columns, note=note), words)

    def classes_sentence(self) -> str:
        if not self._nodes.classes:
            return ""
        shares = [
            f"{_share(self._after.classes[name])} is “{name}” (±{as_given(100 * margin)}%)"
            for name, margin in self._nodes.classes.items()
        ]
        return f"Of the {self._ground}, {joined(shares)}. {self._of_the_mean()}"

    def sections(self, drawing: SiteDrawing) -> list[Section]:
        from .maps.surface import class_surfaces, error_surfaces

        nodes = self._nodes
        assert isinstance(nodes, NodeMap)
        image = drawing.node_image(nodes)
        errors = error_surfaces(image, nodes, self._noun, self._margins.unit)
        found = [self.errors_section([self._pictures(drawing, errors, "Map of the kriging error")])]
        if nodes.classes:
            classes = self._pictures(drawing, class_surfaces(image, nodes), "Map of the classes")
            found.append(self.classes_section([classes]))
        return found

    def figure(self, drawing: SiteDrawing, claim: str) -> Figure:
        from .maps.surface import error_surfaces

        nodes = self._nodes
        assert isinstance(nodes, NodeMap)
        surfaces = error_surfaces(drawing.node_image(nodes), nodes, self._noun, self._margins.unit)
        subtitle = checked_subtitle(self._result, claim)
        return drawing.figure(self._plan, self._result.title, subtitle, surfaces)

    @property
    def _ground(self) -> str:
        """Nodes that stand anywhere do not stand for equal areas."""
        regular = isinstance(self._nodes, BlockMap) or self._nodes.cell
        if (weight_by := weighted_by(self._plan)) == "area":
            return "ground" if regular else "map’s nodes"
        return weight_by if regular else f"map’s nodes, weighted by {weight_by}"

    def errors_section(self, maps: Sequence[Part]) -> Section:
        introduction = sentences(
            f"The colour gives the margin of the value estimated for each {self._noun}: the "
            "darker, the less well it is known.",
            "Both maps are on one scale." if self._nodes.variance_before else "",
            self._floor(),
        )
        variances = [
            Column(
                f"{field.partition('_')[0].capitalize()} variance",
                [
                    Number(rounded(getattr(found, field), self._margins.digits), f"{key}.{field}")
                    for _, found, key in self._rows()
                ],
                minor=True,
            )
            for field in _STATISTICS
        ]
        note = sentences(
            self._margins_note(),
            "“Typical” is from the mean of their kriging variances, and nine in ten are within "
            "“P90”. map.csv has every one.",
        )
        columns = [*self._margin_columns([found for _, found, _ in self._rows()]), *variances]
        parts = [introduction, *maps, *self._table(columns, note), self._neighbourhoods()]
        return Section(f"How well each {self._noun} is known", parts)

    def classes_section(self, maps: Sequence[Part]) -> Section:
        nodes, rows = self._nodes, self._rows()
        limits = [
            f"“{name}” within ±{as_given(100 * margin)}% "
            f"(±{with_unit(rounded(margin * abs(nodes.mean or 0)), self._margins.unit)})"
            for name, margin in nodes.classes.items()
        ]
        introduction = (
            f"Each {self._noun} is in the strictest class that its margin meets, "
            f"{self._margins.assurance}: {joined(limits)}. {self._of_the_mean()}"
        )
        columns = [
            Column(name, [_share(found.classes[name]) for _, found, _ in rows])
            for name in nodes.classes
        ]
        rest: list[Cell] = [_share(1 - sum(found.classes.values())) for _, found, _ in rows]
        table = self._table([*columns, Column(UNCLASSED, rest)], f"Shares of the {self._ground}.")
        return Section("Classes", [introduction, *maps, *table])

    def _pictures(self, drawing: SiteDrawing, surfaces: Sequence[Surface], what: str) -> Part:
        pictures = [
            drawing.picture(self._plan, sentences(f"{what}.", surface.title), surface)
            for surface in surfaces
        ]
        return pictures[0] if len(pictures) == 1 else Columns(pictures)

    def _rows(self) -> list[tuple[str, MapPrecision, str]]:
        """The site before and after, then each zone: a name, the figures, and their key."""
        zones = self._plan.zones if len(self._plan.zones) > 1 else []
        after = ", after" if self._nodes.variance_before else ""
        return self._stages + [
            (f"{zone.name}{after}", zone.map, f"{self._key}zones.{index}.map")
            for index, zone in enumerate(zones)
            if zone.map
        ]

    def _table(self, columns: Sequence[Column], note: str) -> list[Part]:
        rows, stages = self._rows(), len(self._stages)
        names = Column("Ground", [name for name, _, _ in rows], text=True)
        table = Table.of([names, *columns], highlight=[stages - 1], note=note)
        worst_first = sorted(range(stages, len(rows)), key=lambda row: -rows[row][1].variance)
        return excerpt(table, worst_first, "least well known zones", leading=stages)

    def _margin_columns(self, found: Sequence[MapPrecision]) -> list[Column]:
        return [
            Column(name, [self._margins.bare(getattr(each, field)) for each in found])
            for field, name in _STATISTICS.items()
        ]

    def _margins_note(self) -> str:
        unit = f", in {self._margins.unit}" if self._margins.unit else ""
        nodes = counted(self._after.nodes, "block" if self._nodes.block else "spot")
        size = f" of {self._noun.removesuffix(' block')}" if self._nodes.block else ""
        margins = f"Margins of {nodes}{size}{unit}, {self._margins.assurance}."
        if not isinstance(blocks := self._nodes, BlockMap) or not blocks.slivers:
            return margins
        worst = self._margins.bare(max(blocks.variance[row] for row in blocks.slivers))
        return f"{margins} “Worst” passes over {passed_over(self._result)}, which reach {worst}."

    def _of_the_mean(self) -> str:
        mean = with_unit(as_given(self._nodes.mean or 0, 4), self._margins.unit)
        return (
            f"These margins are shares of the site’s mean grade, {mean}, and not of each "
            f"{'block' if self._nodes.block else 'spot'}’s own."
        )

    def _floor(self) -> str:
        zones = self._result.site.zones
        nuggets = {zone.variogram.get("nugget") or 0.0 for zone in zones}
        if self._nodes.block or not any(nuggets):
            return ""
        # Logarithms and cores put the nugget on another scale than the map's.
        plain = not any(zone.variogram.get("transform") or zone.thickness for zone in zones)
        least = f" of {self._margins(min(nuggets))}" if plain and len(nuggets) == 1 else ""
        return (
            f"The nugget, which is the scatter between two {self._sample}s side by side, sets a "
            f"floor{least} that no number of {self._sample}s can lower. So these margins move "
            "slowly, and a small difference can be worth many "
            f"{self._sample}s. The mean of a block has no such floor."
        )

    def _neighbourhoods(self) -> str:
        nearest = max(found.neighbours or 0 for _, found, _ in self._stages)
        if not nearest:
            return ""
        error = self._nodes.neighbourhood_error if isinstance(self._nodes, NodeMap) else None
        return sentences(
            f"To save time, each {self._noun} was kriged from the {self._sample}s around it, at "
            f"least the {nearest:,} nearest, and not from all of them.",
            "What that changes was not measured here."
            if error is None
            else "Among some that were also kriged from all, that changed the variance by "
            f"at most about {as_given(max(100 * error, 0.01), 2)}%.",
        )


def _share(fraction: float) -> str:
    """Never all or nothing, unless it is so.

    >>> _share(0.9991), _share(1.0), _share(0.0002), _share(1e-16)
    ('>99%', '100%', '<0.1%', '0%')
    """
    text = percent(fraction)
    if 1e-9 < fraction < 1 - 1e-9:
        return {"100%": ">99%", "0%": "<0.1%"}.get(text, text)
    return text
