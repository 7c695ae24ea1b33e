"""Joining the rows of a survey or assay table to their collars."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import listed, shown
from ..composites import holes_named
from ..names import matches
from ..roles import need
from ..spreadsheet import original_text
from ..table import Table


def hole_names(table: Table) -> list[str]:
    return list(map(original_text, table.cells(need(table, "id", "hole", "site"))))


def rows_by_hole(
    table: Table, depths: Floats, collars: Collection[str], listed_names: Collection[str]
) -> dict[str, Integers]:
    """The rows of each of the `collars`. The collar table has `listed_names`, used or not."""
    names = hole_names(table)
    groups: dict[str, list[int]] = defaultdict(list)
    for row in range(len(names)):
        if not names[row] and row and depths[row] > depths[row - 1]:
            names[row] = names[row - 1]  # The name stands only on a hole's first row.
        groups[names[row]].append(row)
    drop_nameless(table, names)
    groups.pop("", None)
    strangers = [name for name in groups if name not in listed_names]
    alike = zip(strangers, matches(strangers, list(listed_names)), strict=True)
    if respelt := {name: proper for name, proper in alike if proper}:
        table.warn(
            f"it spells the names of {holes_named(list(respelt))} otherwise than the "
            f"collar table. Each was joined to its like, such as "
            f"{shown(next(iter(respelt.values())))}."
        )
    for name, proper in respelt.items():
        groups[proper] = sorted(groups[proper] + groups.pop(name))
    strangers = [name for name in strangers if name not in respelt]
    if strangers and len(strangers) == len(groups):
        example = table.request.naming("id", "...")
        raise InputError(
            f"{table.source} names the holes {listed(strangers, 3)}, and the collar table "
            f"{listed(listed_names, 3)}: none is in both. Check that the tables belong together, "
            f"or name the column of the holes, as in {example}."
        )
    if strangers:
        table.warn(f"left out {holes_named(strangers)} with no collar.")
    unused = {row for name, rows in groups.items() if name not in collars for row in rows}
    table.leave_out([row in unused for row in range(len(names))], "no collar that is used")
    return {name: np.array(rows) for name, rows in groups.items() if name in collars}


def drop_nameless(table: Table, names: list[str]) -> None:
    if np.any(nameless := np.array([not name for name in names])):
        table.leave_out(nameless, "no hole's name")
        table.warn(f"dropped {table.rows_named(nameless)} with no hole's name.")
