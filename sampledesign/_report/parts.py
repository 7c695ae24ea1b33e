"""The parts that every page is made of. They hold plain text; the template escapes it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Number:
    """A rounded number that the page ties to its place in result.json."""

    text: str
    key: str
    """A path such as "designs.0.variance"."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Bar:
    """A table cell with a bar beside its text."""

    text: str | Number
    fraction: float
    """The bar's length, from 0 to 1."""
    alert: bool = False

    def __str__(self) -> str:
        return str(self.text)


@dataclass(frozen=True)
class Flag:
    """A table cell that says yes or no, in words first and colour second."""

    text: str
    good: bool

    def __str__(self) -> str:
        return self.text


Cell = str | Number | Bar | Flag


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[Cell]
    text: bool = False
    minor: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: Collection[int] = (0,)
    """The columns set flush left; the others hold numbers."""
    highlight: Collection[int] = ()
    """The rows to stress."""
    note: str = ""
    minor_columns: Collection[int] = ()
    """The columns that a phone leaves out."""

    @classmethod
    def of(
        cls, columns: Sequence[Column | None], *, highlight: Collection[int] = (), note: str = ""
    ) -> Table:
        """A table from its columns; None stands for one that does not apply."""
        kept = [column for column in columns if column is not None]
        return cls(
            columns=[column.heading for column in kept],
            rows=list(zip(*(column.cells for column in kept), strict=True)),
            text_columns=[index for index, column in enumerate(kept) if column.text],
            highlight=highlight,
            note=note,
            minor_columns=[index for index, column in enumerate(kept) if column.minor],
        )


@dataclass(frozen=True)
class Fact:
    """One of the few large figures under the headline."""

    label: str
    value: str | Number
    note: str = ""


@dataclass(frozen=True)
class LegendEntry:
    label: str
    symbol: Literal[
        "dot", "ring", "patch", "hatch", "ellipse", "line", "dashes", "trace", "triangle"
    ]
    colour: str


@dataclass(frozen=True)
class Picture:
    """A drawn figure: see `figures.picture`."""

    svg: str = field(repr=False)
    description: str
    """What it shows, for a reader who cannot see it."""
    caption: str = ""
    legend: Sequence[LegendEntry] = ()
    role: Literal["chart", "map", "section", "thumbnail"] = "chart"


@dataclass(frozen=True)
class Legend:
    """One that several pictures share."""

    entries: Sequence[LegendEntry]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Callout:
    """Something the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Columns:
    """Parts side by side on a wide screen, and one under another on a phone."""

    parts: Sequence[Part]


@dataclass(frozen=True)
class Stack:
    """Parts one under another, within one column."""

    parts: Sequence[Part]


@dataclass(frozen=True)
class Gallery:
    """Small pictures in a row."""

    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Folded:
    """Long detail, closed until asked for."""

    label: str
    parts: Sequence[Part]


Part = (
    str | Table | Picture | Legend | Bullets | Callout | Code | Columns | Stack | Gallery | Folded
)
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Page:
    """A study's own content. The title, the warnings and the scenario come from its result."""

    study: str
    """What kind of page this is, such as "Sampling design"."""
    headline: str
    """The answer, in one plain sentence."""
    facts: Sequence[Fact] = ()
    lead: Sequence[Part] = ()
    """The rest of the first screen."""
    sections: Sequence[Section] = ()
    assumptions: Sequence[str] = ()


@dataclass(frozen=True)
class Summary:
    """A result in brief, for the terminal and for notebooks."""

    table: Table | None
    sentence: str
    code: str = ""
    """Text to paste, printed last and never wrapped."""
    local: Summary | None = None
    """The same for the result's map, shown after it."""
