"""What a scenario with a solid must have, and what does not apply in one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._errors import InputError
from .._messages import shown
from .search_tables import DEFAULT_PATTERNS

if TYPE_CHECKING:
    from .schema import Scenario

SOLID_PATTERNS = ("square", "triangular", "aligned", "free")
_OWN_SHAPE = "The solid has its own shape"
_AUDITED = "It is for soil surveys in plan"
_NOT_IN_A_SOLID: dict[str, dict[str, str]] = {
    "domain": {
        "thickness": _OWN_SHAPE,
        "split": "Give each of [[zones]] a solid, or use zones_by with a block model",
        "sampling": "List planned holes under [drillholes], as planned",
    },
    "zones": {
        "thickness": _OWN_SHAPE,
        "sampling": "List planned holes under [drillholes], as planned",
        "cost": "A hole may cross several zones, and is costed by [cost]",
        "min_count": "A hole may cross several zones. Give the zone a target of its own",
        "core_length": "All zones share the core_length of [domain]",
    },
    "search": {
        "candidates": "List the spots for collars under [drilling], as pads",
        "edge_margin": "To keep collars off some ground, use exclude",
        "per_stratum": _AUDITED,
        "composites": f"{_AUDITED}, and core_length gives the length of a composite",
        "reserves": _AUDITED,
    },
    "cost": {"per_assay": "Include the assays in per_length"},
    "target": {"hot_spot": "It is for targets in plan", "correlation": _AUDITED},
    "map": {
        "nodes": "A solid is mapped in blocks, as in block = [20, 20, 10]",
        "cell": "A solid is mapped in blocks, as in block = [20, 20, 10]",
    },
}
_TABLES_NOT_IN_A_SOLID = {
    "trend": "Each zone is taken to have one mean, so split a solid with a trend into zones",
    "spacing": 'To compare spacings, design with patterns = ["square"] and read the trade-off',
}


def has_solid(scenario: Scenario) -> bool:
    return any(table.has_body for table in (scenario.domain, *scenario.zones))


def refuse_solid_keys(scenario: Scenario) -> None:
    """Refuse what only a solid can have."""
    remedy = 'give solid = "ore.stl" or blocks = "model.csv" in [domain]'
    if scenario.drilling is not None:
        raise InputError(
            f"[drilling] needs a solid, since holes in plan are vertical: {remedy}, or remove "
            "[drilling]."
        )
    if scenario.map and scenario.map.block and len(scenario.map.block) == 3:
        raise InputError(
            f"[map] block has three sides, which needs a solid: {remedy}, or give [east-west, "
            "north-south]."
        )


def check_solid(scenario: Scenario) -> None:
    domain, search = scenario.domain, scenario.search
    _check_bodies(scenario)
    for setting, reason in _inapplicable(scenario):
        raise InputError(f"{setting} does not apply in a solid: remove it. {reason}.")
    if (samples := scenario.samples) and (scenario.drillholes or not samples.file or samples.layer):
        raise InputError(
            "[samples] in a solid can only be a file of composites, with the columns hole, x, y "
            "and z, in place of [drillholes]. Give one of the two."
        )
    if domain.core_length is None:
        raise InputError(
            "[domain] core_length is missing. In a solid, holes are cut into composites: give the "
            "length of those that the variogram describes, as in core_length = 2."
        )
    if domain.weight_by == "area":
        raise InputError(
            '[domain] weight_by = "area" does not apply in a solid: give "volume" or "tonnes".'
        )
    if search.patterns != DEFAULT_PATTERNS:
        for name in (name for name in search.patterns if name not in SOLID_PATTERNS):
            raise InputError(
                f'[search] patterns: "{name}" does not apply in a solid, where holes are not drawn '
                f"at random. Choose among {', '.join(map(shown, SOLID_PATTERNS))}."
            )
        if scenario.drilling and scenario.drilling.pads and "free" not in search.patterns:
            raise InputError(
                '[drilling] pads leave no room for a grid, and only the pattern "free" drills from '
                "them: add it to patterns, or remove patterns."
            )
    # One number stands for two equal sides, and so for a cube.
    if scenario.map and (block := scenario.map.block) and len(block) == len(set(block)) == 2:
        raise InputError("[map] block needs a height in a solid: give [dx, dy, dz].")


def _check_bodies(scenario: Scenario) -> None:
    domain = scenario.domain
    for zone in scenario.zones:
        name = f"[[zones]] {shown(zone.name)}"
        if domain.zones_by is not None and zone.has_outline:
            raise InputError(
                f"{name} has a shape of its own, but zones_by in [domain] already makes the zones: "
                "remove zones_by, or keep only this zone's name and settings."
            )
        if domain.zones_by is None and not zone.has_body:
            raise InputError(
                f"{name} needs solid or blocks, since the site is a solid; or take the zones from "
                "a column of the block model, with zones_by in [domain]."
            )
    if scenario.zones and domain.zones_by is None:
        for key in domain._given(
            "solid", "blocks", "file", "polygon", "rectangle", "cells", "hull"
        ):
            raise InputError(
                f"[domain] {key} does not apply when each of [[zones]] has a solid, since those "
                f"make the domain: remove {key}."
            )


def _inapplicable(scenario: Scenario) -> Iterator[tuple[str, str]]:
    for name, reason in _TABLES_NOT_IN_A_SOLID.items():
        if getattr(scenario, name) is not None:
            yield f"[{name}]", reason
    tables = [(f"[{n}]", n, getattr(scenario, n)) for n in _NOT_IN_A_SOLID if n != "zones"]
    for zone in scenario.zones:
        heading = f"[[zones]] {shown(zone.name)}"
        tables += [(heading, "zones", zone), (f"{heading} target", "target", zone.target)]
    for heading, name, table in tables:
        for key, reason in _NOT_IN_A_SOLID[name].items():
            value = getattr(table, key, None)
            if key == "core_length" and value == scenario.domain.core_length:
                continue
            if value is not None and value != type(table).model_fields[key].default:
                yield f"{heading} {key}", reason
    for zone in scenario.zones:
        for key in zone.target._given("count", "budget") if zone.target else ():
            reason = (
                "A hole may cross several zones. Give the zone a precision, and [target] the limit"
            )
            yield f"[[zones]] {shown(zone.name)} target {key}", reason
    search = scenario.search
    if search.estimator != "kriging":
        yield f'[search] estimator = "{search.estimator}"', "Composites are always kriged"
    if search.method != "exact":
        yield f'[search] method = "{search.method}"', "It is a rule for samples in plan"
