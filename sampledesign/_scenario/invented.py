"""Recognising a variogram that `init` made up, for want of values to fit one to."""

from contextlib import suppress

from .._variogram.models import Spherical
from .schema import Scenario

_FIRST_RELEASES_MARK = "# INVENTED: put in your own"
"""That release had no key for it. Its numbers alone are ones that a user might well type."""


def invented_notes(scenario: Scenario, names: list[str]) -> list[str]:
    """`names` are those of all the zones."""
    own = {zone.name: zone.variogram for zone in scenario.zones}
    tables = [own.get(name) or scenario.variogram for name in names]
    if any(table and table.invented for table in tables):
        remedy = ", and remove invented = true"
    elif not all(own.get(name) for name in names) and _is_first_releases(scenario):
        remedy = ""
    else:
        return []
    return [
        "The variogram was invented by init as a placeholder, so these figures say nothing about "
        f'your site. Put in your own, or one from "sampledesign fit"{remedy}.'
    ]


def _is_first_releases(scenario: Scenario) -> bool:
    table = scenario.variogram
    if table is None or table.invented is not None or scenario._file is None:
        return False
    model = table.build()
    parts = [(type(part), part._weight, len(part._scales)) for part in model.structures]
    if model.nugget == 0.1 and parts == [(Spherical, 0.9, 1)]:
        with suppress(OSError):
            return _FIRST_RELEASES_MARK.encode() in scenario._file.read_bytes()
    return False
