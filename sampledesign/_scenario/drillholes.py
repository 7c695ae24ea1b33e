"""The holes of `[drillholes]`: read, put on the site's axes, and composited."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._arrays import Floats, Integers
from .._errors import InputError
from .._files.composites import holes_named, report_short
from .._files.crs import is_geographic
from .._files.drillholes.reading import DrillholeSet, read_holes
from .._files.drillholes.sources import TableSource
from .._files.opening import locate
from .._files.projection import Projection
from .._files.samples import SampleSet
from .._files.table import Table
from .._geometry.cores import LEAST_SAMPLE, composite_counts, cut_evenly
from .._geometry.solid import Solid
from .._geometry.trace import Trace, thinned
from .._messages import counted, figure
from .._model.compass import upright
from .._model.orebody import Composites
from .base_table import within
from .drillholes_table import DrillholesTable, HoleFileTable
from .schema import Scenario

_SAG, _DRAWN_SAG = 1e-5, 3e-4
"""Of a hole's length: how far straight pieces may stray from it, at contacts and in a drawing."""
_TOUCHING = 1e-6  # of a solid's size
_NOTABLE_LOSS = 0.005  # of the length drilled, that no composite stands for
_MIRROR_GAIN = 1.5


def read_drillholes(scenario: Scenario, notes: list[str]) -> DrillholeSet:
    """In the files' own coordinates, for a solid. `on_site` brings them to the site's."""
    assert scenario.drillholes is not None
    return drillholes_of(scenario.drillholes, scenario._folder, notes)


def drillholes_of(
    table: DrillholesTable,
    folder: Path,
    notes: list[str],
    *,
    in_plan: bool = False,
    prefer_degrees: bool = False,
) -> DrillholeSet:
    with within("[drillholes]"):
        keys = table._given("collar", "survey", "assay", "planned")
        keys += ["collar", "survey", "assay"] if table.file else []
        sources = {key: _source(table, key, folder) for key in keys}
        holes = read_holes(
            sources, notes, crs=table.crs, below_limit=table.below_limit, in_plan=in_plan,
            depth_scale=table.depth_scale, prefer_degrees=prefer_degrees,
        )  # fmt: skip
    notes[:] = dict.fromkeys(notes)
    if isinstance(table.unassayed, float):
        return holes.filled(table.unassayed, to_the_ends=not in_plan)
    return holes


def samples_in_plan(table: DrillholesTable, folder: Path, *, prefer_degrees: bool) -> SampleSet:
    """One composite for each hole, which stands at the middle of its assays."""
    notes: list[str] = []
    read = drillholes_of(table, folder, notes, in_plan=True, prefer_degrees=prefer_degrees)
    holes = [hole for hole in read.holes if len(hole.assays.values)]
    offsets, values = np.zeros((len(holes), 2)), np.full(len(holes), np.nan)
    sampled = np.zeros(len(holes))
    for number, hole in enumerate(holes):
        ends, trace = hole.assays.ends, hole.trace
        lengths = np.diff(ends)[:, 0]
        if lengths.sum() > 0:
            middle = np.average(trace.at(ends.mean(axis=1)) - trace.collar, 0, lengths)
            offsets[number], sampled[number] = middle[:2], lengths.sum()
            values[number] = hole.assays.over(ends.ravel()[None, [0, -1]])[1][0]
    ids = tuple(hole.name for hole in holes)
    valued, if_barren = np.isfinite(values), None
    if valued.any():
        notes.append(
            f"{read.source}: the assays were composited by length into one sample for each of "
            f"{counted(int(valued.sum()), 'hole')}."
        )
        spans = np.array([np.ptp(hole.assays.ends) for hole in holes])
        if table.unassayed is None:
            if_barren = values * sampled / spans.clip(1e-300)
        if (gaps := 1 - sampled[valued].sum() / spans[valued].sum()) > _NOTABLE_LOSS:
            notes.append(
                f"{read.source}: {100 * gaps:.2g} % of the length between each hole's first and "
                "last assays has no value."
            )
        report_short(read.source, ids, np.where(valued, sampled, 0.0), notes)
    columns = dict(zip("xy", read.axes, strict=True))
    return SampleSet(
        read.source, np.array([hole.trace.collar[:2] for hole in holes]).reshape(-1, 2), ids,
        values if read.value else None, read.claim,
        columns | ({"value": read.value} if read.value else {}), tuple(notes), read.files,
        offsets=offsets, heading="[drillholes]", if_barren=if_barren,
        planned=frozenset(hole.name for hole in holes if hole.is_planned),
    )  # fmt: skip


