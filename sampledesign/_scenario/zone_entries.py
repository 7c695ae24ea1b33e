"""What `[[zones]]` says of the zones that were found, in plan or in a solid."""

from .._errors import InputError
from .._messages import listed, shown, suggestion
from .._model.site import Zone, pools_of
from .schema import Scenario
from .site_tables import ZoneTable

_MOST_NAMED = 4  # groups in one message, and zones of each


def entries_of(scenario: Scenario, names: list[str]) -> dict[str, ZoneTable]:
    for zone in scenario.zones:
        if zone.name not in names:
            raise InputError(
                f"[[zones]] name = {shown(zone.name)} matches no zone."
                f"{suggestion(zone.name, names)} The zones are {listed(names)}."
            )
    return {zone.name: zone for zone in scenario.zones}


def border_notes(zones: tuple[Zone, ...]) -> list[str]:
    """Where soft borders do less than was asked."""
    if len(zones) == 1:
        return ['borders = "soft" shares nothing here: the site is a single zone.']
    pools = pools_of(zones, "soft")
    layers = [pool for pool in pools if not zones[pool[0]].independent]
    if len(pools) == len(zones):
        return [
            'borders = "soft" shares nothing here: zones share samples only if they have the same '
            "thickness and core_length, and no variogram of their own."
        ]
    if len(layers) > 1:
        groups = "; ".join(
            listed([zones[zone].name for zone in pool], _MOST_NAMED)
            for pool in layers[:_MOST_NAMED]
        )
        return [
            "Zones that differ in thickness or core_length share no samples, even with borders = "
            f'"soft". That keeps {len(layers):,} groups apart: {groups}'
            f"{'; and more' if len(layers) > _MOST_NAMED else ''}."
        ]
    return []
