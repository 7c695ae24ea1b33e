"""Rules that span the tables of a scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from .._errors import InputError
from .._messages import shown
from .._model.hot_spot import HotSpot
from .._model.search import SURVEY_KEYS
from .search_tables import CostTable, SearchTable
from .solid_rules import check_solid, has_solid, refuse_solid_keys
from .target_table import HOT_SPOT_KINDS, TargetTable

if TYPE_CHECKING:
    from .schema import Scenario
    from .site_tables import ZoneTable


def check_consistency(scenario: Scenario) -> None:
    _check_hot_spot(scenario)
    (check_solid if has_solid(scenario) else _check_in_plan)(scenario)
    for zone in scenario.zones or [None]:
        check_zone(scenario, zone)
    target = scenario.target
    if target and target.budget is not None and target.budget < scenario.cost.fixed:
        raise InputError(
            f"[target] budget = {target.budget:g} is less than [cost] fixed = "
            f"{scenario.cost.fixed:g}: the budget includes the fixed cost, so raise it."
        )
    targets = filter(None, [target, *(zone.target for zone in scenario.zones)])
    _check_survey(scenario.search, scenario.cost, list(targets))
    _check_objective(scenario)


def _check_in_plan(scenario: Scenario) -> None:
    refuse_solid_keys(scenario)
    domain = scenario.domain
    derived = domain.zones_by is not None or domain.split is not None
    if not (domain.has_outline or domain.hull is not None or scenario.zones):
        raise InputError(
            "[domain] needs one of file, polygon, rectangle, cells or hull, as in "
            "rectangle = [0, 0, 300, 300]; or solid or blocks, for an orebody; or list the zones "
            "under [[zones]]."
        )
    if scenario.samples and scenario.drillholes:
        raise InputError(
            "[samples] and [drillholes] cannot go together, since one variogram seldom describes "
            "both: keep one. Holes that are not yet drilled go under [drillholes], as planned."
        )
    if domain.hull is not None and not (scenario.samples or scenario.drillholes):
        raise InputError(
            f"[domain] hull = {domain.hull:g} draws the outline around the existing samples: add "
            "a [samples] table, or give a file, polygon or rectangle instead."
        )
    for zone in scenario.zones:
        if zone.has_outline and derived:
            key = "split" if domain.zones_by is None else "zones_by"
            raise InputError(
                f"[[zones]] {shown(zone.name)} has an outline, but {key} in [domain] already makes "
                f"the zones: remove {key}, or keep only this zone's name and settings."
            )
        if not zone.has_outline and not derived:
            raise InputError(
                f"[[zones]] {shown(zone.name)} needs one of polygon, rectangle or file; or take "
                "the zones from the outline's file, with zones_by in [domain]."
            )
    shared_cell = domain.split is not None and domain.sampling and domain.sampling.cell
    if domain.sampling is not None and (derived or scenario.zones) and not shared_cell:
        raise InputError(
            "[domain] sampling is for a site without zones: give each zone its own, under "
            "[[zones]]."
        )
    _check_trend(scenario)
    if scenario.search.candidates is not None and "free" not in scenario.search.patterns:
        raise InputError(
            '[search] candidates are chosen one by one, which only the pattern "free" does: add it '
            "to patterns, or remove patterns."
        )


def objective_of(scenario: Scenario) -> Literal["mean", "map"]:
    """What the targets are about. One that does not say follows the others."""
    targets = (scenario.target, *(zone.target for zone in scenario.zones))
    return next((target.of for target in targets if target and target.of), "mean")


def _check_objective(scenario: Scenario) -> None:
    objective = objective_of(scenario)
    site = scenario.target and (scenario.target.of or "mean")
    for zone in scenario.zones:
        if zone.target and zone.target.of not in (None, site or objective):
            raise InputError(
                f'[[zones]] {shown(zone.name)} has a target with of = "{zone.target.of}", and '
                f"another target is for the {site or objective}. A design serves one of the two, "
                "and reports the other: give every target the same of."
            )
    if objective == "map" and scenario.search.method != "exact":
        raise InputError(
            'method = "elementary" is a rule for the mean, and the target is of = "map": remove '
            "method."
        )
    plans = (scenario.domain.sampling, *(zone.sampling for zone in scenario.zones))
    if (scenario.map or objective == "map") and any(plan and plan.variance for plan in plans):
        raise InputError(
            "A map needs the samples' positions, and sampling = { variance = ... } gives none: "
            "give that zone samples or a pattern, or remove the map."
        )


def _check_trend(scenario: Scenario) -> None:
    search = scenario.search
    if scenario.trend is None or scenario.trend.is_constant:
        return
    for key, needed in (("estimator", "kriging"), ("method", "exact")):
        if getattr(search, key) != needed:
            raise InputError(
                f'[trend] needs {key} = "{needed}", since {key} = "{getattr(search, key)}" takes '
                f"no heed of a trend: remove {key} from [search], or remove [trend]."
            )
    if any(v and v.transform for v in (scenario.variogram, *(z.variogram for z in scenario.zones))):
        raise InputError(
            '[trend] cannot go with transform = "log", which takes the mean to be the same '
            "everywhere. Remove transform, and the results are for the logarithm; any values must "
            "then be logarithms too. Or fit the variogram to the raw values."
        )


def check_zone(scenario: Scenario, zone: ZoneTable | None) -> None:
    """Check a zone with what it inherits; None stands for ground with no settings of its own."""
    table = "[domain]" if zone is None else f"[[zones]] {shown(zone.name)}"
    variogram = (zone and zone.variogram) or scenario.variogram
    thickness = (zone and zone.thickness) or scenario.domain.thickness
    core_length = (zone and zone.core_length) or scenario.domain.core_length
    if variogram is None and hot_spot_of(scenario) is None:
        raise InputError(
            '[variogram] is missing: add it, as in structures = [{ model = "spherical", sill = 1, '
            'range = 100 }]. "sampledesign fit" estimates one from samples.'
        )
    in_solid = has_solid(scenario)
    if thickness is None and not in_solid:
        if core_length is not None:
            raise InputError(
                f"{table}: core_length = {core_length:g} only applies with a thickness: add the "
                "layer's thickness, or remove core_length."
            )
        if scenario.cost.per_length:
            raise InputError(
                f"[cost] per_length = {scenario.cost.per_length:g} is charged on each hole's "
                f"length: add thickness to {table}, or give per_sample instead."
            )
        return
    if core_length and thickness and core_length > thickness:
        raise InputError(
            f"{table}: core_length = {core_length:g} is more than thickness = {thickness:g}: give "
            "the length of one core, at most the thickness."
        )
    for structure in variogram.structures if variogram else ():
        key = next(key for key in ("range", "scale", "slope") if getattr(structure, key))
        axes = getattr(structure, key)
        if isinstance(axes, tuple) and len(axes) == 2:
            depth = "is a solid" if thickness is None else f"has thickness = {thickness:g}"
            raise InputError(
                f"{table} {depth}, so {key} = [{axes[0]:g}, {axes[1]:g}] needs a third, vertical "
                "entry: give [along, across, vertical]."
            )
        if thickness and (structure.dip or structure.rake):
            raise InputError(
                f"{table} has thickness = {thickness:g}, and a layer is taken as flat: remove dip "
                "and rake from the variogram, or work in the plane of the layer."
            )


def hot_spot_of(scenario: Scenario) -> HotSpot | None:
    target = scenario.target
    if target is None or target.hot_spot is None:
        return None
    return HotSpot(semi_axes=target.hot_spot, azimuth=target.azimuth)


def _check_hot_spot(scenario: Scenario) -> None:
    """Refuse by name what has no meaning for a hot spot, or none without one."""
    zones = {f"[[zones]] {shown(zone.name)}": zone for zone in scenario.zones}
    targets = {name: zone.target for name, zone in zones.items() if zone.target}
    for name in (name for name, target in targets.items() if target.hot_spot):
        raise InputError(
            f"{name} has a hot_spot, but a site has only one size of hot spot: move it to "
            "[target]. A zone's target may ask for a probability of its own."
        )
    if hot_spot_of(scenario) is None:
        for name, target in {"[target]": scenario.target, **targets}.items():
            if target and target.probability:
                raise InputError(
                    f"{name}: probability is that of hitting a hot spot, so add hot_spot = ... "
                    "under [target]. The level of a margin is called confidence."
                )
        return
    if has_solid(scenario):
        raise InputError(
            "[target] hot_spot is a shape in plan, and does not apply in a solid: give the outline "
            "under [domain] instead, or ask for a precision."
        )
    search, domain = scenario.search, scenario.domain
    plans = {"[domain]": domain.sampling} | {name: zone.sampling for name, zone in zones.items()}
    unused = {
        "[map]": scenario.map is not None,
        "[trend]": scenario.trend is not None,
        "[search] robust": search.robust,
        f'[search] method = "{search.method}"': search.method != "exact",
        f'[domain] weight_by = "{domain.weight_by}"': domain.weight_by not in (None, "area"),
    }
    for key in SURVEY_KEYS:
        unused[f"[search] {key}"] = getattr(search, key) is not None
    for name, target in targets.items():
        unused[f"The target {target.kind} of {name}"] = target.kind not in HOT_SPOT_KINDS
    for name, plan in plans.items():
        unused[f"The sampling of {name}, not being a grid,"] = bool(plan and plan.pattern != "grid")
    for name in (name for name, is_given in unused.items() if is_given):
        raise InputError(
            f"{name} does not apply to a hot spot, which is hit or missed by the samples' "
            "positions alone: remove it, or remove hot_spot from [target]."
        )


def _check_survey(search: SearchTable, cost: CostTable, targets: list[TargetTable]) -> None:
    if len({target.correlation for target in targets} - {None}) > 1:
        raise InputError(
            "The targets give different values of correlation. It describes the two visits for "
            "the whole site: give it once."
        )
    if any(t.detect for t in targets) and any(t.of == "map" for t in targets):
        raise InputError(
            'detect is a difference in the mean, and a target is of = "map": remove one of them.'
        )
    if search.composites and not (cost.sample_cost or cost.per_length):
        raise InputError(
            "With composites, [cost] per_sample is the cost of a core, and free cores would be "
            "taken without end: give per_sample, above zero."
        )
