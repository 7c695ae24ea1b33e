"""The commented scenario that `init` writes for a solid."""

from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files.notes import Notes
from .._geometry.solid import Solid
from .._model.interval import DEFAULT_CONFIDENCE
from .._model.site import Site
from .._scenario.loading import scenario_from_document
from .._scenario.orebody.bodies import read_bodies
from .._scenario.resolve import resolve
from .._scenario.writing import toml_value
from .._variogram.spatial_fitting import bearing
from .fit import fit
from .fit.drillholes import placed_holes, usual_core_length
from .init import (
    Draft,
    fitted_table,
    for_init,
    lines_of,
    relative,
    rounded,
    shared_fields,
    with_choices,
)

_COUNT = 10  # new holes; few, so that the first run is quick
_CORES_ACROSS = 5  # in the solid's thickness, when no assay gives a length
_STEEP = 30.0  # degrees of dip, from which a body is usually drilled at an angle
_FLATTEST, _SWING = 45, 20  # degrees: a surface rig's usual least dip, and azimuths to either side
_CROSSING = 40  # degrees from a hole to the sheet, so that it is still over 30 after a swing

_TEMPLATE = """\
# Run with: sampledesign design {file_name}
# Paths are relative to this file. Lines that start with # are comments: remove the # to use one.

title = {title}
# unit = "g/t"              # the unit of the variable, for the report

[domain]
{domain}
# density = 2.8             # in t/m³, for the tonnes and the metal

# {variogram_origin}
# sill is the structure's own, without the nugget. range is the practical range, in {length_unit}.
# With three ranges, azimuth, dip and rake turn their axes as in GSLIB.
[variogram]
{invented}{transform}nugget = {nugget}
structures = [
{structures}
]

{drillholes}

# Where and how the rig can drill.
[drilling]
{drilling}
# pads = "pads.csv"         # collars may stand only here
# max_length = 600          # of a hole

# Keep exactly one of count, budget, std_error, variance, margin and relative_margin.
[target]
count = {count:<19} # the most precise design with this many new holes
# budget = 250000           # ... or at this cost
# relative_margin = 0.1     # the cheapest design that knows the mean to ±10 %
# confidence = {confidence}

[cost]
per_sample = 1              # for each hole
# per_length = 120          # for each unit of length, from collar to toe
# currency = "EUR"

[search]
seed = {seed}
# exclude = ["lake.geojson"]  # ground where no collar may stand
"""


def draft_solid(
    destination: Path,
    domain: dict[str, Any],
    holes: dict[str, Any] | None,
    log: bool = False,
    floor: float | None = None,
) -> Draft:
    """As `draft_scenario`, from the keys of `[domain]`, which has a solid, and `[drillholes]`."""
    notes: list[str] = []
    document: dict[str, Any] = {"drillholes": holes, "variogram": {"nugget": 1}}
    scenario = scenario_from_document({**document, "domain": {"core_length": 1, **domain}}, Path())
    solid = max(read_bodies(scenario, Notes()).solids.values(), key=lambda own: own.volume)
    drilled = placed_holes(scenario, Notes())[0] if holes else None
    if "core_length" not in domain:
        thickness = float(np.sqrt(12 * np.linalg.eigvalsh(solid.spread)[0]))
        length = rounded(thickness / _CORES_ACROSS, 1)
        if drilled and drilled.value:
            length = usual_core_length(drilled, [solid])
        domain = {**domain, "core_length": length}
    document["domain"] = domain
    variogram, cautions = None, []
    if holes and drilled and drilled.value:
        known = scenario_from_document(document, Path())
        try:
            result = fit(known, holes.get("value", drilled.value), log=log, floor=floor)
            variogram = fitted_table(result)
            cautions = result.warnings
        except InputError as error:
            if log or floor is not None:
                raise InputError(for_init(str(error))) from None
            notes.append(f"No variogram could be fitted: {for_init(str(error))}")
    reach = rounded(solid.size / 4, 1)
    placeholder = {
        "nugget": 0.1,
        "structures": [{"model": "spherical", "sill": 0.9, "range": reach}],
    }
    drilling = _aim(solid)
    if "azimuth" in drilling:
        notes.append(
            "The azimuth and dip under [drilling] are guesses that cross the solid from its "
            "hanging wall: replace them with the rig's limits."
        )
    if drilled is None:
        drilling["surface"] = float(np.ceil(solid.bounds[1, 2]))
        notes.append("The ground was taken to be level with the top of the solid: set surface.")
    document |= {"variogram": variogram or placeholder, "drilling": drilling}
    site = resolve(scenario_from_document(document, Path()))
    notes += [f"From sampledesign fit: {for_init(n)}" for n in cautions if n not in site.warnings]
    folder = destination.parent
    text = _TEMPLATE.format(
        **shared_fields(destination, domain["solid"], document["variogram"], site,
                        drilled.value if drilled and variogram else None),
        domain=_domain_lines(relative(domain, folder), site),
        drillholes=_hole_lines(holes and relative(with_choices(holes, site), folder), site),
        drilling=_drilling_lines(drilling),
        count=_COUNT,
        confidence=DEFAULT_CONFIDENCE,
    )  # fmt: skip
    return Draft(
        text, tuple(dict.fromkeys([*notes, *site.warnings])), variogram is not None, site.reading
    )


def _aim(solid: Solid) -> dict[str, Any]:
    """Across a dipping sheet, from its hanging wall; and otherwise straight down."""
    squares, axes = np.linalg.eigh(solid.spread)
    azimuth, plunge = bearing(axes[:, 0])
    if squares[0] > squares[1] / 4 or 90 - plunge < _STEEP:
        return {"dip": 90}
    steepest = min(5 * round((90 + plunge - _CROSSING) / 5), 90)
    swings = [(round(azimuth) + side * _SWING) % 360 for side in (-1, 1)]
    return {"azimuth": swings, "dip": [_FLATTEST, steepest]}


def _domain_lines(domain: dict[str, Any], site: Site) -> str:
    lines = lines_of(domain, {"core_length": "the composites that the variogram describes"})
    if site.frame.crs is None and "length_unit" not in domain:
        lines.append('# length_unit = "m"         # the unit of the coordinates')
    return "\n".join(lines)


def _hole_lines(holes: dict[str, Any] | None, site: Site) -> str:
    if holes is None:
        tables = (f'# {key} = "{key}.csv"' for key in ("collar", "survey", "assay"))
        return "\n".join(
            ["# What is already drilled.", "# [drillholes]", *tables, '# value = "Cu"']
        )
    assert site.orebody is not None
    found = site.orebody.composites.holes
    return "\n".join([
        f"# What is already drilled: {len(found):,} composites, in {len(set(found)):,} holes.",
        "[drillholes]",
        *lines_of(holes, {}),
        '# planned = "planned.csv"   # holes of your own, for evaluate to judge',
    ])  # fmt: skip


def _drilling_lines(drilling: dict[str, Any]) -> str:
    comments = {
        "azimuth": "clockwise: one value, or [from, to]",
        "dip": "degrees below the horizontal: one value, or [from, to]",
        "surface": "an elevation, or a file of points or faces",
    }
    lines = lines_of(drilling, comments)
    if "azimuth" in drilling:
        lines.insert(
            0, "# These angles are guesses that cross the solid: put the rig's limits here."
        )
    else:
        lines.append(f"# azimuth = {toml_value(330):<15} # for inclined holes; or [from, to]")
    if "surface" not in drilling:
        lines.append('# surface = "topo.dxf"      # by default it runs through the collars')
    return "\n".join(lines)
