"""What a spacing study looks at: the `[spacing]` table, with its gaps filled from the site."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..._errors import InputError
from ..._kriging.panels import Grid
from ..._messages import listed, shown, suggestion
from ..._model.compass import by_compass, upright
from ..._model.defaults import SPACING_CONFIDENCE, SPACING_POSITION, SPACING_RELATIVE_MARGIN
from ..._model.interval import normal_quantile
from ..._model.map import Statistic
from ..._model.site import PERCENT, RELATIVE_UNIT, Site, Zone
from ..._model.units import cubic_metres_in
from ..._results.spacing import PanelPrecision, PanelShape, SpacingRule
from ..._scenario.map_tables import SpacingTable
from ..._scenario.weighting import density_doubts
from ..._variogram.lognormal import Lognormal
from ..._variogram.nesting import Variogram
from ..values.holding import HeldSite
from ..values.scaling import weighted_mean

_BLOCKS_ACROSS = (8, 4, 2)  # the site's side, when no block is given: small, medium and large
_LEAST_STRETCH = 1.05  # below it, an aligned grid only repeats the square one
_ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


@dataclass(frozen=True)
class Setup:
    zones: list[Zone]
    """They share one variogram and one thickness."""
    area: float
    panels: list[PanelShape]
    grids: dict[str, Grid]
    mean: float | None
    confidence: float
    rule: SpacingRule | None
    statistic: Statistic
    """Of the variances over the site, which must meet the rule."""
    map_panel: PanelShape | None
    """The point or the block of `[map]`."""

    @property
    def normal_quantile(self) -> float:
        return normal_quantile(self.confidence)

    def error(self, variance: float) -> PanelPrecision:
        margin = self.normal_quantile * math.sqrt(variance)
        return PanelPrecision(
            variance=variance,
            std_error=math.sqrt(variance),
            margin=margin,
            relative_margin=margin / abs(self.mean) if self.mean else None,
        )


def set_up(held: HeldSite, table: SpacingTable, notes: list[str]) -> Setup:
    site = held.site
    zones = _ground(site, table.zone, notes)
    area = sum(zone.polygon.area for zone in zones)
    mean = _mean(held, table, zones)
    if isinstance(variogram := zones[0].variogram, Lognormal):
        # A relative margin is then the same whatever the mean.
        mean = abs(mean or variogram.mean)
        zones = [replace(zone, variogram=replace(variogram, mean=mean)) for zone in zones]
    rule, confidence = _rule(site, table, zones[0], mean, notes)
    # Grids and panels stand on no outline, so the study works in compass directions.
    zones = [replace(zone, variogram=by_compass(zone.variogram, site.frame)) for zone in zones]
    map_panel = None
    statistic: Statistic = "mean" if table.position == "average" else "max"
    if site.map is not None:
        map_panel = _shape(*np.abs(upright(site.frame)).T @ (site.map.block or (0, 0)))
        statistic = site.map.statistic
    panels, grids = (
        _panels(table, _annual_area(site, table, zones, notes), area, map_panel),
        _grids(table, zones[0].variogram),
    )
    return Setup(zones, area, panels, grids, mean, confidence, rule, statistic, map_panel)


def with_map_position(
    site: Site, table: SpacingTable, is_given: bool, notes: list[str]
) -> SpacingTable:
    """`[map] statistic` judges the site, so the endless grid takes the position most like it."""
    if site.map is None:
        return table
    alike = "average" if site.map.statistic == "mean" else "worst"
    if not is_given and table.position == SPACING_POSITION:
        return table.model_copy(update={"position": alike})
    if table.position != alike:
        notes.append(
            f'position = "{table.position}" applies to the endless grid alone. The site is judged '
            f"by statistic = {shown(site.map.statistic)} under [map]: change that instead."
        )
    return table


def round_number(value: float) -> float:
    """
    >>> round_number(1114), round_number(0.27)
    (1000.0, 0.25)
    """
    decade = 10.0 ** math.floor(math.log10(value))
    nearest = min(_ROUND_NUMBERS, key=lambda number: abs(math.log(number * decade / value)))
    return float(f"{nearest * decade:.2g}")


def _ground(site: Site, name: str | None, notes: list[str]) -> list[Zone]:
    if name is not None:
        names = [zone.name for zone in site.zones]
        if name not in names:
            raise InputError(
                f"spacing.zone = {shown(name)}: give one of {listed(names)}."
                f"{suggestion(name, names)}"
            )
        return [site.zones[names.index(name)]]
    alike: dict[object, list[Zone]] = {}
    for zone in site.zones:
        alike.setdefault((zone.variogram, zone.thickness, zone.core_length), []).append(zone)
    amounts = dict(zip(site.zones, site.amounts.tolist(), strict=True))
    largest = max(alike.values(), key=lambda zones: sum(amounts[zone] for zone in zones))
    if others := [zone.name for zone in site.zones if zone not in largest]:
        notes.append(
            f"This study holds for {listed((zone.name for zone in largest), 5)}. The variogram or "
            f"the thickness differs in {listed(others, 5)}: study each with --zone."
        )
    return largest


def _mean(held: HeldSite, table: SpacingTable, zones: list[Zone]) -> float | None:
    site = held.site
    if site.unit == RELATIVE_UNIT:
        if table.std_error or table.margin:
            raise InputError(
                'With transform = "log", errors grow with the mean, so a rule in the unit of the '
                "values needs one: give --mean, or a relative margin instead."
            )
        return PERCENT
    own = zones[0].stated_mean if len(zones) == 1 else None
    if stated := table.mean or own or site.stated_mean or (site.map and _stated_for_map(site)):
        return stated
    estimate = weighted_mean(site, held.means, [site.zones.index(zone) for zone in zones])
    if estimate is None or estimate <= 0:
        return site.target.mean if site.target else None
    return estimate


def _stated_for_map(site: Site) -> float | None:
    mean: float | None = site.resolved.get("map", {}).get("mean")
    return mean


def _rule(
    site: Site, table: SpacingTable, zone: Zone, mean: float | None, notes: list[str]
) -> tuple[SpacingRule | None, float]:
    """The table's rule; else a map's target; else ±15 % at 90 %, given a mean; else any target."""
    confidence = table.confidence or SPACING_CONFIDENCE
    target = site.target if site.target and site.target.max_variance else zone.target
    kind: Literal["relative_margin", "margin", "std_error"]
    of_map = site.objective == "map" and not table.relative_margin
    if of_map and table.zone and zone.target and zone.target.max_variance:
        target = zone.target
    if of_map and target and target.max_variance and not (table.std_error or table.margin):
        confidence = table.confidence or target.confidence
        if target.kind == "relative_margin":
            table = table.model_copy(update={"relative_margin": target.value})
        elif target.kind == "margin":
            table = table.model_copy(update={"margin": target.value})
        else:
            table = table.model_copy(update={"std_error": math.sqrt(target.max_variance)})
    if table.std_error:
        kind, value, limit = "std_error", table.std_error, table.std_error**2
    elif table.margin:
        std_error = table.margin / normal_quantile(confidence)
        kind, value, limit = "margin", table.margin, std_error**2
    elif mean:
        relative = table.relative_margin or SPACING_RELATIVE_MARGIN
        std_error = relative * abs(mean) / normal_quantile(confidence)
        kind, value, limit = "relative_margin", relative, std_error**2
    elif table.relative_margin:
        raise InputError(
            f"spacing.relative_margin = {table.relative_margin:g} needs the mean grade: "
            "give --mean, mean under [spacing], or a value column under [samples]."
        )
    elif target and target.max_variance:
        notes.append(
            "With no mean grade, the rule is the scenario's target, asked of each panel instead "
            "of the whole site. For ±15 % at 90 %, give --mean."
        )
        std_error = math.sqrt(target.max_variance)
        kind, value, limit = "std_error", std_error, target.max_variance
        if target.kind == "margin":
            confidence = table.confidence or target.confidence
            kind, value = "margin", std_error * normal_quantile(confidence)
    else:
        return None, confidence
    rule = SpacingRule(kind=kind, value=value, max_variance=limit, position=table.position)
    return rule, confidence


def _annual_area(
    site: Site, table: SpacingTable, zones: list[Zone], notes: list[str]
) -> float | None:
    if not table.annual_tonnes:
        return table.annual_area
    asked, thickness = f"spacing.annual_tonnes = {table.annual_tonnes:g}", zones[0].thickness
    if not table.density and not all(zone.density for zone in zones):
        raise InputError(f"{asked} needs a density: give it under [domain], in t/m³.")
    if not thickness:
        raise InputError(
            f"{asked} needs a thickness under [domain], to turn tonnes into ground. Or give "
            "annual_area instead."
        )
    unit, areas = site.frame.length_unit, [zone.polygon.area for zone in zones]
    if table.density:
        notes += [note for note in density_doubts([table.density], unit) if note not in notes]
    own = float(np.average([zone.density or 0.0 for zone in zones], weights=areas))
    return table.annual_tonnes / ((table.density or own) * cubic_metres_in(unit) * thickness)


def _panels(
    table: SpacingTable, annual_area: float | None, area: float, of_map: PanelShape | None
) -> list[PanelShape]:
    panels = [
        PanelShape(name=name, width=math.sqrt(ground), length=math.sqrt(ground))
        for name, ground in (
            [("quarter", annual_area / 4), ("year", annual_area)] if annual_area else []
        )
    ]
    blocks = table.blocks
    if not blocks and not panels:
        if of_map:
            return [of_map]
        blocks = tuple(round_number(math.sqrt(area) / parts) for parts in _BLOCKS_ACROSS)
    for block in dict.fromkeys(blocks or ()):
        shape = _shape(*(block if isinstance(block, tuple) else (block, block)))
        if all(panel.name != shape.name for panel in panels):
            panels.append(shape)
    return panels


def _shape(width: float, length: float) -> PanelShape:
    name = f"{width:.10g} × {length:.10g}" if width else "point"
    return PanelShape(name=name, width=width, length=length)


def _grids(table: SpacingTable, variogram: Variogram) -> dict[str, Grid]:
    aligned = _aligned_grid(variogram, table.azimuth)
    grids = {
        "square": Grid(table.azimuth),
        "triangular": Grid(table.azimuth, triangular=True),
        "aligned": aligned,
    }
    usual = ["square", "triangular", *(["aligned"] if aligned.stretch > _LEAST_STRETCH else [])]
    return {name: grids[name] for name in table.patterns or usual}


def _aligned_grid(variogram: Variogram, azimuth: float) -> Grid:
    """A grid stretched along the anisotropy. Each structure counts by its sill over its range."""
    metric = np.zeros((2, 2))
    for structure in variogram.structures:
        transform = structure._to_unit(2)
        size = math.sqrt(abs(np.linalg.det(transform)))
        metric += structure._weight * (transform.T @ transform) / size
    values, vectors = np.linalg.eigh(metric)
    if values[1] <= values[0] * (1 + 1e-9):
        return Grid(azimuth)
    longest = round(math.degrees(math.atan2(*vectors[:, 0])), 9) % 180
    return Grid(longest, stretch=round(math.sqrt(values[1] / values[0]), 9))
