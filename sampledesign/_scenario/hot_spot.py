"""The rules of a scenario whose target is a hot spot."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._errors import InputError
from .._messages import shown
from .._model.hot_spot import HotSpot
from .._model.search import SURVEY_KEYS
from .target_table import HOT_SPOT_KINDS

if TYPE_CHECKING:
    from .schema import Scenario


def hot_spot_of(scenario: Scenario) -> HotSpot | None:
    target = scenario.target
    if target is None or target.hot_spot is None:
        return None
    return HotSpot(semi_axes=target.hot_spot, azimuth=target.azimuth)


def without_variograms(scenario: Scenario, notes: list[str]) -> Scenario:
    if not (scenario.variogram or any(zone.variogram for zone in scenario.zones)):
        return scenario
    notes.append("The variogram is not used: the chance of hitting a hot spot does not need one.")
    zones = [zone.model_copy(update={"variogram": None}) for zone in scenario.zones]
    return scenario.replace(variogram=None, zones=zones)


def check_hot_spot(scenario: Scenario, in_solid: bool) -> None:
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
    if in_solid:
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
