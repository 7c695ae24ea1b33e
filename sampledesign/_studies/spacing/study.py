"""The precision that each grid spacing gives on a block or a production panel."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._averages.covariance_model import CovarianceModel
from ..._errors import InputError
from ..._kriging.area_mean import FLOOR, floor_note
from ..._kriging.panels import MOST_HOLES, Panel, panel_variances
from ..._model.site import Site
from ..._parallel import parallel_map, using_cores
from ..._progress import Progress, silent
from ..._results.spacing import (
    POSITIONS,
    PanelPrecision,
    PanelShape,
    SpacingResult,
    SpacingRow,
    WidestSpacing,
)
from ..._scenario.loading import spacing_table
from ..._scenario.resolve import resolve
from ..result_fields import unmet
from ..values.holding import held_against_values
from .setup import Setup, round_number, set_up
from .widest import widest_spacing

if TYPE_CHECKING:
    from ..._scenario.schema import Scenario

_USUAL_SPACINGS = 8  # enough to draw a curve, and few enough to read as a table
_CLOSER, _WIDER = 1.5, 2  # how far the table reaches each side of the answers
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
        ``annual_tonnes`` with ``density``. The rule: ``relative_margin``, ``margin`` or
        ``std_error``, with ``confidence``, ``mean`` and ``position``. The ground: ``zone``.

    Returns
    -------
    SpacingResult
        A row for each panel, pattern and spacing. Its `best` is the widest grid to choose.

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
    """
    return spacing_site(resolve(scenario), jobs, progress or silent, **settings)


def spacing_site(
    site: Site, jobs: int | None, progress: Progress, /, **settings: Any
) -> SpacingResult:
    table = spacing_table(site.resolved.get("spacing"), settings)
    with using_cores(jobs):
        held = held_against_values(site, guess=table.mean)
    site, notes = held.site, list(held.site.warnings)
    setup = set_up(held, table, notes)
    ground = setup.zones[0]
    layer = CovarianceModel.of(ground.variogram, ground.thickness, ground.core_length)
    curves = [
        _Curve(site, setup, shape, pattern, table.neighbours, panel)
        for shape in setup.panels
        for panel in [Panel(layer, shape.width, shape.length, table.azimuth)]
        for pattern in setup.grids
    ]
    steps = itertools.count()

    def announce(curve: _Curve) -> None:
        total = len(curves) * (2 if setup.rule else 1)
        progress(f"Kriging {curve.shape.name} on {curve.pattern} grids", next(steps) / total)

    def search(curve: _Curve) -> WidestSpacing:
        announce(curve)
        return curve.widest()

    def tabulate(curve: _Curve) -> list[SpacingRow]:
        announce(curve)
        return [row for row in map(curve.row, spacings) if row]

    with using_cores(jobs):
        widest = parallel_map(search, curves) if setup.rule else []
        spacings = sorted(set(table.spacings or _usual_spacings(setup, widest)))
        rows = [row for rows in parallel_map(tabulate, curves) for row in rows]
    notes += _cautions(curves, rows, spacings if table.spacings else [], table.neighbours)
    if held.contradicted:
        widest, rows = [], [unmet(row, "meets_rule") for row in rows]
    return SpacingResult(
        input_files=site.inputs,
        title=site.title,
        unit=site.unit,
        seed=site.search.seed,
        frame=site.frame,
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
    )


@dataclass(frozen=True, eq=False)
class _Curve:
    """One panel on one pattern, at any spacing."""

    site: Site
    setup: Setup
    shape: PanelShape
    pattern: str
    neighbours: int | None
    panel: Panel
    _rows: dict[float, SpacingRow | None] = field(default_factory=dict)

    @property
    def floor(self) -> float:
        layer = self.panel.covariance
        return FLOOR * (layer.sill + layer.nugget if layer.bounded else abs(self.panel.within))

    def row(self, spacing: float) -> SpacingRow | None:
        if spacing not in self._rows:
            self._rows[spacing] = self._computed(spacing)
        return self._rows[spacing]

    def widest(self) -> WidestSpacing:
        rule = self.setup.rule
        assert rule is not None

        def variance_at(spacing: float) -> float | None:
            row = self.row(spacing)
            return row.at(rule.position).variance if row else None

        status, spacing = widest_spacing(
            variance_at,
            rule.max_variance,
            max(math.sqrt(self.setup.area), self.shape.width, self.shape.length),
            self.site.search.spacing_step,
        )
        row = None if spacing is None else self.row(spacing)
        return WidestSpacing(panel=self.shape.name, pattern=self.pattern, status=status, row=row)

    def _computed(self, spacing: float) -> SpacingRow | None:
        grid, rule = self.setup.grids[self.pattern], self.setup.rule
        variances = panel_variances(self.panel, grid, spacing, self.neighbours)
        if variances is None:
            return None
        errors = {position: self._error(getattr(variances, position)) for position in POSITIONS}
        along, between = (spacing * side for side in grid.cell)
        count = max(round(self.setup.area / (along * between)), 1)
        hole_cost = sum(zone.hole_cost * zone.polygon.area for zone in self.setup.zones)
        return SpacingRow(
            panel=self.shape.name,
            pattern=self.pattern,
            spacing=spacing,
            cell=(along, between),
            azimuth=grid.azimuth,
            count=count,
            cost=self.site.fixed_cost + count * (hole_cost / self.setup.area),
            neighbours=variances.neighbours,
            centred=errors["centred"],
            average=errors["average"],
            worst=errors["worst"],
            meets_rule=errors[rule.position].variance <= rule.max_variance if rule else None,
        )

    def _error(self, variance: float) -> PanelPrecision:
        variance = max(variance, self.floor)
        margin = self.setup.normal_quantile * math.sqrt(variance)
        return PanelPrecision(
            variance=variance,
            std_error=math.sqrt(variance),
            margin=margin,
            relative_margin=margin / abs(self.setup.mean) if self.setup.mean else None,
        )


def _usual_spacings(setup: Setup, widest: list[WidestSpacing]) -> list[float]:
    """Round numbers that bracket the answers or, with none, suit the panels."""
    found = [answer.row.spacing for answer in widest if answer.row and answer.status == "found"]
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
    curves: list[_Curve], rows: list[SpacingRow], asked: list[float], neighbours: int | None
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
