"""The points of a probability sample: drawn once, named, and never moved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...._arrays import Floats, Integers
from ...._model.layout import Layout
from ...._model.site import Site
from ...._patterns.drawn import draw_in_strata
from ...._results.common import Holes
from ...._results.survey import Stratum
from ...result_fields import walking_order

_STREAM = 0
"""Sets the draw apart from the streams of the search, which begin with a pattern's name."""


def names_in(site: Site, zone: int, letter: str, count: int) -> list[str]:
    """Of a zone's strata or bags. The letter keeps a spreadsheet from reading them as dates."""
    prefix = f"{site.zones[zone].name}-" if site.zoned else ""
    digits = max(len(str(count)), 2)
    return [f"{prefix}{letter}{number:0{digits}}" for number in range(1, count + 1)]


def in_walking_order(layout: Layout) -> Layout:
    """The strata up one band and down the next, so that their numbers follow a route."""
    centres = shapely.get_coordinates(shapely.centroid(layout.strata))
    order = walking_order(centres, None, float(shapely.area(layout.strata).sum()))
    return replace(layout, strata=tuple(layout.strata[index] for index in order))


def strata_of(
    frame: Site, layouts: Sequence[Layout], shares: Floats, draws: Sequence[int]
) -> list[Stratum]:
    return [
        Stratum(
            name=name,
            zone=frame.zones[zone].name,
            area=area,
            weight=shares[zone] * area / areas.sum(),
            count=each,
            density=each / area,
        )
        for zone, layout in enumerate(layouts)
        for areas in [shapely.area(layout.strata)]
        for each in [draws[zone] * len(layout.points) // len(areas)]
        for name, area in zip(names_in(frame, zone, "S", len(areas)), areas, strict=True)
    ]


def drawn_points(frame: Site, layouts: Sequence[Layout], strata: Sequence[Stratum]) -> Holes:
    """Stratum by stratum, then the reserves. These are drawn last, so they move no point."""
    search, spare = frame.search, frame.search.reserves or 0
    primaries: list[dict[str, Any]] = []
    reserves: list[dict[str, Any]] = []
    for zone, layout in enumerate(layouts):
        own = [stratum for stratum in strata if stratum.zone == frame.zones[zone].name]
        each, rng = own[0].count, np.random.default_rng([search.seed, _STREAM, zone])
        points = np.vstack([draw_in_strata(layout.strata, n, rng) for n in (each, spare)]).tolist()
        bags = names_in(frame, zone, "C", each) if search.composites else [""] * each
        for index, stratum in enumerate(own):
            shared = {"zone": stratum.zone, "stratum": stratum.name, "area": stratum.area}
            for turn in range(each + spare):
                x, y = points[turn][index]
                role: tuple[str, float, int | None, str]
                if turn < each:
                    role = "new", stratum.weight / each, None, bags[turn]
                else:
                    role = "reserve", 0.0, turn - each + 1, ""
                row = dict(zip(("status", "weight", "order", "composite"), role, strict=True))
                (primaries if turn < each else reserves).append({"x": x, "y": y} | shared | row)
    rows = primaries + reserves
    return Holes(
        id=_numbered("N", len(primaries)) + _numbered("R", len(reserves)),
        variance_after=[None] * len(rows),
        **{key: [row[key] for row in rows] for key in rows[0]},
    )


def with_strata(
    holes: Holes, site: Site, layouts: Sequence[Layout], walks: Sequence[Integers]
) -> Holes:
    """The table of a plain stratified or random design, with what `estimate` needs."""
    names, areas = [], []
    for zone, (layout, walk) in enumerate(zip(layouts, walks, strict=True)):
        own, homes = names_in(site, zone, "S", len(layout.strata)), walk % len(layout.strata)
        names += [own[home] for home in homes]
        areas += shapely.area(layout.strata)[homes].tolist()
    outside = len(holes.id) - len(names)  # existing samples that no zone uses
    columns = {"stratum": [""] * outside + names, "area": [None] * outside + areas}
    return holes.model_copy(update=columns | {"composite": [""] * len(holes.id)})


def _numbered(letter: str, count: int) -> list[str]:
    return [f"{letter}{number:0{max(3, len(str(count)))}}" for number in range(1, count + 1)]
