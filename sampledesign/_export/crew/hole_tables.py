"""The new holes of a design in a solid, as tables."""

from collections.abc import Sequence

from ..._files.drillholes.surveys import dip_as_written
from ..._results.design import DesignResult
from ..._results.orebody import Collars

Columns = dict[str, Sequence[object]]
_COLLAR_COLUMNS = ("id", "x", "y", "z", "azimuth", "dip", "length", "cost")
_CONVENTIONS = {
    -90: "negative dip is down",
    90: "positive dip is down",
    0: "a dip of 0 is straight down",
    180: "a dip of 180 is straight down",
}


def hole_tables(result: DesignResult) -> dict[str, Columns]:
    """By the name of the file. None is called collar.csv or survey.csv, as the user's own are."""
    tables: dict[str, Columns] = {
        f"collars-{design.pattern}.csv": {
            name: getattr(design.collars, name) for name in _COLLAR_COLUMNS
        }
        for design in result.designs
        if design.collars
    }
    if (collars := result.best.collars) and (orebody := result.site.orebody):
        tables["design-collar.csv"] = _collar(collars)
        tables["design-survey.csv"] = _survey(collars, orebody.straight_down)
    return tables


def _collar(collars: Collars) -> Columns:
    return {
        "hole_id": collars.id,
        "x": collars.x,
        "y": collars.y,
        "z": collars.z,
        "max_depth": collars.length,
        "order": collars.order,
        **({"pad": collars.pad} if collars.pad else {}),
    }


def _survey(collars: Collars, straight_down: int) -> Columns:
    """A station at each end, since some programs draw a hole no further than its last."""
    rows = [row for row in range(len(collars.id)) for _ in range(2)]
    return {
        "hole_id": [collars.id[row] for row in rows],
        "depth": [depth for length in collars.length for depth in (0.0, length)],
        "azimuth": [collars.azimuth[row] for row in rows],
        "dip": [dip_as_written(collars.dip[row], straight_down) for row in rows],
        "convention": [_CONVENTIONS[straight_down]] * len(rows),
    }