def on_site(holes: DrillholeSet, projection: Projection) -> DrillholeSet:
    """The holes in a projection that was chosen with `holes.as_source()` among its sources."""
    source = holes.as_source()
    return holes.placed(projection.points(source, source.coordinates), upright(projection.frame))


def _source(table: DrillholesTable, key: str, folder: Path) -> TableSource:
    own: HoleFileTable = getattr(table, key) or HoleFileTable()
    settings = {name: value for name, value in own if value is not None}
    down = settings.pop("straight_down", 90 if key == "planned" else table.straight_down)
    columns = {k: v for k, v in settings.items() if k not in ("file", "rows", "sheet", "where")}
    if key == "assay" and table.value is not None:
        columns["value"] = table.value
    origin: Path | Table
    if own.rows is None:
        origin = locate(own.file or table.file or "", folder)
    else:
        lines = range(1, len(own.rows))
        origin = Table(f"the {key} table", own.rows[0], own.rows[1:], lines, "row", ".")
    is_optional = getattr(table, key) is None and (
        key == "survey" or (key == "assay" and table.value is None)
    )
    return TableSource(
        key, origin, columns, own.sheet, own.where, table.decimal, table.encoding,
        table.missing or (), down, is_optional,
    )  # fmt: skip


def composites_in(
    holes: DrillholeSet, solids: Sequence[Solid], core_length: float, notes: list[str]
) -> tuple[Composites, dict[str, Floats]]:
    """The composites in the zones' solids, and the path of every hole."""
    if is_geographic(holes.claim.crs):
        raise InputError(
            f"[drillholes]: {holes.source} is in degrees. Give the collars in the coordinates of "
            "the solid."
        )
    paths = [_path(hole.trace) for hole in holes.holes]
    owner, zone, intercepts = _intercepts(paths, solids)
    counts = composite_counts(np.diff(intercepts)[:, 0], core_length)
    stretch, depths = cut_evenly(intercepts[:, 0], intercepts[:, 1], counts)
    composites = _composited(holes, owner[stretch], zone[stretch], depths, core_length)
    inside = float(np.diff(intercepts).sum())
    _report(holes, owner, intercepts, core_length, notes)
    if holes.sign_is_guessed:
        _check_sign(holes, paths, solids, inside, notes)
    traces = {
        hole.name: thinned(points, _DRAWN_SAG * hole.trace.length)
        for hole, (_, points) in zip(holes.holes, paths, strict=True)
    }
    return composites, traces


def if_barren(
    holes: DrillholeSet, composites: Composites, solids: Sequence[Solid], core_length: float
) -> Composites | None:
    """The composites with unassayed core as zero; None if there is next to none."""
    if composites.values is None:
        return None
    barren = replace(holes.filled(0.0, to_the_ends=True), sign_is_guessed=False)
    found = composites_in(barren, solids, core_length, [])[0]
    return found if found.cores.sum() > (1 + _NOTABLE_LOSS) * composites.cores.sum() else None


def composites_along(holes: DrillholeSet, core_length: float) -> Composites:
    """With no solid: those of each hole from its first assay to its last, all in zone 0."""
    owner = np.array([n for n, hole in enumerate(holes.holes) if len(hole.assays.ends)], np.int64)
    spans = np.array([holes.holes[n].assays.ends.ravel()[[0, -1]] for n in owner]).reshape(-1, 2)
    counts = composite_counts(np.diff(spans)[:, 0], core_length)
    stretch, depths = cut_evenly(spans[:, 0], spans[:, 1], counts)
    return _composited(holes, owner[stretch], np.zeros_like(stretch), depths, core_length)


def _path(trace: Trace) -> tuple[Floats, Floats]:
    """The depths and positions of a polyline along a hole. It has at least two vertices."""
    depths = trace.corners(_SAG * trace.length) if trace.length else np.zeros(2)
    return depths, trace.at(depths)


