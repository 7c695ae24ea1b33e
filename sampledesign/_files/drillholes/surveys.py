"""The survey table: which way each hole points, at depths down it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.trace import heading
from ..._messages import shown
from ..columns import CoordinateColumns, words_of
from ..composites import holes_named
from ..subheadings import without_subheadings
from .dips import dips_below_level
from .names import rows_by_hole
from .sources import HoleTable

Stations = tuple[Floats, Floats]
"""Increasing depths, and the direction at each."""
_PLUMB = 89.0
"""Degrees. A steeper hole needs no azimuth."""


def directions_of(
    read: HoleTable, names: Sequence[str], notes: list[str], *, in_plan: bool
) -> tuple[Floats, int | None]:
    """Each row's unit vector, or NaN; and the table's `straight_down`, if it has dips."""
    table, dip, azimuth = read.table, read.column("dip"), read.column("azimuth")
    if dip is None:
        if azimuth is not None:
            raise read.unrecognised("the dip that goes with its azimuth", 'dip = "..."')
        return np.full((len(names), 3), np.nan), None
    dips, down = dips_below_level(read, dip, names, notes, in_plan=in_plan)
    azimuths = read.numbers(azimuth, notes)
    if np.all(azimuths[azimuths < 0] == -99):
        azimuths[azimuths < 0] = np.nan  # A code, unless the table counts from -180.
    if azimuth is None and np.any(np.abs(dips) < _PLUMB):
        raise read.unrecognised("the azimuth of its inclined holes", 'azimuth = "..."')
    if azimuth is not None:
        for row in np.flatnonzero((np.abs(azimuths) > 360) & (np.abs(dips) < _PLUMB)).tolist():
            raise InputError(
                f"{table.where(row)}: {shown(table.rows[row][azimuth])} cannot be an azimuth. "
                "Give degrees clockwise from north, up to 360, or leave the cell empty."
            )
        if "mag" in "".join(words_of(table.columns[azimuth])):
            notes.append(
                f"{table.source}: {shown(table.columns[azimuth])} was read as from grid north. If "
                "it is magnetic, add the declination to it."
            )
    plumb = np.isnan(azimuths) & (np.abs(dips) >= _PLUMB)
    dips = np.where(plumb, 90 * np.sign(dips), dips)
    return heading(np.where(plumb, 0.0, azimuths), dips), down


def read_surveys(
    read: HoleTable,
    collars: Collection[str],
    listed: Collection[str],
    notes: list[str],
    *,
    in_plan: bool,
) -> tuple[dict[str, Stations], int | None]:
    """Each hole's stations, and the table's `straight_down`."""
    if not read.table.rows:
        return {}, None
    depth, dip = read.needed("depth", "the depth of each survey"), read.needed("dip", "the dip")
    table = without_subheadings(read.table, CoordinateColumns(depth, dip, False))[0]
    read = replace(read, table=table).chosen()
    depths = read.numbers(depth, notes)
    if np.sum(depths < 0) > np.sum(depths > 0):
        depths = -depths
    groups = rows_by_hole(read, depths, collars, listed, notes)
    rows_kept = sorted(row for rows in groups.values() for row in rows.tolist())
    owner = {row: name for name, rows in groups.items() for row in rows.tolist()}
    directions, down = np.full((len(depths), 3), np.nan), None
    if rows_kept:
        rows_kept.sort(key=lambda row: np.nan_to_num(depths[row], nan=np.inf))
        kept = replace(read, table=read.table.only(rows_kept))
        names = [owner[row] for row in rows_kept]
        directions[rows_kept], down = directions_of(kept, names, notes, in_plan=in_plan)
    usable = (depths >= 0) & np.isfinite(directions).all(axis=1)
    stations, incomplete, doubled = {}, [], []
    for name, rows in groups.items():
        if not usable[rows].all():
            incomplete.append(name)
        if len(rows := rows[usable[rows]]):
            at, first, each = np.unique(depths[rows], return_index=True, return_inverse=True)
            stations[name] = at, directions[rows[first]]
            if np.any(directions[rows[first]][each] != directions[rows]):
                doubled.append(name)
    if incomplete:
        notes.append(
            f"{table.source}: left out surveys that lack a depth, an azimuth or a dip, in "
            f"{holes_named(incomplete)}."
        )
    if doubled:
        notes.append(
            f"{table.source}: two surveys differ at one depth in {holes_named(doubled)}. The "
            "first of each pair was used."
        )
    return stations, down
