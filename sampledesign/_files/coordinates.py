"""The position of each row of a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from .._arrays import Booleans, Floats
from .._errors import InputError
from .._messages import listed, shown
from .._model.units import length_factor
from .columns import words_of
from .crs import is_geographic
from .degrees import hemisphere_columns, parts_of_angles, signed_degrees
from .layer import WGS84, CrsClaim
from .numbers import missing_codes
from .roles import called, candidates, fitting, given, rank
from .table import Table

_PLANAR, _GEOGRAPHIC = ("x", "y"), ("longitude", "latitude")
_FEWEST_SURVEYED, _FAR_IN_SPANS = 3, 20
"""It takes a few real positions to show where the site is; no real one lies this far from it."""
_ZONE_HEADING = re.compile(r"zon[ae]|\b(utm|huso|fuso|fuseau)\b")
_ZONE = re.compile(r"\D{0,10}([0-9]{1,2}) ?[A-Za-z]?")
_EASTINGS = (100_000, 900_000)


@dataclass(frozen=True)
class Axes:
    """The columns of a table's coordinates."""

    x: int
    y: int
    in_degrees: bool
    """Whether the names say longitude and latitude."""

    @property
    def columns(self) -> tuple[int, int]:
        return self.x, self.y

    def claim(self, table: Table) -> CrsClaim:
        claim = table.claim.overridden_by(table.request.crs)
        if self.in_degrees:
            return claim if claim.crs else CrsClaim(WGS84, "convention")
        return replace(claim, unit=table.length_unit(self.x) or claim.unit)


def names_coordinates(cells: Sequence[str]) -> bool:
    """Whether a row reads as a header with an x and a y."""
    return any(all(fitting(cells, key) for key in pair) for pair in (_PLANAR, _GEOGRAPHIC))


def north_comes_first(columns: Sequence[str]) -> bool:
    """Whether the first two names are a y and then an x."""
    pairs = (_PLANAR, _GEOGRAPHIC)
    return any(fitting(columns[:1], y) and fitting(columns[1:2], x) for x, y in pairs)


def find_axes(table: Table, *, prefer_degrees: bool = False) -> Axes:
    """A table with both kinds of coordinates gives its planar pair, unless told."""
    names, request = table.columns, table.request
    if request.crs is not None:
        prefer_degrees = is_geographic(request.crs)
    chosen = [given(table, key) for key in _PLANAR]
    if list(names) in (["1", "2"], ["1", "2", "3"]) and chosen == [None, None]:
        chosen = [0, 1]  # An XYZ file has no header.
    whole = replace(table, roles=table.roles | dict.fromkeys(parts_of_angles(names), ""))
    # Longitude and latitude are surer than columns such as E and N, or X2019 and Y2019.
    sure = all(any(rank(name, key) in (0, 1) for name in names) for key in _PLANAR)
    for keys in (_PLANAR, _GEOGRAPHIC) if sure and not prefer_degrees else (_GEOGRAPHIC, _PLANAR):
        xs, ys = (
            candidates(whole, key) if column is None else [column]
            for key, column in zip(keys, chosen, strict=True)
        )
        if len(xs) == 1 and "east" in names[xs[0]].casefold():  # Y is then yttrium.
            ys = [y for y in ys if len(names[y]) > 1] or ys
        if len(xs) == len(ys) == 1:
            is_letter = chosen[1] is None and words_of(names[ys[0]])[:1] == ["n"]
            if not (is_letter and "x" in words_of(names[xs[0]])):  # Nitrogen, or a count.
                return _axes(table, xs[0], ys[0])
        elif xs and ys:
            # Prefer adjacent columns, since R also gives the name X to its column of row numbers.
            x, y = min(product(xs, ys), key=lambda pair: abs(pair[1] - pair[0] - 1))
            raise InputError(
                f"{table.source} has several columns that could be the coordinates "
                f"({listed(names[i] for i in sorted({*xs, *ys}))}): choose with "
                f"{request.naming('x', called(table, x))} and "
                f"{request.naming('y', called(table, y))}."
            )
    remedy = f"Name them with {request.naming('x', '...')} and {request.naming('y', '...')}."
    if fitting(names, "hole") and (fitting(names, "depth_from") or fitting(names, "dip")):
        remedy += (
            " If they are in a collar table, give both tables under [drillholes]: collar = "
            '"collar.csv" and assay = "assay.csv". With fit, write collar.csv --assay assay.csv; '
            "with init, --collar and --assay."
        )
    raise InputError(
        f"{table.source}: the coordinate columns were not recognised. {remedy} Its columns are "
        f"{listed(names)}."
    )


