"""Drillholes, from their tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.trace import Trace, doglegs
from ..._messages import figure, listed
from ..._model.units import length_factor
from ..._remembering import remembered
from ..composites import Assays, holes_named
from ..layer import CrsClaim
from ..projection import Projection, Source
from ..roles import candidates, find, need
from ..selection import chosen
from ..table import Table
from ..table_body import body, with_numbers
from .assays import AssayTable, read_assays
from .collars import Collars, read_collars
from .surveys import Angles, Stations, read_surveys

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
    unit: str = ""
    """Of its depths, where its tables declare one."""
    z_unit: str = ""
    from_true_north: bool = False


@dataclass(frozen=True, eq=False)
class DrillholeSet:
    """Holes in their files' own coordinates. Until `placed`, they run as if x were east."""

    source: str
    holes: tuple[Hole, ...]
    claim: CrsClaim
    files: tuple[Path, ...]
    assays: AssayTable | None
    sign_is_guessed: bool
    axes: tuple[str, str]
    """The headings of the collars' x and y."""
    straight_down: float | None
    """The dip that the survey table, or else the collar table, gives to a vertical hole."""
    depth_scale: float | None
    """What the user says brings the drilled holes' depths to the site's unit."""

    @property
    def value(self) -> str | None:
        """The name of the assays that were read; None if there are no values."""
        return self.assays.value if self.assays else None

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

    @remembered
    def located(self) -> Source:
        return Source(self.source, "[drillholes]", self.collars[:, :2], self.claim)

    def placed(self, projection: Projection, source: Source) -> DrillholeSet:
        """On the site's axes and in its unit. `source` is `located`, as the projection has it."""
        levels = projection.points(source, self.collars[:, :2])
        turns = [np.eye(3), np.eye(3)]
        for is_true, turn in enumerate(turns):
            turn[:2, :2] = projection.turn(source, from_true_north=bool(is_true))
        holes = []
        for hole, level in zip(self.holes, levels, strict=True):
            trace, stated = hole.trace, None if hole.is_planned else self.depth_scale
            scale = stated or projection.scale(source, hole.unit)
            collar = np.append(level, projection.heights(source, trace.collar[2], hole.z_unit))
            directions = trace.directions @ turns[hole.from_true_north]
            trace = Trace(collar, scale * trace.depths, directions, scale * trace.length)
            assays = replace(hole.assays, ends=scale * hole.assays.ends)
            holes.append(Hole(hole.name, trace, assays, hole.is_planned))
        return replace(self, holes=tuple(holes), claim=CrsClaim(), depth_scale=None)

    def middles(self, projection: Projection, source: Source) -> Floats:
        """In plan, from each collar to the middle of its assays."""
        offsets = np.zeros((len(self.holes), 2))
        if all(np.abs(hole.trace.directions[:, :2]).max() < 1e-9 for hole in self.holes):
            return offsets  # The unit of the depths then makes no difference.
        for number, hole in enumerate(self.placed(projection, source).holes):
            if hole.assays.length:
                steps = hole.trace.at(hole.assays.ends.mean(axis=1)) - hole.trace.collar
                offsets[number] = np.average(steps, 0, np.diff(hole.assays.ends)[:, 0])[:2]
        return offsets


