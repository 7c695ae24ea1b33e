"""The holes of `[drillholes]`: read, put on the site's axes, and composited."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._arrays import Floats, Integers
from .._errors import InputError
from .._files.composites import holes_named, report_partial
from .._files.drillholes.reading import DrillholeSet, read_holes
from .._files.drillholes.sheets import sheet_of
from .._files.drillholes.surveys import Angles
from .._files.layer_reading import read_point_table
from .._files.notes import Notes
from .._files.opening import locate
from .._files.samples import SampleSet
from .._files.table import Request, Table, table_of_rows
from .._files.table_reading import read_sheets, read_table, sheet_table
from .._files.workbook import Sheets
from .._geometry.cores import LEAST_SAMPLE, composite_counts, cut_evenly
from .._geometry.solid import Solid
from .._geometry.trace import Trace, thinned
from .._messages import figure, shown
from .._model.orebody import Composites
from .base_table import within
from .drilling_tables import AssayTable, CollarTable, HoleFileTable, SurveyTable
from .schema import Scenario

_SAG, _DRAWN_SAG = 1e-5, 3e-4
"""Of a hole's length: how far straight pieces may stray from it, at contacts and in a drawing."""
_TOUCHING = 1e-6  # of a solid's size
_NOTABLE_LOSS = 0.005  # of the length drilled, that no composite stands for
_MIRROR_GAIN = 1.5
_TABLES = {"collar": CollarTable, "survey": SurveyTable, "assay": AssayTable}
_OF_COLLARS = ("collar", "planned")


def read_drillholes(
    scenario: Scenario, notes: Notes, *, in_plan: bool = False, prefer_degrees: bool = False
) -> DrillholeSet:
    """In the files' own coordinates. `placed` brings them to the site's."""
    table, books = scenario.drillholes, dict[Path, Sheets | None]()
    assert table is not None
    keys, stated = table._given("collar", "survey", "assay", "planned"), {}
    keys += ["collar", "survey", "assay"] if table.file else []
    for key in ("collar", "survey", "planned"):
        down = getattr(getattr(table, key), "straight_down", None)
        usual = 90 if key == "planned" else table.straight_down
        stated[key] = Angles(usual if down is None else down, table.declination)
    with within("[drillholes]"):
        opened = {key: _opened(scenario, key, books, notes) for key in dict.fromkeys(keys)}
        holes = read_holes(
            {key: found for key, found in opened.items() if found}, stated, in_plan=in_plan,
            depth_scale=table.depth_scale, prefer_degrees=prefer_degrees,
        )  # fmt: skip
    if isinstance(table.unassayed, float):
        return holes.filled(table.unassayed, to_the_ends=not in_plan)
    return holes


def _opened(
    scenario: Scenario, key: str, books: dict[Path, Sheets | None], notes: Notes
) -> Table | None:
    """None for a sheet that a workbook need not have. Each workbook is read only once."""
    table = scenario.drillholes
    assert table is not None
    own: HoleFileTable = getattr(table, key) or _TABLES[key]()
    shared = {name: entry for name, entry in table if name != "value" or key == "assay"}
    lists = {k: (*(shared[k] or ()), *(getattr(own, k) or ())) for k in ("ignore", "keep")}
    keys = shared | dict(own) | lists | {"unit": scenario.unit}
    request = Request.of(keys, f'{key} = {{{{ file = "...", {{}} }}}}')
    if own.rows is not None:
        return read_table(table_of_rows(f"the {key} table", own.rows), request, notes)
    path, has_positions = locate(own.file or table.file or "", scenario._folder), key in _OF_COLLARS
    is_optional = getattr(table, key) is None and (
        key == "survey" or (key == "assay" and not table.value)
    )
    if own.sheet is None and path.suffix.lower() not in (".zip", ".kmz", ".gdb"):
        if path not in books:
            books[path] = read_sheets(path, request)
        if sheets := books[path]:
            kind = "collar" if has_positions else key
            if (name := sheet_of(path, sheets, kind, request, is_optional=is_optional)) is None:
                return None
            return sheet_table(path, name, sheets[name], request, notes, has_positions=True)
    if is_optional:
        raise InputError(
            f"file = {shown(path.name)} is not a workbook: name each table with collar, survey and "
            "assay instead."
        )
    return (read_point_table if has_positions else read_table)(path, request, notes)


def assay_headings(scenario: Scenario) -> Sequence[str]:
    table = _opened(scenario, "assay", {}, Notes())
    return table.columns if table else ()


def samples_in_plan(scenario: Scenario, notes: Notes, *, prefer_degrees: bool = False) -> SampleSet:
    """One composite for each hole, which stands at the middle of its assays."""
    assert scenario.drillholes is not None
    read = read_drillholes(scenario, notes, in_plan=True, prefer_degrees=prefer_degrees)
    read = replace(read, holes=tuple(hole for hole in read.holes if len(hole.assays.values)))
    ids, assays = tuple(hole.name for hole in read.holes), [hole.assays for hole in read.holes]
    columns, values, if_barren = dict(zip("xy", read.axes, strict=True)), None, None
    if read.assays and read.value:
        values, columns["value"] = np.array([own.mean for own in assays]), read.value
        spans, rows = (
            np.array([np.ptp(own.ends) for own in assays]),
            np.flatnonzero(np.isfinite(values)),
        )
        report_partial(
            read.assays.table,
            [assays[n] for n in rows],
            spans[rows].tolist(),
            [ids[n] for n in rows],
        )
        if scenario.drillholes.unassayed is None:
            if_barren = values * [own.length for own in assays] / spans.clip(1e-300)
    return SampleSet(
        read.source, read.collars[:, :2], ids, values, read.claim, columns, notes, read.files,
        holes=read, heading="[drillholes]", if_barren=if_barren,
        planned=frozenset(hole.name for hole in read.holes if hole.is_planned),
    )  # fmt: skip


def composites_in(
    holes: DrillholeSet, solids: Sequence[Solid], core_length: float, notes: Notes
) -> tuple[Composites, dict[str, Floats]]:
    """The composites in the zones' solids, and the path of every hole."""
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
    found = composites_in(barren, solids, core_length, Notes())[0]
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
    holes: DrillholeSet, owner: Integers, intercepts: Floats, core_length: float, notes: Notes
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
    notes: Notes,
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
