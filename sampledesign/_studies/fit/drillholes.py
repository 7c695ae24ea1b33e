"""The composites that a fit in three dimensions rests on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._averages.solids.covariance import Groups
from ..._checks import positive
from ..._drilling.thickness import thickness_drift
from ..._errors import InputError
from ..._files.columns import matching_columns
from ..._files.drillholes.reading import DrillholeSet
from ..._files.drillholes.sheets import is_database
from ..._files.notes import Notes
from ..._files.projection import choose_projection
from ..._files.samples import SampleSet
from ..._geometry.solid import Solid
from ..._messages import counted, figure, listed
from ..._model.compass import upright
from ..._model.records import CoordinateFrame
from ..._scenario.drillholes import (
    assay_headings,
    composites_along,
    composites_in,
    read_drillholes,
    samples_in_plan,
)
from ..._scenario.loading import read_document, scenario_from_document
from ..._scenario.schema import Scenario
from ..._scenario.solid_rules import has_solid
from .between_holes import Sampled

_COLLAR_KEYS = ("x", "y", "id", "sheet")
_MOST_COMPOSITES = 4000
"""With no length given. More would slow a design, and add little to it."""
_MULTIPLES = (1, 2, 3, 4, 5, 10, 20, 50, 100)
_FEWEST_HOLES, _FEWEST_COMPOSITES = 5, 30
_MOSTLY = 0.5  # a weaker drift leaves the variogram much as it is, and may be chance


@dataclass(frozen=True, eq=False)
class HoleRequest:
    """What to fit, as a scenario with stand-ins for whatever a fit does not need."""

    scenario: Scenario
    core_length: float | None
    in_plan: bool

    def samples(self) -> SampleSet:
        """One for each hole."""
        scenario = self.scenario
        found = samples_in_plan(scenario, Notes())
        return replace(found, files=(*filter(None, [scenario._file]), *found.files))


@dataclass(frozen=True, eq=False)
class Composited:
    samples: SampleSet
    """The names, values and files of the composites that have a value."""
    sampled: Sampled
    frame: CoordinateFrame
    solids: Sequence[Solid]
    points: Floats
    """Where the composites lie in those."""

    def without_thickness(self, values: Floats, notes: list[str]) -> Floats:
        """The values less their drift with the thickness, if that mostly parts the holes."""
        cores, firsts = self.sampled.cores, np.flatnonzero(np.diff(self.sampled.holes, prepend=-1))
        holes = Groups(self.points, np.append(firsts, len(values)), cores)
        found = thickness_drift(self.solids, self.points, values, len(holes), holes.means)
        if found is None or found[1] < _MOSTLY:
            return values
        drift = found[0]
        function, mean = drift.at(self.points)[:, drift.likeliest], drift.means[:, drift.likeliest]
        slope = np.polyfit(function, values, 1, w=cores**0.5)[0]
        notes.append(
            f"The grade goes with the solid's thickness, which explains {found[1]:.0%} of the "
            "variation between holes. The variogram is of the rest, since a study allows for that."
        )
        return np.asarray(values - slope * (function - mean.mean()))


def hole_request(
    samples: object,
    value: str,
    solid: str | Path | None,
    core_length: float | None,
    plan: bool,
    reading: Mapping[str, Any],
) -> HoleRequest | None:
    """None if `samples` are plain samples."""
    given = {key: entry for key, entry in reading.items() if entry is not None and entry != []}
    path = Path(samples) if isinstance(samples, str | Path) else None
    if core_length is not None:
        core_length = positive("core_length", core_length)
    tables: dict[str, Any] = {"domain": {"hull": 1}}
    file, folder, has_site = None, Path(), True
    if isinstance(samples, Scenario):
        tables, folder, file = dict(samples), samples._folder, samples._file
    elif path and path.suffix.lower() == ".toml":
        tables, folder, file = read_document(path), path.parent, path.absolute()
    elif isinstance(samples, Mapping):
        tables["drillholes"], has_site = samples, False
    elif path and "sheet" not in given and is_database(path, value):
        tables["drillholes"], has_site = {"file": path}, False
    elif solid or core_length or plan or "straight_down" in given:
        raise InputError(
            "--solid, --core-length, --straight-down and --plan are for drillholes: give the "
            "collar table, and add --assay FILE. In Python, give a dict with collar and assay."
        )
    else:
        return None
    document = {key: tables.get(key) for key in ("unit", "domain", "zones", "drillholes")}
    scenario = scenario_from_document(document | {"variogram": {"nugget": 1}}, folder)
    scenario._file, keys = file, dict(scenario.drillholes or {})
    if not (keys.get("assay") or keys.get("file")):
        raise InputError(
            "There are no assays to fit: add their table to [drillholes], as assay. For "
            "[samples], give fit the table itself."
        )
    if own := {key: given.pop(key) for key in _COLLAR_KEYS if key in given}:
        keys["collar"] = dict(keys["collar"] or {}) | own
    unit = given.pop("length_unit", scenario.domain.length_unit)
    if "columns" in given:
        keys["assay"] = dict(keys["assay"] or {}) | {"columns": given.pop("columns")}
    where, keys["value"] = given.pop("where", None), value
    keys = with_where(keys | given, where, folder) if where else keys | given
    scenario = scenario.replace(
        drillholes=keys, domain=dict(scenario.domain) | {"length_unit": unit}
    )
    if has_solid(scenario) and not plan:
        core_length = core_length or scenario.domain.core_length
    if solid is not None:
        scenario = scenario.replace(
            domain={"solid": Path(solid).absolute(), "core_length": 1, "length_unit": unit},
            zones=None,
        )
    plan = plan or (has_site and not has_solid(scenario) and core_length is None)
    if plan and (solid is not None or core_length is not None):
        raise InputError("In plan, each hole is one composite: remove --solid and --core-length.")
    return HoleRequest(scenario, core_length, plan)


def with_where(
    keys: dict[str, Any], where: Mapping[str, Any], folder: Path = Path()
) -> dict[str, Any]:
    """Those of `[drillholes]`, with each condition on the assays, or else on the collars."""
    document = {"domain": {"hull": 1}, "variogram": {"nugget": 1}, "drillholes": keys}
    has_assays, keys = keys.get("assay") or keys.get("file"), dict(keys)
    headings = assay_headings(scenario_from_document(document, folder)) if has_assays else ()
    for name, wanted in where.items():
        key = "assay" if matching_columns(headings, name) else "collar"
        own = {"file": keys[key]} if isinstance(keys.get(key), str) else dict(keys.get(key) or {})
        keys[key] = own | {"where": (own.get("where") or {}) | {name: wanted}}
    return keys


def composited(request: HoleRequest, notes: Notes) -> Composited:
    scenario, core_length = request.scenario, request.core_length
    holes, frame, solids, files = placed_holes(scenario, notes)
    assert holes.value is not None
    if core_length is None:
        core_length = usual_core_length(holes, solids)
        notes.append(f"The composites are {figure(core_length)} long. Set that with --core-length.")
    if solids:
        found = composites_in(holes, solids, core_length, notes)[0]
    else:
        found = composites_along(holes, core_length)
    assert found.values is not None
    names, owners = np.unique(found.holes, return_inverse=True)
    if len(names) < _FEWEST_HOLES or len(owners) < _FEWEST_COMPOSITES:
        remedy = "borrow a variogram from a similar site"
        if solids and not len(names):
            remedy = "check that the holes and the solid share their coordinates"
        raise InputError(
            f"{holes.source} gives {counted(len(owners), 'composite')} of {figure(core_length)} "
            f"in {counted(len(names), 'hole')}{' in the solid' * bool(solids)}. Three ranges need "
            f"at least {_FEWEST_COMPOSITES} in {_FEWEST_HOLES} holes: {remedy}."
        )
    turn = np.eye(3)
    turn[:2, :2] = upright(frame)
    points: Floats = (found.points - found.points.mean(axis=0)) @ turn
    spread = np.cov(points.T)
    if solids:
        spread = turn.T @ max(solids, key=lambda solid: solid.volume).spread @ turn
    tops = found.depths[:, 0].tolist()
    ids = tuple(f"{hole} at {figure(top)}" for hole, top in zip(found.holes, tops, strict=True))
    samples = SampleSet(
        holes.source, points[:, :2], ids, found.values, columns={"value": holes.value}, files=files
    )
    sampled = Sampled(points, found.cores, found.values, owners, core_length, spread)
    return Composited(samples, sampled, frame, solids, found.points)


def placed_holes(
    scenario: Scenario, notes: Notes
) -> tuple[DrillholeSet, CoordinateFrame, list[Solid], tuple[Path, ...]]:
    """The drilled holes on the site's axes, with any solids, and all the files read."""
    holes = read_drillholes(scenario, notes)
    holes = replace(holes, holes=tuple(hole for hole in holes.holes if not hole.is_planned))
    files = (*filter(None, [scenario._file]), *holes.files)
    if has_solid(scenario):
        from ..._scenario.orebody.bodies import read_bodies
        from ..._scenario.orebody.site import projection_of

        bodies = read_bodies(scenario, notes)
        projection = projection_of(scenario, bodies, [holes.located], notes)
        solids, files = list(bodies.solids.values()), (*files, *bodies.files)
        if len(solids) > 1:
            notes.append(
                f"The zones {listed(bodies.solids, 5)} were fitted as one. If their means differ, "
                "that raises the sill: fit each alone, with its wireframe as --solid."
            )
    else:
        unit = scenario.domain.length_unit
        projection, solids = choose_projection([holes.located], None, notes, length_unit=unit), []
        notes.append(
            "With no solid, every assay counts, in ore and waste alike. For the variogram of an "
            "orebody, give its wireframe with --solid."
        )
    return holes.placed(projection, holes.located), projection.frame, solids, files


def usual_core_length(holes: DrillholeSet, solids: Sequence[Solid]) -> float:
    """The usual length of an assay, or a multiple of it if that gives too many composites."""
    lengths = np.concatenate([[], *(np.diff(hole.assays.ends)[:, 0] for hole in holes.holes)])
    usual = float(f"{np.median(lengths):.2g}") if len(lengths) else 1.0
    found = (
        composites_in(holes, solids, usual, Notes())[0]
        if solids
        else composites_along(holes, usual)
    )
    count = len(found.holes)
    multiple = next((n for n in _MULTIPLES if count / n <= _MOST_COMPOSITES), _MULTIPLES[-1])
    return float(f"{usual * multiple:.3g}")