def _intercepts(
    paths: Sequence[tuple[Floats, Floats]], solids: Sequence[Solid]
) -> tuple[Integers, Integers, Floats]:
    """The hole, the zone and the depths of each, by hole and then from the top down."""
    depths = np.concatenate([np.empty(0), *(at for at, _ in paths)])
    points = np.vstack([np.empty((0, 3)), *(points for _, points in paths)])
    owners = np.repeat(np.arange(len(paths)), [len(at) for at, _ in paths])
    legs = np.flatnonzero((owners[1:] == owners[:-1]) & (depths[1:] > depths[:-1]))
    starts, ends = points[legs], points[legs + 1]
    lengths = np.linalg.norm(ends - starts, axis=1)
    found = [np.empty((0, 4))]
    for zone, solid in enumerate(solids):
        low, high = solid.bounds
        reach = (np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)
        near = np.flatnonzero(reach.all(axis=1) & (lengths > 0))
        if not len(near):
            continue
        chords = solid.chords(starts[near], (ends - starts)[near] / lengths[near, None])
        piece = near[chords.line]
        shares = np.clip(np.array([chords.start, chords.end]) / lengths[piece], 0, 1)
        leg, shares = legs[piece][shares[1] > shares[0]], shares[:, shares[1] > shares[0]]
        if not len(leg):
            continue
        top, bottom = depths[leg] + shares * (depths[leg + 1] - depths[leg])
        owner = owners[leg]
        apart = (owner[1:] != owner[:-1]) | (top[1:] - bottom[:-1] > _TOUCHING * solid.size)
        opens, closes = np.append(True, apart), np.append(apart, True)
        zones = np.full(opens.sum(), zone)
        found.append(np.column_stack([owner[opens], zones, top[opens], bottom[closes]]))
    rows = np.vstack(found)
    rows = rows[np.lexsort((rows[:, 2], rows[:, 0]))]
    return rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2:]


def _composited(
    holes: DrillholeSet, owner: Integers, zone: Integers, depths: Floats, core_length: float
) -> Composites:
    """Of the pieces of hole, those that are sampled, each at the middle of that part."""
    points, sampled, values = np.empty((len(owner), 3)), np.empty(len(owner)), np.empty(len(owner))
    for number, first, count in zip(*np.unique(owner, True, return_counts=True), strict=True):
        hole, own = holes.holes[number], slice(first, first + count)
        points[own] = hole.trace.at(hole.assays.middles(depths[own]))
        sampled[own], values[own] = hole.assays.over(depths[own])
    kept = sampled > LEAST_SAMPLE * core_length
    names = tuple(holes.holes[number].name for number in owner[kept].tolist())
    planned = frozenset(hole.name for hole in holes.holes if hole.is_planned)
    return Composites(
        points[kept],
        zone[kept],
        names,
        depths[kept],
        sampled[kept] / core_length,
        values[kept] if holes.value else None,
        planned,
    )


def _report(
    holes: DrillholeSet, owner: Integers, intercepts: Floats, core_length: float, notes: list[str]
) -> None:
    cutting = set(owner.tolist())
    astray = [h.name for n, h in enumerate(holes.holes) if h.is_planned and n not in cutting]
    if astray:
        notes.append(f"As planned, the solid is missed by {holes_named(astray)}.")
    drilled = np.array([not holes.holes[n].is_planned for n in owner.tolist()], dtype=bool)
    if not drilled.any():
        if not all(hole.is_planned for hole in holes.holes):
            notes.append(
                f"No hole of {holes.source} enters the solid, so none counts. Check that they "
                "share its coordinates, elevations and unit of length."
            )
        return
    lengths = np.diff(intercepts)[:, 0]
    blank = np.array([
        length - holes.holes[number].assays.over(ends[None])[0][0]
        for number, ends, length in zip(owner.tolist(), intercepts, lengths, strict=True)
    ])  # fmt: skip
    total = lengths[drilled].sum()
    if (unassayed := blank.sum() / total) < _NOTABLE_LOSS:
        return
    by_hole = np.bincount(owner, blank)
    worst = [holes.holes[n].name for n in np.argsort(-by_hole) if by_hole[n] > 1e-3 * core_length]
    notes.append(
        f"Of a length of {figure(total)} drilled in the solid, {100 * unassayed:.2g} % has no "
        f"value, in {holes_named(worst)}."
    )


def _check_sign(
    holes: DrillholeSet,
    paths: Sequence[tuple[Floats, Floats]],
    solids: Sequence[Solid],
    inside: float,
    notes: list[str],
) -> None:
    """Underground, most holes may rise, and then the commoner sign is not the downward one."""
    top = max(solid.bounds[1, 2] for solid in solids)
    if not len(holes.holes) or np.median(holes.collars[:, 2]) >= top:
        return
    mirrored = [
        (depths, points if hole.is_planned else points * [1, 1, -1] + [0, 0, 2 * points[0, 2]])
        for hole, (depths, points) in zip(holes.holes, paths, strict=True)
    ]
    other = float(np.diff(_intercepts(mirrored, solids)[2]).sum())
    if other > _MIRROR_GAIN * inside:
        raise InputError(
            f"[drillholes]: with most holes going down, {figure(inside)} of their length is in "
            f"the solid; with the dips the other way up, {figure(other)} is. Set straight_down = "
            "-90 if negative dips go down, or straight_down = 90 if positive ones do."
        )
