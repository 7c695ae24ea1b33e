"""The commented scenario that `init` writes."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files.cells import read_cells
from .._files.notes import Notes
from .._files.rasters import is_raster
from .._files.roles import fitting
from .._files.samples import SampleSet, read_samples
from .._messages import joined
from .._model.interval import DEFAULT_CONFIDENCE
from .._model.records import FileReading
from .._model.site import Site
from .._results.fit import FitResult
from .._scenario.loading import scenario_from_document
from .._scenario.resolve import resolve
from .._scenario.search_tables import CostTable
from .._scenario.writing import toml_value
from .._variogram.models import Spherical
from .._variogram.nesting import Nugget
from .shell_words import typed

_NO_RANGE = {"nugget": 1}
"""Stands in while the site is read, before a range can be chosen to suit it."""
_FIRST_COUNT, _INFILL_COUNT = 30, 10  # new samples; few, so that the first run is quick
_MOST_CORNERS = 12  # in an outline that someone typed in
_ENCLOSED_CELLS = 0.1  # a larger share has neighbours all round in a grid, never in an outline
_OWN_KEYS = ("id", "x", "y", "z", "azimuth", "dip", "length", "depth", "depth_from", "depth_to")
_FIT_OPTIONS = r"--(?:cutoff|model|degree|nugget|missing)\b"  # that fit advises, and init lacks
_INVENTED = "invented = true             # remove this line once the model is your own\n"
_TRANSFORM = 'transform = "log"           # of the logarithm; targets and results are not\n'

_TEMPLATE = """\
# Run with: sampledesign design {file_name}
# Paths are relative to this file. Lines that start with # are comments: remove the # to use one.

title = {title}
# unit = "g/t"              # the unit of the variable, for the report

[domain]
{domain}
# split = [2, 2]            # cut the site into zones: columns and rows, or a number
# thickness = 12            # a layer, drilled through by vertical holes
# core_length = 1.5         # the cores that the variogram describes; goes with thickness

# {variogram_origin}
# sill is the structure's own, without the nugget. range is the practical range, in {length_unit}.
# For anisotropy, write range = [along, across] and azimuth = degrees clockwise from north.
[variogram]
{invented}{transform}nugget = {nugget}
structures = [
{structures}
]

# A zone may have its own cost, target and variogram. See also borders, under [search].
{zones}

{samples}

# Keep exactly one of count, budget, std_error, variance, margin and relative_margin.
[target]
count = {count:<19} # the most precise design with this many new samples
# budget = 250000           # ... or at this cost
# std_error = {std_error:<13} # the cheapest design with this standard error on the site's mean
# margin = {margin:<16} # ... or with this half-width of the confidence interval
# confidence = {confidence}

[cost]
per_sample = {per_sample}
# fixed = 5000              # once for the campaign
# currency = "EUR"

