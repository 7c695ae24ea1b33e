"""The survey table: which way each hole points, at depths down it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.trace import heading
from ..._messages import shown
from ..columns import words_of
from ..composites import holes_named
from ..roles import find, need
from ..table import Table
from ..table_body import refuse_unlike
from .dips import dips_below_level
from .names import rows_by_hole

Stations = tuple[Floats, Floats]
"""Increasing depths, and the direction at each."""
_PLUMB = 89.0
"""Degrees. A steeper hole needs no azimuth."""


@dataclass(frozen=True)
class Angles:
    """How a table counts them, as the user says or as was found."""

    straight_down: float | None = None
    declination: float | None = None
    from_true_north: bool = False


def directions_of(
    table: Table, names: Sequence[str], stated: Angles, *, in_plan: bool
) -> tuple[Floats, Angles]:
    """Each row's unit vector, or NaN."""
    dip = find(table, "dip")
    if (azimuth := find(table, "azimuth", is_needed=dip is not None)) is None and dip is None:
        return np.full((len(names), 3), np.nan), Angles()
    dips, down = dips_below_level(
        table, need(table, "dip"), names, stated.straight_down, in_plan=in_plan
    )
    azimuths = table.quantities(
        need(table, "azimuth") if np.any(np.abs(dips) < _PLUMB) else azimuth
    )
    if np.all(azimuths[azimuths < 0] == -99):
        azimuths[azimuths < 0] = np.nan  # A code, unless the table counts from -180.
    for row in np.flatnonzero((np.abs(azimuths) > 360) & (np.abs(dips) < _PLUMB)).tolist():
        raise InputError(
            f"{table.where(row)}: {azimuths[row]:g} cannot be an azimuth. Give degrees clockwise "
            "from north, up to 360, or leave the cell empty."
        )
    north = "" if azimuth is None else " ".join(words_of(table.columns[azimuth]))
    if "mag" in north and stated.declination is None and np.any(np.abs(dips) < _PLUMB):
        raise InputError(
            f"{table.source}: {shown(table.columns[azimuth or 0])} is from magnetic north. Give "
            "the degrees by which that lies east of grid north, as in declination = 2.5, under "
            "[drillholes]."
        )
    azimuths += (stated.declination or 0.0) * ("mag" in north)
    plumb = np.isnan(azimuths) & (np.abs(dips) >= _PLUMB)
    dips = np.where(plumb, 90 * np.sign(dips), dips)
    is_true = re.search(r"true|\b(tn|geographic)\b", north) is not None
    return heading(np.where(plumb, 0.0, azimuths), dips), Angles(down, None, is_true)


def read_surveys(
    table: Table,
    depths: Floats,
    collars: Collection[str],
    listed: Collection[str],
    stated: Angles,
    *,
    in_plan: bool,
) -> tuple[dict[str, Stations], Angles]:
    """Each hole's stations. `depths` are those of the rows."""
    need(table, "dip")
    if np.sum(depths < 0) > np.sum(depths > 0):
        depths = -depths
    groups = rows_by_hole(table, depths, collars, listed)
    owner = {row: name for name, rows in groups.items() for row in rows.tolist()}
    directions, angles = np.full((len(depths), 3), np.nan), Angles()
    if kept := sorted(owner, key=lambda row: (np.nan_to_num(depths[row], nan=np.inf), row)):
        names = [owner[row] for row in kept]
        directions[kept], angles = directions_of(table.only(kept), names, stated, in_plan=in_plan)
    usable = (depths >= 0) & np.isfinite(directions).all(axis=1)
    stations, incomplete, doubled = {}, [], list[list[int]]()
    for name, rows in groups.items():
        if not usable[rows].all():
            incomplete.append(name)
        if len(rows := rows[usable[rows]]):
            at, first, each = np.unique(depths[rows], return_index=True, return_inverse=True)
            stations[name] = at, directions[rows[first]]
            if np.any(directions[rows[first]][each] != directions[rows]):
                doubled += [rows[each == n].tolist() for n in np.flatnonzero(np.bincount(each) > 1)]
    if incomplete:
        table.leave_out(~usable, "an incomplete survey")
        table.warn(
            "left out surveys that lack a depth, an azimuth or a dip, in "
            f"{holes_named(incomplete)}."
        )
    if doubled:
        refuse_unlike(table, doubled)
        names = list(dict.fromkeys(owner[rows[0]] for rows in doubled))
        table.warn(f"two surveys differ at one depth in {holes_named(names)}. The first was used.")
    return stations, angles
