"""AGS files of ground investigations, versions 3 and 4, as a workbook with a sheet for each group.

python-ags4 is not used: it holds pandas below 3, and reads only version 4.
"""

import re
from collections.abc import Iterable

from .table import Row

_POSITIONS = re.compile(r"(LOCA|HOLE)_(NATE|NATN|LAT|LON)")


def is_ags(start: bytes) -> bool:
    plain = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n")
    return re.match(rb'"?GROUP"?,"?[A-Z]{4}\b.*\s+"?HEADING|"\*\*[A-Z]{4}"', plain) is not None


def ags_groups(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Each with its headings, units and data. A group of results gets its holes' positions."""
    groups: dict[str, list[Row]] = {}
    group: list[Row] = []
    for line, cells in rows:
        kind = cells[0]
        if kind == "GROUP" or kind.startswith("**"):
            group = groups.setdefault("".join(cells[1:2]) or kind.strip("*?"), [])
        elif kind in ("HEADING", "DATA"):
            group.append((line, cells[1:]))
        elif kind in ("UNIT", "<UNITS>"):
            group.append((line, ["Units", *cells[2 if kind == "UNIT" else 1 :]]))
        elif kind.startswith("*"):  # Version 3 may run its headings over several lines.
            earlier = group.pop()[1] if len(group) == 1 else []
            group.append((line, earlier + [cell.strip("*?") for cell in cells if cell]))
        elif kind == "<CONT>" and group:
            more = ["", *cells[1:]] + [""] * len(group[-1][1])
            group[-1] = group[-1][0], [a + b for a, b in zip(group[-1][1], more, strict=False)]
        elif kind != "TYPE":
            group.append((line, cells))
    places = groups.get("LOCA") or groups.get("HOLE") or [(0, [""])]
    key, columns = (
        places[0][1][0],
        [c for c, n in enumerate(places[0][1]) if _POSITIONS.fullmatch(n)],
    )
    positions = {cells[0]: [cells[c] for c in columns if c < len(cells)] for _, cells in places}
    for group in groups.values():
        if group and group is not places and group[0][1][:1] == [key]:
            group[:] = [(n, cells + positions.get("".join(cells[:1]), [])) for n, cells in group]
    return groups