[search]
patterns = {patterns}
estimator = {estimator:<15} # or "mean", "polygonal"
seed = {seed}
# spacing_step = 5          # round grid spacings to a multiple of this
# min_distance = 10         # between holes, old ones included
# edge_margin = 2           # from the edge of the site
# exclude = ["lake.geojson"]  # ground that is estimated but never drilled
# borders = "soft"          # zones share their samples; by default each uses only its own
# robust = true             # meet the target even if the variogram is somewhat off
"""


@dataclass(frozen=True)
class Draft:
    text: str
    warnings: tuple[str, ...]
    variogram_is_fitted: bool
    reading: tuple[FileReading, ...]


def draft_scenario(
    destination: Path,
    outline: dict[str, Any],
    samples: dict[str, Any] | None,
    log: bool = False,
    floor: float | None = None,
    table: str = "samples",
) -> Draft:
    """A scenario for `destination`, from the `[domain]` and `[samples]` keys that the user gave.

    Their files are read here, so that what is written is known to load. `table` says whether
    the keys in `samples` are those of `[samples]` or of `[drillholes]`.
    """
    notes: list[str] = []
    if _holds_cells(outline):
        outline = {"cells" if key == "file" else key: value for key, value in outline.items()}
        if not is_raster(Path(outline["cells"])):
            notes.append(
                f"{Path(outline['cells']).name} was taken as the centres of a grid's cells. If "
                "its rows are samples, give it with --samples."
            )
    elif samples is None and _holds_samples(outline):
        samples, outline = outline, {}
        notes.append(f"{Path(samples['file']).name} was taken as samples, not as an outline.")
    outline_file = outline.get("file") or outline.get("cells")
    source = outline_file or (samples or {}).get("file") or (samples or {}).get("collar")
    source = source["file"] if isinstance(source, dict) else source
    if not outline_file and samples is None:
        outline = {"rectangle": [0, 0, 300, 200], **outline}
    elif not outline_file and samples is not None:
        outline = {"hull": _hull_width(samples, table, outline.get("length_unit")), **outline}
    site = _read(outline, samples, _NO_RANGE, table)
    variogram = _fitted(samples, table, site, log, floor, notes)
    fitted = variogram is not None
    variogram = variogram or _placeholder(site)
    site = _read(outline, samples, variogram, table)

    folder = destination.parent
    count = max(_INFILL_COUNT if samples else _FIRST_COUNT, 2 * len(site.zones))
    spread = math.sqrt(variogram["nugget"] + sum(s["sill"] for s in variogram["structures"]))
    if "transform" in variogram and site.samples.values is not None:
        spread = float(np.nanstd(site.samples.values))  # Targets stay in the raw unit.
    value = (samples or {}).get("value") if fitted else None
    text = _TEMPLATE.format(
        **shared_fields(destination, source, variogram, site, value),
        domain=_domain_lines(relative(outline, folder), site),
        zones=_zone_lines(site),
        samples=_sample_lines(
            samples and relative(with_choices(samples, site), folder), table, site
        ),
        count=count,
        confidence=DEFAULT_CONFIDENCE,
        per_sample=toml_value(CostTable().sample_cost),
        patterns=toml_value(site.search.patterns),
        estimator=toml_value(site.search.estimator),
        std_error=toml_value(rounded(spread / 10)),
        margin=toml_value(rounded(spread / 5)),
    )
    return Draft(text, tuple(dict.fromkeys([*notes, *site.warnings])), fitted, site.reading)


def with_choices(keys: dict[str, Any], site: Site) -> dict[str, Any]:
    """The keys of `[samples]` or `[drillholes]`, with the sheets and columns that were chosen.

    The scenario then reads the same, whatever columns are added to the files later.
    """
    of_holes, keys = "collar" in keys or site.resolved.get("drillholes") is not None, dict(keys)
    marks = {"collar": "x", "assay": "depth_from", "survey": "depth"} if of_holes else {"": "x"}
    for table, mark in marks.items():
        own = keys.get(table, {}) if table else keys
        own = dict(own) if isinstance(own, dict) else {"file": own}
        file = Path(own.get("file", keys.get("file", ""))).name
        allowed = {"": ("id", "x", "y"), "assay": ("id", "depth_from", "depth_to")}.get(
            table, _OWN_KEYS
        )
        for read in (read for read in site.reading if read.file == file):
            headings = [column.heading for column in read.columns] + read.unused
            roles = {c.role: c.heading for c in read.columns if headings.count(c.heading) == 1}
            if mark in roles:
                found = {"sheet": read.sheet} | {key: roles.get(key) for key in allowed}
                found["id"] = found["id"] if "hole" not in roles else None
                own |= {key: name for key, name in found.items() if name and key not in own}
        keys = keys | ({table: own} if own else {}) if table else own
    return keys


def shared_fields(
    destination: Path,
    source: str | None,
    variogram: dict[str, Any],
    site: Site,
    fitted_to: str | None,
) -> dict[str, object]:
    """What the templates of a site in plan and of a solid have in common."""
    return {
        "file_name": _comment(next(iter(typed(destination.name).values()))),
        "title": toml_value(Path(source).stem if source else "An invented site"),
        "variogram_origin": (
            f"Fitted to {toml_value(fitted_to)}. To see the fit or change it, use: sampledesign fit"
            if fitted_to
            else "INVENTED. Put in your own, or run: sampledesign fit SAMPLES --value COLUMN"
        ),
        "invented": "" if fitted_to else _INVENTED,
        "transform": _TRANSFORM if "transform" in variogram else "",
        "length_unit": site.frame.length_unit or "the coordinates' unit",
        "nugget": toml_value(variogram["nugget"]),
        "structures": "\n".join(f"  {toml_value(entry)}," for entry in variogram["structures"]),
        "seed": site.search.seed,
    }


def _read(
    outline: dict[str, Any], samples: dict[str, Any] | None, variogram: Any, table: str = "samples"
) -> Site:
    document = {"domain": outline, table: samples, "variogram": variogram}
    return resolve(scenario_from_document(document, Path()))


def _comment(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _holds_cells(outline: dict[str, Any]) -> bool:
    """Whether the file given as an outline is a raster, or the centres of a regular grid."""
    if "file" not in outline or outline.keys() & {"layer", "rings"}:
        return False
    path = Path(outline["file"])
    reading = {key: v for key, v in outline.items() if key not in ("file", "zones_by")}
    try:
        if is_raster(path):
            return True
        grid = read_cells(path, Notes(), **reading)
    except InputError:
        return False
    if (
        len(grid.centres) <= 4
        or fitting(grid.names, "hole")
        or any(n.casefold().startswith("sample") for n in grid.names)
    ):
        return False
    if grid.lattice.share_enclosed() > _ENCLOSED_CELLS:
        return True
    try:
        _read(outline, None, _NO_RANGE)
    except InputError:
        return True
    return False  # The corners of an L lie on a grid too.


def _holds_samples(outline: dict[str, Any]) -> bool:
    """Whether the file given as an outline makes none, and is a good table of samples."""
    if "file" not in outline or outline.keys() & {"zones_by", "rings"}:
        return False
    try:
        _read(outline, None, _NO_RANGE)
    except InputError as refusal:
        try:
            points = _read_samples(outline).points
        except InputError:
            return False
        # A few rows that cross are more likely an outline with its corners out of order.
        no_ring = "crosses" in str(refusal) or "fewer than three corners" in str(refusal)
        return "holds no polygon" in str(refusal) or (no_ring and len(points) > _MOST_CORNERS)
    return False


def _read_samples(keys: dict[str, Any]) -> SampleSet:
    return read_samples(keys["file"], **{key: v for key, v in keys.items() if key != "file"})


def _hull_width(samples: dict[str, Any], table: str, length_unit: str | None) -> float:
    """About half the distance between samples."""
    if table == "samples":
        points = _read_samples(samples).planar(length_unit)[0]
    else:
        points = _read(
            {"hull": 1, "length_unit": length_unit}, samples, _NO_RANGE, table
        ).samples.points
    span = float(np.ptp(points, axis=0).max())
    return rounded(span / math.sqrt(len(points)) / 2, 1) if span else 100.0


def _fitted(
    samples: dict[str, Any] | None,
    table: str,
    site: Site,
    log: bool,
    floor: float | None,
    notes: list[str],
) -> dict[str, Any] | None:
    if samples is None or "value" not in samples:
        return None
    from .fit import fit

    reading = {key: value for key, value in samples.items() if key != "file"}
    unit = site.resolved["domain"].get("length_unit")
    try:
        if table == "samples":
            result = fit(samples["file"], log=log, floor=floor, length_unit=unit, **reading)
        else:
            result = fit(
                samples, samples["value"], log=log, floor=floor, plan=True, length_unit=unit
            )
    except InputError as error:
        if log or floor is not None:
            raise InputError(for_init(str(error))) from None
        notes.append(f"No variogram could be fitted: {for_init(str(error))}")
        return None
    if result.frame.length_unit not in ("", site.frame.length_unit) and site.frame.length_unit:
        notes.append("No variogram was fitted: the samples and the outline differ in length unit.")
        return None
    cautions = (note for note in result.warnings if note not in site.warnings)
    notes += [
        f"From sampledesign fit: {for_init(note)}"
        for note in cautions
        if "projected to" not in note
    ]
    return fitted_table(result)


def fitted_table(result: FitResult) -> dict[str, Any]:
    def short(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(short, value))
        return rounded(value, 4) if isinstance(value, float) else value

    return ({"transform": "log"} if "transform" in result.to_dict() else {}) | {
        "nugget": rounded(result.variogram["nugget"], 4),
        "structures": [
            {key: short(value) for key, value in entry.items()}
            for entry in result.variogram["structures"]
        ],
    }


def for_init(advice: str) -> str:
    options = list(dict.fromkeys(re.findall(_FIT_OPTIONS, advice)))
    if not options:
        return advice
    return f"{advice} For {joined(options)}, run sampledesign fit and paste what it prints."


def _placeholder(site: Site) -> dict[str, Any]:
    reach = rounded(math.sqrt(site.domain.area) / 3, 1)
    return (Nugget(0.1) + Spherical(sill=0.9, range=reach)).to_dict()


def rounded(number: float, digits: int = 2) -> float:
    return float(f"{number:.{digits}g}")


def relative(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The keys, with their files as a scenario in `folder` names them."""
    moved = dict(keys)
    for key in keys.keys() & {"file", "cells", "solid", "collar", "survey", "assay"}:
        value = keys[key]
        moved[key] = relative(value, folder) if isinstance(value, dict) else _path(value, folder)
    return moved