def _axes(table: Table, x: int, y: int) -> Axes:
    headings = table.columns[x], table.columns[y]
    if x == y:
        raise InputError(
            f"x and y are both column {shown(headings[0])} of {table.source}: name two."
        )
    marked = all(re.search(r"[°º] ?[NSEWO]\b", heading) for heading in headings)
    in_degrees = marked or all(fitting(headings, key) for key in _GEOGRAPHIC)
    for key, column in zip(_PLANAR, (x, y), strict=True):
        is_own = table.line_noun != "feature" or column < len(table.columns) - 2
        table.use(
            column,
            key if is_own else "position",
            "degrees" if in_degrees else table.length_unit(column),
        )
    return Axes(x, y, in_degrees)


def shared_down_a_hole(table: Table, axes: Axes) -> list[int]:
    """The columns of a position."""
    sides = hemisphere_columns(table, axes.columns) if axes.in_degrees else []
    return [*axes.columns, *(column for column in sides if column is not None)]


def read_coordinates(table: Table, axes: Axes) -> tuple[Floats, Booleans]:
    """Every row's position, and which rows have one. The others are reported."""
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows below it: check the file.")
    points = np.empty((len(table.rows), 2))
    unreadable: dict[int, str] = {}
    for axis, column in enumerate(axes.columns):
        numbers, rows = table.numbers(column, degrees=axes.in_degrees)
        unreadable |= {row: table.rows[row][column] for row in rows}
        # A code for no assay, such as 0, is a good coordinate. So is -99, in Texas.
        coded = table.stated_missing(column, numbers, above=0)
        numbers[coded | (missing_codes(numbers) & ((numbers < -100) | (numbers > 0)))] = np.nan
        if axes.in_degrees:
            points[:, axis] = signed_degrees(table, axes.columns, axis, numbers)
        else:
            unit = table.length_unit(axes.x)
            units = table.row_units(column) or [table.length_unit(column)]
            points[:, axis] = numbers * [length_factor(own, unit) for own in units]
    placed = np.asarray(np.isfinite(points).all(axis=1))
    unreadable = {row: cell for row, cell in unreadable.items() if not placed[row]}
    placed &= ~_placeholders(points, placed)
    if len(unreadable) > placed.sum() or not placed.any():
        row = min(unreadable, default=0)
        raise InputError(
            f"{table.where(row)}: {shown(unreadable.get(row, table.rows[0][axes.x]))} is not a "
            f"coordinate, and most rows of {shown(table.columns[axes.x])} and "
            f"{shown(table.columns[axes.y])} have none. Name the right columns with x and y, or "
            "write plain numbers in these."
        )
    if not placed.all():
        example = f" {shown(unreadable[min(unreadable)])} is not a number." if unreadable else ""
        table.leave_out(~placed, "no position")
        table.warn(f"dropped {table.rows_named(~placed)} with no usable coordinates.{example}")
    _refuse_mixed_zones(table, points, placed)
    return points, placed


def _refuse_mixed_zones(table: Table, points: Floats, placed: Booleans) -> None:
    """A receiver changes its UTM zone at the border, and eastings then jump by hundreds of km."""
    eastings = points[placed, 0]
    if eastings.min() < _EASTINGS[0] or eastings.max() > _EASTINGS[1]:
        return
    for column, heading in enumerate(table.columns):
        if not _ZONE_HEADING.search(" ".join(words_of(heading))):
            continue
        cells = np.array(table.cells(column), dtype=object)[placed]
        zones = np.array([int(m[1]) if (m := _ZONE.fullmatch(cell)) else 0 for cell in cells])
        for zone in np.intersect1d(zones[zones > 0], zones - 1).tolist():
            if eastings[zones == zone].min() - eastings[zones == zone + 1].max() > _EASTINGS[0]:
                raise InputError(
                    f"{table.source}: by column {shown(heading)}, the positions are in the UTM "
                    f"zones {zone} and {zone + 1}, whose eastings cannot be mixed. Export them "
                    "all in one zone, or as longitude and latitude."
                )


def _placeholders(points: Floats, placed: Booleans) -> Booleans:
    """Rows with 0 or -99 for a position that was never surveyed, far from all the others."""
    suspect = np.isin(points, (0.0, -99.0))
    others = points[placed & ~suspect.any(axis=1)]
    if len(others) < max(_FEWEST_SURVEYED, placed.sum() / 2):
        return np.zeros(len(points), dtype=bool)
    reach = _FAR_IN_SPANS * float(np.ptp(others, axis=0).max())
    far = np.abs(points - np.median(others, axis=0)) > reach
    return np.asarray((suspect & far).any(axis=1) & (reach > 0))
