"""One panel on one pattern, at any spacing: on an endless grid, and on the site."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..._kriging.area_mean import FLOOR
from ..._kriging.panels import Panel, panel_variances
from ..._model.site import Site
from ..._results.spacing import (
    POSITIONS,
    PanelPrecision,
    PanelShape,
    SiteGrid,
    SpacingRow,
    WidestSpacing,
)
from .on_site import SitePanel
from .setup import Setup
from .widest import widest_on_site, widest_spacing

_WELL_BELOW = 0.7  # of the endless grid's spacing: twice its holes
_MOST_FOR_A_ROW, _MOST_FOR_A_TRIAL, _MOST_FOR_THE_ADVICE = 1.5e5, 4e5, 2e6
"""Estimated microseconds for one grid on the site. A dearer one is counted, and not kriged."""


@dataclass(frozen=True, eq=False)
class Curve:
    site: Site
    setup: Setup
    shape: PanelShape
    pattern: str
    neighbours: int | None
    panel: Panel
    on_site: SitePanel
    usual_work: float
    """Estimated microseconds to spend on one grid on the site."""
    _on_site: dict[float, SiteGrid] = field(default_factory=dict)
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

    def with_site(self, row: SpacingRow) -> SpacingRow:
        return row.model_copy(update={"site": self._site_grid(row.spacing, _MOST_FOR_A_ROW)})

    def with_site_answer(self, answer: WidestSpacing, is_advice: bool) -> WidestSpacing:
        """The endless grid's answer is the first guess at the site's."""
        rule, search = self.setup.rule, self.site.search
        assert rule is not None
        widest, grid = math.sqrt(self.setup.area), self.setup.grids[self.pattern]
        most = _MOST_FOR_THE_ADVICE if is_advice else _MOST_FOR_A_TRIAL

        def variance_at(spacing: float) -> float | None:
            if (
                spacing * min(grid.cell[0], math.hypot(*grid.steps[1] @ grid.frame))
                < search.min_distance
            ):
                return None
            error = self._site_grid(spacing, most).error
            return error.variance if error else None

        if (
            self.on_site.ground.existing_count
            and (now := self.on_site.as_it_is(grid, widest)).meets_rule
        ):
            return answer.model_copy(update={"site_status": "any", "site": now})
        if not self.shape.width and rule.max_variance <= self.panel.covariance.nugget:
            return answer.model_copy(update={"site_status": "none"})
        guess = answer.row.spacing if answer.row else widest
        status, spacing = widest_on_site(
            variance_at,
            rule.max_variance,
            max(guess, search.min_distance),
            widest,
            search.spacing_step,
        )
        # A search that the work stopped, near the endless grid's answer, shows nothing.
        is_cut_short = status == "none" and (spacing or widest) > _WELL_BELOW * guess
        if is_cut_short and answer.status == "found" and self._was_too_dense():
            return answer.model_copy(update={"row": answer.row and self.with_site(answer.row)})
        found = None if spacing is None else self._site_grid(spacing, most)
        return answer.model_copy(update={"site_status": status, "site": found})

    def _was_too_dense(self) -> bool:
        return any(grid.error is None for grid in self._on_site.values())

    def _site_grid(self, spacing: float, most_work: float) -> SiteGrid:
        if spacing not in self._on_site:
            grid = self.setup.grids[self.pattern]
            self._on_site[spacing] = self.on_site.on(grid, spacing, self.usual_work, most_work)
        return self._on_site[spacing]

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
        return self.setup.error(max(variance, self.floor))
