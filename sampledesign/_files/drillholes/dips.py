"""Which way a table's dips count. Datamine has down as positive, and most others as negative."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._messages import shown
from ..columns import find_named, words_of
from ..composites import holes_named
from .sources import HoleTable

_MOST_RISING = 0.25
"""Of the holes. With more against the rest, they are drilled underground and either may be down."""
_NEARLY_PLUMB = 20.0
"""Degrees. An "inclination" that is mostly smaller may be measured from the vertical."""
_OF_WELLS = ("md", "measureddepth", "tvd")
"""Headings of a well's survey, which always counts from the vertical."""
_WORDS = {
    90: "positive downward",
    -90: "negative downward",
    0: "angles from straight down",
    180: "angles from straight up",
}


def dips_below_level(
    read: HoleTable, column: int, names: Sequence[str], notes: list[str], *, in_plan: bool
) -> tuple[Floats, int | None]:
    """Each row's dip in degrees below the horizontal, or NaN; and its table's `straight_down`.

    `names` are the rows' holes.
    """
    table, dips = read.table, read.numbers(column, notes)
    dips[dips == -99] = np.nan
    known = np.flatnonzero(np.isfinite(dips)).tolist()
    if not known:
        return dips, None
    of_holes = {names[row]: dips[row] for row in reversed(known)}
    down = read.source.straight_down
    if down is None:
        down = _guess(read, column, np.array(list(of_holes.values())), in_plan)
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
    if read.source.straight_down is None or len(rising) == len(starts):
        outcome = f"{holes_named(rising)} rise" if rising else "every hole goes down"
        setting = f"straight_down = {-down if down else 90:g}"
        if read.source.key == "planned":
            setting = read.source.setting(setting)
        notes.append(
            f"{table.source}: dips were read as {_WORDS[int(down)]}, so {outcome}"
            f"{'s' if len(rising) == 1 else ''}. If that is wrong, set {setting}."
        )
    return below, int(down)


def dip_as_written(below_level: float, straight_down: int) -> float:
    """In a table that gives `straight_down` to a vertical hole."""
    if straight_down in (90, 180):
        return below_level + (straight_down - 90)
    return (straight_down + 90) - below_level


def _guess(read: HoleTable, column: int, dips: Floats, in_plan: bool) -> float:
    positive, negative = int(np.sum(dips > 0)), int(np.sum(dips < 0))
    heading = "".join(words_of(read.table.columns[column]))
    if heading.startswith("inc") and not negative and np.median(dips) < _NEARLY_PLUMB:
        of_wells = find_named(read.table.columns, _OF_WELLS) is not None
        if of_wells or read.column("azimuth") is None:
            return 0
        raise InputError(
            f"{read.table.source}: {shown(read.table.columns[column])} is mostly under "
            f"{_NEARLY_PLUMB:g}°, so the holes are either nearly vertical or nearly level. Set "
            "straight_down = 0 if it counts from the vertical. If it counts from the horizontal, "
            "set straight_down = 90 if positive angles go down, or -90 if they rise."
        )
    if min(positive, negative) > _MOST_RISING * (positive + negative) and not in_plan:
        raise InputError(
            f"{read.table.source}: the dip is positive in {positive:,} of the holes and negative "
            f"in {negative:,}, so either could mean down. Set straight_down = -90 if negative "
            "dips go down, or straight_down = 90 if positive ones do. If all these holes go down, "
            "give them one sign."
        )
    return 90 if positive > negative else -90
