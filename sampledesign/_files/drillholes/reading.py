"""Drillholes, from their tables."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.trace import Trace, doglegs
from ..._messages import figure, listed, shown
from ..composites import holes_named
from ..layer import CrsClaim
from ..measurements import BELOW_LIMIT
from ..projection import Source
from .assays import Assays, AssayTable, read_assays
from .collars import Collars, read_collars
from .headings import metres_in
from .sources import Shelf, TableSource
from .surveys import Stations, read_surveys

_DOWN = np.array([0.0, 0.0, -1.0])
_SHARP, _IMPOSSIBLE = 30.0, 100.0
"""Degrees between two surveys. Rods bend by a few degrees in each length of 30 m."""
_ENDLESS = 20.0
"""Times the deepest real survey. Some databases close each hole with one at a depth like 90000."""
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class Hole:
    name: str
    trace: Trace
    assays: Assays
    is_planned: bool = False


@dataclass(frozen=True, eq=False)
class DrillholeSet:
    """Holes in their files' own coordinates. Until `placed`, they run as if x were east."""

    source: str
    holes: tuple[Hole, ...]
    claim: CrsClaim
    files: tuple[Path, ...]
    value: str | None
    """The heading of the assays that were read; None if there are no values."""
    sign_is_guessed: bool
    axes: tuple[str, str]
    """The headings of the collars' x and y."""
    straight_down: int | None
    """The dip that the survey table, or else the collar table, gives to a vertical hole."""

    @property
    def collars(self) -> Floats:
        return np.array([hole.trace.collar for hole in self.holes]).reshape(-1, 3)

    def filled(self, grade: float, *, to_the_ends: bool) -> DrillholeSet:
        """With a grade for the unassayed core: between the assays, or from collar to toe."""

        def fill(hole: Hole) -> Hole:
            if hole.is_planned or not (to_the_ends or len(hole.assays.ends)):
                return hole
            ends = (0.0, hole.trace.length) if to_the_ends else hole.assays.ends.ravel()[[0, -1]]
            return replace(hole, assays=hole.assays.filled(grade, *ends))

        return replace(self, holes=tuple(map(fill, self.holes))) if self.value else self

    def as_source(self) -> Source:
        return Source(self.source, "[drillholes]", self.collars[:, :2], self.claim)

    def placed(self, collars: Floats, upright: Floats) -> DrillholeSet:
        """With each collar at a new (x, y), on axes that `upright` turns to east and north."""
        turn = np.eye(3)
        turn[:2, :2] = upright.T
        holes = []
        for hole, level in zip(self.holes, collars, strict=True):
            collar, directions = (
                np.append(level, hole.trace.collar[2]),
                hole.trace.directions @ turn,
            )
            holes.append(
                replace(hole, trace=replace(hole.trace, collar=collar, directions=directions))
            )
        return replace(self, holes=tuple(holes), claim=CrsClaim())


def read_holes(
    sources: dict[str, TableSource],
    notes: list[str],
    *,
    crs: str | None = None,
    below_limit: float | None = None,
    depth_scale: float | None = None,
    in_plan: bool = False,
    prefer_degrees: bool = False,
) -> DrillholeSet:
    """`sources` has any of collar, survey, assay and planned. `in_plan` needs no elevations."""
    shelf = Shelf(notes)
    tables: dict[str, Collars] = {}
    for key in ("collar", "planned"):
        if key in sources and (read := shelf.open(sources[key], "collar")):
            tables[key] = read_collars(
                read, crs, notes, in_plan=in_plan, prefer_degrees=prefer_degrees
            )
    holes: list[Hole] = []
    surveys, assays, down = None, None, None
    if collars := tables.get("collar"):
        if "survey" in sources and (read := shelf.open(sources["survey"], "survey")):
            surveys, down = read_surveys(read, collars.rows, collars.listed, notes, in_plan=in_plan)
        down = collars.straight_down if down is None else down
        if "assay" in sources and (read := shelf.open(sources["assay"], "assay")):
            share = BELOW_LIMIT if below_limit is None else below_limit
            assays = read_assays(read, collars.rows, collars.listed, share, notes)
            if depth_scale is None and not in_plan:
                _check_unit(assays, collars, notes)
        holes += _joined(collars, surveys, assays, in_plan, notes)
        if depth_scale is not None:
            holes = [_scaled(hole, depth_scale) for hole in holes]
    if planned := tables.get("planned"):
        if collars:
            _check_together(collars, planned)
        holes += _joined(planned, None, None, in_plan, notes, is_planned=True)
    first = next(iter(tables.values()))
    guessed = any(s.straight_down is None for k, s in sources.items() if k in ("collar", "survey"))
    value = assays.value if assays else None
    files = (*shelf.files,)
    return DrillholeSet(
        first.source, tuple(holes), first.claim, files, value, guessed, first.axes, down
    )


def _scaled(hole: Hole, scale: float) -> Hole:
    trace = replace(hole.trace, depths=scale * hole.trace.depths, length=scale * hole.trace.length)
    return replace(hole, trace=trace, assays=replace(hole.assays, ends=scale * hole.assays.ends))