def _path(name: str, folder: Path) -> str:
    file = Path(name)
    try:
        path = Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve()))
    except ValueError:
        path = file.absolute()  # On another Windows drive.
    if file.is_absolute() and path.parts[0] == "..":
        path = file
    return path.as_posix()


def lines_of(keys: dict[str, Any], comments: dict[str, str]) -> list[str]:
    if "where" in keys:
        keys = keys | {"where": {k: v[0] if len(v) == 1 else v for k, v in keys["where"].items()}}
    return [
        f"{f'{key} = {toml_value(value)}':<27} # {comments[key]}"
        if key in comments
        else f"{key} = {toml_value(value)}"
        for key, value in keys.items()
    ]


def _domain_lines(outline: dict[str, Any], site: Site) -> str:
    comments = {
        "rectangle": 'xmin, ymin, xmax, ymax; or file = "outline.geojson"',
        "hull": 'the samples\' convex hull, widened by this; or file = "outline.geojson"',
    }
    lines = lines_of(outline, comments)
    has_attributes = "file" in outline or "cells" in outline
    if has_attributes and "zones_by" not in outline:
        lines.append('# zones_by = "name"         # an attribute whose values are the zones')
    if has_attributes and "where" not in outline:
        lines.append('# where = { name = "North" }  # only the features with this attribute')
    if site.frame.crs is None and "crs" not in outline:
        lines.append('# crs = "EPSG:32631"        # with the true code, you get KML and GPX files')
    if site.frame.crs is None and "length_unit" not in outline:
        lines.append('# length_unit = "m"         # labels lengths on a local grid')
    return "\n".join(lines)


def _zone_lines(site: Site) -> str:
    name = toml_value(site.zones[0].name if site.zoned else "oxide")
    outline = (
        []
        if site.zoned
        else ["polygon = [[0, 0], [200, 0], [200, 150]]  # zones must fill the domain"]
    )
    lines = ["[[zones]]", f"name = {name}", *outline, "cost = 3", "min_count = 2"]
    return "\n".join(f"# {line}" for line in lines)


def _sample_lines(samples: dict[str, Any] | None, table: str, site: Site) -> str:
    if samples is None:
        return '# What is already drilled.\n# [samples]\n# file = "collars.csv"'
    lines = [f"# What is already drilled: {len(site.samples.points):,} samples.", f"[{table}]"]
    lines += lines_of(samples, {})
    if "value" not in samples and table == "samples":
        lines.append('# value = "grade"           # lets evaluate estimate the mean')
    return "\n".join(lines)
