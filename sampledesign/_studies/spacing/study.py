"""The precision that each grid spacing gives on a block or a production panel."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._averages.covariance_model import CovarianceModel
from ..._errors import InputError
from ..._kriging.area_mean import floor_note
from ..._kriging.panels import MOST_HOLES, Panel
from ..._model.compass import on_axes
from ..._model.site import Site
from ..._parallel import parallel_map, using_cores
from ..._progress import Progress, silent
from ..._results.spacing import (
    POSITIONS,
    SpacingResult,
    SpacingRow,
    WidestSpacing,
)
from ..._scenario.loading import spacing_table
from ..._scenario.resolve import resolve
from ..hot_spot.refusal import refuse_hot_spot
from ..result_fields import unmet
from ..values.holding import held_against_values
from .curve import Curve
from .laying import Ground
from .on_site import SitePanel
from .setup import Setup, round_number, set_up, with_map_position

if TYPE_CHECKING:
    from ..._scenario.schema import Scenario

_USUAL_SPACINGS = 8  # enough to draw a curve, and few enough to read as a table
_CLOSER, _WIDER = 1.5, 2  # how far the table reaches each side of the answers
_SITE_WORK, _GRIDS_PER_CURVE = 3e6, 14  # estimated microseconds in all, and what shares them
_LEAST_SPAN = 5  # the widest spacing over the closest, so that the curve shows a trend


def spacing(
    scenario: Scenario | str | Path,
    *,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
    **settings: Any,
) -> SpacingResult:
    """Find the kriging error of blocks or panels on grids, and the widest grid that meets a rule.

    Parameters
    ----------
    scenario
        A scenario, or the path of its file.
    jobs
        How many cores to use; by default, all. The result does not depend on it.
    progress
        Called with a few words on the current step and the fraction done, from any thread.
    **settings
        Keys of the ``[spacing]`` table, which replace the scenario's own. The grids: ``spacings``,
        ``patterns``, ``azimuth`` and ``neighbours``. The panels: ``blocks``, ``annual_area``, or
        ``annual_tonnes`` with ``density`` in t/m³. The rule: ``relative_margin``, ``margin``
        or ``std_error``, with ``confidence``, ``mean`` and ``position``. The ground: ``zone``.

    Returns
    -------
    SpacingResult
        A row for each panel, pattern and spacing. Its `advice` is the grid that the site needs, and
        its `best` is the widest that would do if the grid had no edge.

    Raises
    ------
    InputError
        A setting or the scenario is wrong, or every grid is too dense to compute.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> result.best.row.spacing
    54.9
    >>> result.advice.site.spacing < 54.9  # Panels at the edge are known less well.
    True
    """
    return spacing_site(resolve(scenario), jobs, progress or silent, **settings)


def spacing_site(
    site: Site, jobs: int | None, progress: Progress, /, **settings: Any
) -> SpacingResult:
    refuse_hot_spot(site, "spacing")
    if site.orebody is not None:
        raise InputError(
            "spacing studies panels of a flat layer, and does not apply in a solid. To compare "
            'spacings there, run design with patterns = ["square"], and read its trade-off.'
        )
    table = spacing_table(site.resolved.get("spacing"), settings)
    with using_cores(jobs):
        held = held_against_values(site, guess=table.mean)
    site, notes = held.site, list(held.site.warnings)
    table = with_map_position(site, table, settings.get("position") is not None, notes)
    setup = set_up(held, table, notes)
    ground = setup.zones[0]
    layer = CovarianceModel.of(ground.variogram, ground.thickness, ground.core_length)
    real = cache(partial(_real_ground, site, setup))
    usual_work = _SITE_WORK / (len(setup.panels) * len(setup.grids) * _GRIDS_PER_CURVE)
    curves = [
        Curve(site, setup, shape, pattern, table.neighbours, panel, on_site, usual_work)
        for shape in setup.panels
        for panel in [Panel(layer, shape.width, shape.length, table.azimuth)]
        for on_site in [
            SitePanel(
                real(bool(shape.width) and shape != setup.map_panel), setup, shape, table.azimuth
            )
        ]
        for pattern in setup.grids
    ]
    steps = itertools.count()

    def announce(curve: Curve) -> None:
        total = len(curves) * (3 if setup.rule else 1)
        progress(f"Kriging {curve.shape.name} on {curve.pattern} grids", next(steps) / total)

    def search(curve: Curve) -> WidestSpacing:
        announce(curve)
        return curve.widest()

    def search_site(index: int) -> WidestSpacing:
        announce(curves[index])
        main = next((each.panel for each in widest if each.status == "found"), widest[0].panel)
        return curves[index].with_site_answer(widest[index], widest[index].panel == main)

    def tabulate(curve: Curve) -> list[SpacingRow]:
        announce(curve)
        return [curve.with_site(row) for row in map(curve.row, spacings) if row]

    with using_cores(jobs):
        widest = parallel_map(search, curves) if setup.rule else []
        if not held.contradicted:
            widest = parallel_map(search_site, range(len(widest)))
        spacings = sorted(set(table.spacings or _usual_spacings(setup, widest)))
        rows = [row for rows in parallel_map(tabulate, curves) for row in rows]
    notes += _cautions(curves, rows, spacings if table.spacings else [], table.neighbours)
    notes += _site_cautions(site, setup, rows)
    if held.contradicted:
        widest, rows = [], list(map(_unmet, rows))
    return SpacingResult(
        input_files=site.inputs,
        title=site.title,
        unit=site.unit,
        seed=site.search.seed,
        frame=site.frame,
        reading=list(site.reading),
        scenario=site.resolved | {"spacing": table.model_dump(mode="json", exclude_none=True)},
        warnings=notes,
        cross_validation=held.checks,
        zones=[zone.name for zone in setup.zones],
        variogram=ground.variogram.to_dict(),
        thickness=ground.thickness,
        area=setup.area,
        mean=setup.mean,
        confidence=setup.confidence,
        azimuth=table.azimuth,
        currency=site.currency,
        panels=setup.panels,
        patterns=list(setup.grids),
        rule=setup.rule,
        widest=widest,
        rows=rows,
        statistic=setup.statistic,
        existing_count=curves[0].on_site.ground.existing_count,
    )


def _real_ground(site: Site, setup: Setup, crosses_borders: bool) -> Ground:
    """The site with the variogram as the study has scaled it, and with no list of candidates.

    A panel that lies across several zones cannot be kriged from the samples of just one.
    """
    studied = {zone.name: on_axes(zone.variogram, site.frame) for zone in setup.zones}
    first = next(zone for zone in site.zones if zone.name in studied)
    zones = tuple(
        replace(zone, variogram=studied[first.name]) if zone.variogram == first.variogram else zone
        for zone in site.zones
    )
    indices = [index for index, zone in enumerate(zones) if zone.name in studied]
    if crosses_borders and len(indices) > 1:
        zones = tuple(replace(zone, independent=zone.name not in studied) for zone in zones)
        site = replace(site, search=replace(site.search, borders="soft"))
    return Ground(replace(site, zones=zones, candidates=None), indices)


def _unmet(row: SpacingRow) -> SpacingRow:
    site = row.site and unmet(row.site, "meets_rule")
    return unmet(row, "meets_rule").model_copy(update={"site": site})


def _usual_spacings(setup: Setup, widest: list[WidestSpacing]) -> list[float]:
    """Round numbers that bracket the answers or, with none, suit the panels."""
    found = [each.site.spacing for each in widest if each.site and each.site_status == "found"]
    found = found or [each.row.spacing for each in widest if each.row and each.status == "found"]
    sides = [math.sqrt(panel.width * panel.length) for panel in setup.panels if panel.width]
    sides = sides or [math.sqrt(setup.area) / 4]
    low, high = (
        (min(found) / _CLOSER, max(found) * _WIDER)
        if found
        else (min(sides) / _LEAST_SPAN, max(sides))
    )
    high = max(high, _LEAST_SPAN * low)
    return [
        round_number(low * (high / low) ** (step / (_USUAL_SPACINGS - 1)))
        for step in range(_USUAL_SPACINGS)
    ]


def _cautions(
    curves: list[Curve], rows: list[SpacingRow], asked: list[float], neighbours: int | None
) -> list[str]:
    too_dense = {c.shape.name: s for c in curves for s in asked if c.row(s) is None}
    problems = [
        f"At a spacing of {spacing:g} or less, the {name} panel and its surroundings hold over "
        f"{MOST_HOLES:,} holes"
        for name, spacing in too_dense.items()
    ]
    if not rows:
        raise InputError(
            f"{problems[0] if problems else 'The grids are too dense to compute'}. Check that "
            "spacings and blocks are in the unit of the ranges, or give wider spacings."
        )
    notes = [f"{problem}, so those rows are left out." for problem in problems]
    areas = {curve.shape.name: curve.shape.width * curve.shape.length for curve in curves}
    crowded = [r for r in rows if neighbours and areas[r.panel] > neighbours * math.prod(r.cell)]
    if crowded:
        notes.append(
            f"At a spacing of {crowded[-1].spacing:g}, the {crowded[-1].panel} panel holds more "
            f"holes than the {neighbours} neighbours, so closer grids can look worse. Leave "
            "neighbours out to use every hole in and around the panel."
        )
    floors = {curve.shape.name: curve.floor for curve in curves}
    if low := [
        row for row in rows if min(row.at(p).variance for p in POSITIONS) <= floors[row.panel]
    ]:
        notes.append(floor_note(floors[low[0].panel]))
    if largest := [name for name, area in areas.items() if area > curves[0].setup.area]:
        notes.append(f"The {largest[0]} panel is larger than the ground studied: check its unit.")
    return notes


def _site_cautions(site: Site, setup: Setup, rows: list[SpacingRow]) -> list[str]:
    notes = []
    if site.candidates is not None:
        notes.append(
            "A grid cannot keep to [search] candidates, so these holes may stand anywhere that the "
            'ground rules allow. To choose among the candidates, run design with of = "map".'
        )
    if setup.map_panel and setup.map_panel not in setup.panels:
        notes.append(
            f"The panels of [spacing] replace the {setup.map_panel.name}"
            f"{' block' if setup.map_panel.width else ''} of [map]. To study that too, add it to "
            "blocks."
        )
    if close := [row.spacing for row in rows if row.spacing < site.search.min_distance]:
        notes.append(
            f"At a spacing of {max(close):g} or less, holes are closer than min_distance = "
            f"{site.search.min_distance:g} allows. Those rows are only for comparison."
        )
    return notes
