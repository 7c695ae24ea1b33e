"""The survey table: which way each hole points, at depths down it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.trace import heading
from ..._messages import shown
from ..checks import refuse_unlike
from ..columns import phrase_of, words_of
from ..composites import holes_named
from ..numbers import is_number
from ..roles import find, fitting, need, question, rank
from ..table import Table
from .names import rows_by_hole

Stations = tuple[Floats, Floats]
"""Increasing depths, and the direction at each."""
_PLUMB = 89.0
"""Degrees. A steeper hole needs no azimuth."""
_MOST_RISING = 0.25
"""Of the holes. With more against the rest, they are drilled underground and either may be down."""
_NEARLY_PLUMB, _SHALLOW = 20.0, 45.0
"""Degrees. An "inclination" that is mostly smaller may well be measured from the vertical."""
_WORDS = {
    90: "positive downward",
    -90: "negative downward",
    0: "angles from straight down",
    180: "angles from straight up",
}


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
        for column in (column for column in table.spare if _may_be_dips(table, column)):
            raise question(table, f"{shown(table.columns[column])} may be the dip", "dip", column)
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
    norths = [] if azimuth is None else _norths(table, azimuth)
    is_magnetic = np.array(["mag" in north for north in norths] or False) & (np.abs(dips) < _PLUMB)
    if is_magnetic.any() and stated.declination is None:
        raise InputError(
            f"{table.source}: {shown(table.columns[azimuth or 0])} is from magnetic north. Give "
            "the degrees by which that lies east of grid north, as in declination = 2.5, under "
            "[drillholes]."
        )
    azimuths += (stated.declination or 0.0) * is_magnetic
    plumb = np.isnan(azimuths) & (np.abs(dips) >= _PLUMB)
    dips = np.where(plumb, 90 * np.sign(dips), dips)
    is_true = bool(norths) and all(re.search(r"true|\b(tn|geographic)\b", n) for n in set(norths))
    return heading(np.where(plumb, 0.0, azimuths), dips), Angles(down, None, is_true)


def _norths(table: Table, azimuth: int) -> list[str]:
    """For each row, the words that may say which north it counts from."""
    for column in table.spare:
        if re.search(r"\b(az\w*|north|bearing)\b", phrase_of(table.columns[column])):
            cells = [cell.casefold() for cell in table.cells(column)]
            if any(re.match("mag|true", cell) for cell in set(cells)):
                table.use(column, "north")
                return cells
    return [" ".join(words_of(table.columns[azimuth]))] * len(table.rows)


def _may_be_dips(table: Table, column: int) -> bool:
    """Under a heading that is not known: whole degrees, from steep to plumb."""
    if rank(table.columns[column], "z") is not None:
        return False
    dips = table.numbers(column, [cell * is_number(cell) for cell in table.cells(column)])[0]
    return bool(
        np.all((dips >= -90) & (dips < 0))
        and -90 < np.median(dips) <= -_SHALLOW
        and not np.median(dips % 1)
    )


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


def dips_below_level(
    table: Table, column: int, names: Sequence[str], stated: float | None, *, in_plan: bool
) -> tuple[Floats, int | None]:
    """Each row's dip in degrees below the horizontal, or NaN; and its table's `straight_down`.

    Datamine has down as positive, and most others as negative.

    `names` are the rows' holes, and `stated` is the `straight_down` that the user gave.
    """
    dips = table.quantities(column)
    dips[dips == -99] = np.nan
    known = np.flatnonzero(np.isfinite(dips)).tolist()
    if not known:
        return dips, None
    of_holes = {names[row]: dips[row] for row in reversed(known)}
    down = _guess(table, column, dips, [*of_holes.values()], in_plan) if stated is None else stated
    below = {90: dips, -90: -dips, 0: 90 - dips, 180: dips - 90}[int(down)]
    for row in np.flatnonzero(np.abs(below) > 90).tolist():
        raise InputError(
            f"{table.where(row)}: {shown(table.rows[row][column])} cannot be a dip, if dips are "
            f"{_WORDS[int(down)]}. Correct it, or set straight_down to what this table gives for "
            "a hole that goes straight down: -90, 90, 0 or 180."
        )
    if in_plan and abs(down) == 90:
        return below, int(down)  # Seen from above, the sign makes no difference.
    starts = {names[row]: below[row] for row in reversed(known)}
    rising = [name for name in dict.fromkeys(names) if starts.get(name, 0) < 0]
    table.fact(f"Dips are {_WORDS[int(down)]}.")
    if rising and (stated is None or len(rising) == len(starts)):
        table.warn(
            f"dips were read as {_WORDS[int(down)]}, so {holes_named(rising)} "
            f"rise{'s' * (len(rising) == 1)}. If that is wrong, give "
            f"{table.request.line('straight_down', int(-down or 90))}."
        )
    return below, int(down)


def dip_as_written(below_level: float, straight_down: int) -> float:
    """In a table that gives `straight_down` to a vertical hole."""
    if straight_down in (90, 180):
        return below_level + (straight_down - 90)
    return (straight_down + 90) - below_level


def _guess(table: Table, column: int, every: Floats, firsts: list[float], in_plan: bool) -> float:
    dips = np.array(firsts)
    positive, negative = int(np.sum(dips > 0)), int(np.sum(dips < 0))
    if not negative and (vertical := find(table, "true_depth")) is not None:
        depths = table.quantities(find(table, "depth"))
        cosines = (table.quantities(vertical) / np.where(depths > 0, depths, np.nan)).clip(-1, 1)
        misfits = np.abs(np.degrees(np.arccos(cosines)) - [every, 90 - every])
        if np.isfinite(misfits).any():
            return 90 * int(np.nansum(misfits, axis=1).argmin())
    if "inc" in phrase_of(table.columns[column]) and not negative and np.median(dips) < _SHALLOW:
        of_wells = any(re.match(r"md\b|measured depth", phrase_of(n)) for n in table.columns)
        if np.median(dips) < _NEARLY_PLUMB and (of_wells or not fitting(table.columns, "azimuth")):
            return 0
        raise InputError(
            f"{table.source}: {shown(table.columns[column])} is mostly under "
            f"{_SHALLOW:g}°, so the holes are either steep or shallow. Set "
            "straight_down = 0 if it counts from the vertical. If it counts from the horizontal, "
            "set straight_down = 90 if positive angles go down, or -90 if they rise."
        )
    if min(positive, negative) > _MOST_RISING * (positive + negative) and not in_plan:
        raise InputError(
            f"{table.source}: the dip is positive in {positive:,} of the holes and negative "
            f"in {negative:,}, so either could mean down. Set straight_down = -90 if negative "
            "dips go down, or straight_down = 90 if positive ones do. If all these holes go down, "
            "give them one sign."
        )
    return 90 if positive > negative else -90
