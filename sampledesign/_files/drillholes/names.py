"""Joining the rows of a survey or assay table to their collars."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import counted, line_numbers, listed, shown
from ..composites import holes_named
from ..names import matches
from .sources import HoleTable

_MOST_LINES = 10


def rows_by_hole(
    read: HoleTable,
    depths: Floats,
    collars: Collection[str],
    listed_names: Collection[str],
    notes: list[str],
) -> dict[str, Integers]:
    """The rows of each of the `collars`. The collar table has `listed_names`, used or not."""
    table, names = read.table, read.names()
    groups: dict[str, list[int]] = defaultdict(list)
    for row in range(len(names)):
        if not names[row] and row and depths[row] > depths[row - 1]:
            names[row] = names[row - 1]  # The name stands only on a hole's first row.
        groups[names[row]].append(row)
    if nameless := [table.lines[row] for row in groups.pop("", [])]:
        notes.append(
            f"{table.source}: dropped {counted(len(nameless), 'row')} with no hole's name "
            f"({line_numbers(nameless, table.line_noun, _MOST_LINES)})."
        )
    strangers = [name for name in groups if name not in listed_names]
    alike = zip(strangers, matches(strangers, list(listed_names)), strict=True)
    if respelt := {name: proper for name, proper in alike if proper}:
        notes.append(
            f"{table.source} spells the names of {holes_named(list(respelt))} otherwise than the "
            f"collar table. Each was joined to its like, such as "
            f"{shown(next(iter(respelt.values())))}."
        )
    for name, proper in respelt.items():
        groups[proper] = sorted(groups[proper] + groups.pop(name))
    strangers = [name for name in strangers if name not in respelt]
    if strangers and len(strangers) == len(groups):
        example = read.source.setting('id = "..."')
        raise InputError(
            f"{table.source} names the holes {listed(strangers, 3)}, and the collar table "
            f"{listed(listed_names, 3)}: none is in both. Check that the tables belong together, "
            f"or name the column of the holes, as in {example}."
        )
    if strangers:
        notes.append(f"{table.source}: left out {holes_named(strangers)} with no collar.")
    return {name: np.array(rows) for name, rows in groups.items() if name in collars}