def read_holes(
    tables: Mapping[str, Table],
    stated: Mapping[str, Angles],
    *,
    depth_scale: float | None = None,
    in_plan: bool = False,
    prefer_degrees: bool = False,
) -> DrillholeSet:
    """`tables` has any of collar, survey, assay and planned. `in_plan` needs no elevations."""
    starts = {
        key: read_collars(
            tables[key], stated[key], are_planned=key == "planned", in_plan=in_plan,
            prefer_degrees=prefer_degrees,
        )
        for key in ("collar", "planned") if key in tables
    }  # fmt: skip
    holes: list[Hole] = []
    assays, angles = None, Angles()
    if collars := starts.get("collar"):
        if "assay" in tables:
            assays = read_assays(tables["assay"], collars.rows, collars.listed)
        surveys, angles, unit = None, collars.angles, ""
        if found := _survey_rows(tables.get("survey"), assays, collars):
            table, depths, unit = found
            surveys, angles = read_surveys(
                table, depths, collars.rows, collars.listed, stated["survey"], in_plan=in_plan
            )
        # A table that declares no unit for its depths shares that of the others.
        common = (assays.unit if assays else "") or unit or collars.length_unit
        scale = length_factor(unit, common)
        surveys = surveys and {name: (scale * at, way) for name, (at, way) in surveys.items()}
        lengths = collars.lengths * length_factor(collars.length_unit, common)
        drilled = replace(collars, lengths=lengths, length_unit=common, angles=angles)
        holes += _joined(drilled, surveys, assays, in_plan)
    if planned := starts.get("planned"):
        if collars:
            _check_together(collars, planned)
        holes += _joined(planned, None, None, in_plan, is_planned=True)
    first = next(iter(starts.values()))
    guessed = any(stated[key].straight_down is None for key in tables.keys() & {"collar", "survey"})
    files = tuple(dict.fromkeys(file for table in tables.values() for file in table.files))
    return DrillholeSet(
        first.table.source, tuple(holes), replace(first.claim, z_unit=""), files, assays, guessed,
        first.axes, angles.straight_down, depth_scale,
    )  # fmt: skip


def _survey_rows(
    table: Table | None, assays: AssayTable | None, collars: Collars
) -> tuple[Table, Floats, str] | None:
    """The table that has the directions down the holes, with each row's depth and their unit."""
    if table is not None and table.rows:
        depth = need(table, "depth")
        table = chosen(body(table, with_numbers(table, [depth])))
        return table, table.quantities(depth), table.length_unit(depth)
    if assays and collars.angles.straight_down is None and candidates(assays.table, "dip"):
        find(assays.table, "dip")  # It asks, if that may be the dip of something else.
        return assays.table, assays.tops, assays.unit
    return None


def _check_together(collars: Collars, planned: Collars) -> None:
    if shared := [name for name in planned.rows if name in collars.listed]:
        raise InputError(
            f"{planned.table.source} and {collars.table.source} both have {holes_named(shared)}. "
            "Remove from the planned holes any that are now drilled, and give the others names of "
            "their own."
        )
    units = {planned.claim.unit, collars.claim.unit} - {""}
    if planned.claim.crs not in (None, collars.claim.crs) or len(units) > 1:
        raise InputError(
            f"{planned.table.source} is in another coordinate system than {collars.table.source}: "
            "give both in the same one."
        )


def _joined(
    collars: Collars,
    surveys: dict[str, Stations] | None,
    assays: AssayTable | None,
    in_plan: bool,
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
        units = collars.length_unit, collars.claim.z_unit
        holes.append(Hole(name, trace, sampled, is_planned, *units, collars.angles.from_true_north))
    if len(faults["no length"]) == len(collars.rows):
        raise InputError(
            f"{collars.table.source} does not say how long {listed(collars.rows, 3)} are. Add a "
            "column named length, or an assay table."
        )
    if surveys is None and not is_aimed.any() and not in_plan:
        collars.table.warn("it has no dips and no survey, so its holes are vertical.")
    _report(collars.table, faults)
    return holes


def _turn(directions: Floats | list[Floats]) -> float:
    return float(np.degrees(doglegs(np.asarray(directions)).max(initial=0.0)))


def _last_surveys(surveys: dict[str, Stations]) -> dict[str, float]:
    """The depth of each hole's last survey, but for those that only stand for "the end"."""
    depths = np.unique(np.concatenate([[0.0], *(at for at, _ in surveys.values())]))[1:]
    leaps = np.flatnonzero((depths[1:] > _ENDLESS * depths[:-1]) & (depths[1:] >= 9000))
    deepest = depths[leaps[0]] if len(leaps) else np.inf
    return {name: float(at[at <= deepest].max(initial=0.0)) for name, (at, _) in surveys.items()}


def _report(table: Table, faults: dict[str, list[str]]) -> None:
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
            table.warn(sentence.format(holes_named(faults[kind])))
