"""What the zones are weighted by, checked against what is known of them."""

from collections.abc import Iterable, Sequence

from .._errors import InputError
from .._messages import listed, shown
from .._model.records import WeightBy
from .._model.site import Zone
from .._model.units import metres_in
from .schema import Scenario

_DENSEST_ORE = 8.0  # t/m³: solid galena is 7.6
_LIGHTEST_ROCK = 0.3  # t/m³: only peat is lighter, and short tons in a cubic foot are about 0.08


def weight_by_of(
    scenario: Scenario, zones: Sequence[Zone], length_unit: str, notes: list[str]
) -> WeightBy:
    """The zones are layers, planes or solids, with the densities that they inherit."""
    weight_by = scenario.domain.weight_by or ("area" if zones[0].solid is None else "volume")

    def where(some: list[str]) -> str:
        if len(some) == len(zones):
            return "under [domain]" + ", or for each zone" * (len(zones) > 1)
        return f"for {listed(some, 5)}, under [[zones]]"

    flat = [zone.name for zone in zones if zone.volume is None]
    if flat and weight_by != "area":
        raise InputError(
            f'[domain] weight_by = "{weight_by}" needs a thickness: give one {where(flat)}.'
        )
    if len(flat) == len(zones) and any(zone.density for zone in zones):
        raise InputError(
            f"density turns a volume into tonnes, so it needs a thickness: give one {where(flat)}, "
            "or remove density."
        )
    if (bare := [zone.name for zone in zones if not zone.density]) and weight_by == "tonnes":
        raise InputError(
            f'[domain] weight_by = "tonnes" needs a density in t/m³, such as density = 2.7: give '
            f'one {where(bare)}. Or set weight_by = "volume".'
        )
    notes += _density_notes(zones, weight_by, length_unit)
    return weight_by


def _density_notes(zones: Sequence[Zone], weight_by: WeightBy, length_unit: str) -> list[str]:
    densities, notes = {zone.density for zone in zones if zone.density}, []
    if not densities:
        return []
    if len(densities) > 1 and weight_by != "tonnes":
        notes.append(
            f"The zones differ in density, but are weighted by {weight_by}. For the grade of what "
            'would be mined, and the metal in it, set weight_by = "tonnes" under [domain].'
        )
    if unknown := [zone.name for zone in zones if not (zone.density and zone.volume)]:
        notes.append(
            f"The site's tonnes are not given, for lack of a density or a thickness in "
            f"{listed(unknown, 5)}."
        )
    return notes + density_doubts(densities, length_unit)


def density_doubts(densities: Iterable[float], length_unit: str) -> list[str]:
    """Why tonnes that rest on these densities may be in the wrong unit."""
    metres, notes = metres_in(length_unit), []
    if length_unit and metres is None:
        notes.append(
            f"The unit of length, {shown(length_unit)}, is not one that is known, so the tonnes "
            'take it to be metres. Known units are "m", "ft", "km", "yd", "mi", "cm" and "mm".'
        )
    lightest = _LIGHTEST_ROCK if metres not in (None, 1.0) else 0.0
    if odd := [density for density in sorted(densities) if not lightest < density < _DENSEST_ORE]:
        notes.append(
            f"density = {odd[0]:g} is read as t/m³, whatever the unit of length, and hardly any "
            "ground has that. Multiply short tons per cubic foot by 32.04; or divide 32.04 by a "
            "tonnage factor in cubic feet per short ton."
        )
    return notes
