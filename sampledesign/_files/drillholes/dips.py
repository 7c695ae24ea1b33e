"""Which way a table's dips count. Datamine has down as positive, and most others as negative."""

import re
from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import shown
from ..columns import phrase_of
from ..composites import holes_named
from ..roles import find, fitting
from ..table import Table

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


def dips_below_level(
    table: Table, column: int, names: Sequence[str], stated: float | None, *, in_plan: bool
) -> tuple[Floats, int | None]:
    """Each row's dip in degrees below the horizontal, or NaN; and its table's `straight_down`.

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