def _check_unit(assays: AssayTable, collars: Collars, notes: list[str]) -> None:
    metres = metres_in(assays.depth)
    if metres is None or metres == (metres_in(collars.axes[0]) or 1.0):
        return
    notes.append(
        f"{assays.source}: {shown(assays.depth)} was taken to be in the unit of the coordinates. "
        f"If those are in {'feet' if metres == 1 else 'metres'}, set depth_scale = "
        f"{metres / (metres_in(collars.axes[0]) or 1.0):.6g}."
    )


def _check_together(collars: Collars, planned: Collars) -> None:
    if shared := [name for name in planned.rows if name in collars.listed]:
        raise InputError(
            f"{planned.source} and {collars.source} both have {holes_named(shared)}. Remove from "
            "the planned holes any that are now drilled, and give the others names of their own."
        )
    if planned.claim.crs not in (None, collars.claim.crs):
        raise InputError(
            f"{planned.source} is in another coordinate system than {collars.source}: give both "
            "in the same one."
        )


def _joined(
    collars: Collars,
    surveys: dict[str, Stations] | None,
    assays: AssayTable | None,
    in_plan: bool,
    notes: list[str],
    *,
    is_planned: bool = False,
) -> list[Hole]:
    holes = []
    faults: dict[str, list[str]] = defaultdict(list)
    last_surveys = _last_surveys(surveys or {})
    is_aimed = np.isfinite(collars.directions[:, 0])
    for name, row in collars.rows.items():
        depths, directions = (surveys or {}).get(name, (np.empty(0), np.empty((0, 3))))
        if not len(depths) and (surveys is not None or (is_aimed.any() and not is_aimed[row])):
            faults["aimed" if is_aimed[row] else "vertical"].append(name)
        if not len(depths) or depths[0] > 0:
            start = collars.directions[row] if is_aimed[row] else _DOWN
            if len(depths) and not (is_aimed[row] and _turn([start, directions[0]]) < _SHARP):
                start = directions[0]
            depths, directions = np.append(0.0, depths), np.vstack([start, directions])
        bottom = assays.bottoms.get(name, np.nan) if assays else np.nan
        if bottom > (1 + _ROUNDING) * collars.lengths[row]:
            faults["deeper"].append(name)
        length = float(np.fmax(collars.lengths[row], bottom))
        if np.isnan(length):
            length = last_surveys.get(name, 0.0)
        reached = np.searchsorted(depths, length) + 1
        depths, directions = depths[:reached], directions[:reached]
        if (turn := _turn(directions)) > _SHARP:
            faults["impossible" if turn > _IMPOSSIBLE else "sharp"].append(name)
        if turn > _IMPOSSIBLE:
            continue
        sampled = Assays.throughout(length)
        if assays is not None:
            sampled = assays.holes.get(name, Assays(np.empty((0, 2)), np.empty(0)))
            if not len(sampled.values):
                faults["unassayed"].append(name)
        elif not (length or in_plan or is_planned):
            faults["no length"].append(name)
        trace = Trace(collars.points[row], depths, directions, length)
        holes.append(Hole(name, trace, sampled, is_planned))
    if len(faults["no length"]) == len(collars.rows):
        raise InputError(
            f"{collars.source} does not say how long {listed(collars.rows, 3)} are. Add a column "
            "named length, or an assay table."
        )
    if surveys is None and not is_aimed.any() and not in_plan:
        notes.append(f"{collars.source} has no dips and no survey, so its holes are vertical.")
    _report(collars.source, faults, notes)
    return holes


def _turn(directions: Floats | list[Floats]) -> float:
    return float(np.degrees(doglegs(np.asarray(directions)).max(initial=0.0)))


def _last_surveys(surveys: dict[str, Stations]) -> dict[str, float]:
    """The depth of each hole's last survey, but for those that only stand for "the end"."""
    depths = np.unique(np.concatenate([[0.0], *(at for at, _ in surveys.values())]))[1:]
    leaps = np.flatnonzero((depths[1:] > _ENDLESS * depths[:-1]) & (depths[1:] >= 9000))
    deepest = depths[leaps[0]] if len(leaps) else np.inf
    return {name: float(at[at <= deepest].max(initial=0.0)) for name, (at, _) in surveys.items()}


def _report(source: str, faults: dict[str, list[str]], notes: list[str]) -> None:
    sentences = {
        "vertical": "there is no survey or dip for {}. Each was taken as vertical.",
        "aimed": "there is no survey for {}. Each follows its collar's azimuth and dip.",
        "unassayed": "there is no assay for {}.",
        "no length": "there is no length for {}. Each counts as unsampled.",
        "deeper": "the assays go deeper than the length given for {}. They were all used.",
        "sharp": f"the direction changes by over {figure(_SHARP)}° between two surveys in {{}}. "
        "Check for a mistyped azimuth or dip.",
        "impossible": "left out {} whose surveys double back. Check the signs of the dips.",
    }
    for kind, sentence in sentences.items():
        if faults[kind]:
            notes.append(f"{source}: {sentence.format(holes_named(faults[kind]))}")
