"""The design that a samples file came from, if its result lies beside it."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._files.names import matches
from ..._files.opening import read_text
from ..._model.records import CoordinateFrame
from ..._results.estimate import Departure
from .departures import departure
from .plan import USE_EVALUATE, Plan

_RESULTS = ("result.json", "result-design.json")
"""A design's result takes the second name when another study is saved into its folder."""
_DRAWN_AT_RANDOM = ("stratified", "random")
_UNREADABLE = (
    OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError, StopIteration,
)  # fmt: skip
_MOSTLY = 0.75
_SAME_PLACE = 1e-3
"""Of the site's width, so that coordinates may have been rounded."""


@dataclass(frozen=True)
class Origin:
    path: Path
    seed: int
    title: str
    unit: str
    frame: CoordinateFrame
    departures: list[Departure]
    left_out: float
    """The share of the site that could not be reached, and so was never drawn."""
    limit_sides: int | None
    change_sides: int | None
    """Those of the test that the design was sized for."""


def origin_of(plan: Plan, samples: Path) -> Origin | None:
    for path in filter(Path.is_file, map(samples.with_name, _RESULTS)):
        try:
            document = json.loads(read_text(path))
            # The file's own design first: two patterns may share points.
            designs = sorted(document["designs"], key=lambda d: d["samples"] != samples.name)
            found = [(design, _differences(plan, design["holes"])) for design in designs]
            design, departures = next(each for each in found if each[1] is not None)
            pattern, ground = design["pattern"], dict(design.get("survey") or {})
            left_out = float(ground.get("left_out", 0))
            left_out /= left_out + float(ground.get("area", 1))
            frame = CoordinateFrame.model_validate(document["frame"], extra="ignore")
            about = int(document["seed"]), str(document["title"]), str(document["unit"])
            targets = [each.get("target") for each in (document, *design.get("zones", ()))]
            sides = [_sides(targets, change=change) for change in (False, True)]
        except _UNREADABLE:
            continue  # It belongs to something else, and the estimate does not need it.
        if pattern not in _DRAWN_AT_RANDOM:
            raise InputError(
                f"{samples.name} holds the points of the {pattern} design in {path.name}. "
                f"{USE_EVALUATE}"
            )
        return Origin(path, *about, frame, departures or [], left_out, *sides)
    return None


def _sides(targets: list[Any], *, change: bool) -> int | None:
    for target in map(dict, filter(None, targets)):
        if target["kind"] == "detect" and (target.get("correlation") is not None) == change:
            return 2 if target.get("sides") == 2 else 1
    return None


def _differences(plan: Plan, holes: dict[str, Any]) -> list[Departure] | None:
    """The points that were moved or removed; None if this is another design."""
    if plan.source.points is None:
        return None
    planned = np.column_stack([holes["x"], holes["y"]]).astype(float)
    index = {name: i for i, name in enumerate(holes["id"])}
    new = {name for name, i in index.items() if holes["status"][i] == "new"}
    found = matches(plan.source.ids, holes["id"])
    tolerance = _SAME_PLACE * np.ptp(planned, axis=0).max()
    gaps = {
        name: float(np.hypot(*(point - planned[index[name]])))
        for name, point in zip(found, plan.source.points, strict=True)
        if name is not None and holes["status"][index[name]] != "existing"
    }
    in_place = sum(gap <= tolerance for name, gap in gaps.items() if name in new)
    if not in_place or in_place < _MOSTLY * np.count_nonzero(plan.weights):
        return None
    moved = {name: gap for name, gap in gaps.items() if gap > tolerance}
    furthest = f"The furthest is {max(moved.values(), default=0):.3g} away."
    return departure("moved", moved, furthest) + departure("removed", sorted(new - gaps.keys()))
