"""What `evaluate` and `design` both report, in the words and fields of a result."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict, TypeVar

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._geometry.edges import Area
from .._kriging.area_mean import floor_note
from .._kriging.elementary import FAR_OFF, far_off
from .._kriging.zonal import ZonalVariance, ZoneEstimate
from .._model.compass import by_compass
from .._model.interval import DEFAULT_CONFIDENCE, margin_of
from .._model.records import CoordinateFrame, FileReading, Record, Target
from .._model.site import Site
from .._results.common import Basis, Holes, SiteMap, ZoneOutline
from .._results.tonnage import Tonnage
from .._scenario.record import exact_wkt
from .._variogram.lognormal import Lognormal
from .tonnage import tonnage_of

_BAND = 1.5  # spacings: about the width that makes the walk shortest
_NUMBERED = re.compile(r"N+(\d{1,9})", re.IGNORECASE | re.ASCII)
_MOST_NAMED = 4  # zones in one message
_Judged = TypeVar("_Judged", bound=Record)


class SiteFields(TypedDict):
    input_files: tuple[Path, ...]
    reading: list[FileReading]
    title: str
    unit: str
    seed: int
    frame: CoordinateFrame
    scenario: dict[str, Any]
    estimator: str
    target: Target | None
    site: SiteMap


class PrecisionFields(TypedDict):
    variance: float
    std_error: float
    margin: float
    confidence: float
    basis: Basis
    combined_variance: float
    elementary_variance: float | None
    tonnage: Tonnage | None


class ZoneFields(TypedDict):
    name: str
    area: float
    variance: float
    std_error: float
    elementary_variance: float | None
    basis: Basis
    share: float
    pooled: bool
    target: Target | None
    tonnage: Tonnage | None


def site_fields(site: Site) -> SiteFields:
    outlines = [
        ZoneOutline(
            name=zone.name,
            wkt=exact_wkt(zone.polygon),
            variogram=by_compass(zone.variogram, site.frame).to_dict(),
            thickness=zone.thickness,
            mean=zone.variogram.mean if isinstance(zone.variogram, Lognormal) else None,
        )
        for zone in site.zones
    ]
    excluded = None if site.excluded.is_empty else exact_wkt(site.excluded)
    return {
        "input_files": site.inputs,
        "reading": list(site.reading),
        "title": site.title,
        "unit": site.unit,
        "seed": site.search.seed,
        "frame": site.frame,
        "scenario": site.resolved,
        "estimator": site.search.estimator,
        "target": site.target,
        "site": SiteMap(zones=outlines, zoned=site.zoned, excluded_wkt=excluded),
    }


def confidence_of(site: Site) -> float:
    targets = (site.target, *(zone.target for zone in site.zones))
    return next((target.confidence for target in targets if target is not None), DEFAULT_CONFIDENCE)


def precision_fields(
    site: Site,
    zonal: ZonalVariance,
    estimates: Sequence[ZoneEstimate],
    elementary: Sequence[float | None],
    variance: float,
) -> tuple[PrecisionFields, list[ZoneFields]]:
    """The fields of a `Precision` and of its zones, less the counts and the holes.

    Rounding can leave a variance just under zero. It is shown as zero, with a note.
    """
    variances = np.maximum([estimate.variance for estimate in estimates], 0.0)
    variance, combined = max(variance, 0.0), zonal.combined(variances)
    stand_ins = [
        exact if rule is None else rule for exact, rule in zip(variances, elementary, strict=True)
    ]
    shares = zonal.shares**2 * variances / combined if combined else zonal.shares
    level = confidence_of(site)
    zones: list[ZoneFields] = [
        {
            "name": zone.name,
            "area": zone.polygon.area,
            "variance": variances[index],
            "std_error": variances[index] ** 0.5,
            "elementary_variance": elementary[index],
            "basis": "expected" if estimates[index].strata else "exact",
            "share": shares[index],
            "pooled": estimates[index].pooled,
            "target": zone.target,
            "tonnage": tonnage_of(site, index, None, margin_of(variances[index], level)),
        }
        for index, zone in enumerate(site.zones)
    ]
    # The rules add zones up as independent, which those of a pool are far from being.
    ruled = set(elementary) != {None} and not zonal.shared_pools
    overall: PrecisionFields = {
        "variance": variance,
        "std_error": variance**0.5,
        "margin": margin_of(variance, level),
        "confidence": level,
        "basis": "expected" if any(estimate.strata for estimate in estimates) else "exact",
        "combined_variance": combined,
        "elementary_variance": zonal.combined(stand_ins) if ruled else None,
        "tonnage": tonnage_of(site, None, None, margin_of(variance, level)),
    }
    return overall, zones


def strata_text(site: Site, strata: Sequence[Sequence[Area]]) -> dict[str, list[str]]:
    return {
        zone.name: shapely.to_wkt(parts, rounding_precision=-1).tolist()
        for zone, parts in zip(site.zones, strata, strict=True)
        if len(parts) > 1
    }


def variance_notes(
    zonal: ZonalVariance, overall: PrecisionFields, zones: list[ZoneFields]
) -> list[str]:
    notes = []
    if overall["variance"] < zonal.floor:
        notes.append(floor_note(zonal.floor))
    else:
        lost = [
            z["name"]
            for z, mean in zip(zones, zonal.zones, strict=True)
            if z["variance"] < mean.floor
        ]
        if lost and len(zones) > 1:
            notes.append(f"{named(lost)}: {floor_note(zonal.floor)}")
    rule, exact = overall["elementary_variance"], overall["variance"]
    if rule is not None and far_off(rule, exact):
        side = "above" if rule > exact else "below"
        notes.append(
            f"The elementary rule is over {FAR_OFF:.0%} {side} the exact variance. "
            "Rely on the exact figure."
        )
    elif off := [z["name"] for z in zones if far_off(z["elementary_variance"], z["variance"])]:
        notes.append(
            f"The elementary rule is over {FAR_OFF:.0%} from the exact variance in "
            f"{named(off) if len(off) <= 2 else 'several zones'}. Rely on the exact figure."
        )
    return notes


def site_notes(site: Site) -> list[str]:
    notes = list(site.warnings)
    if len({zone.thickness for zone in site.zones}) > 1:
        notes.append(
            "The zones differ in thickness. "
            + "They are weighted by area, not by volume: for the grade of the whole layer, set "
            'weight_by = "volume" or "tonnes" under [domain]. '
            * (site.weight_by == "area")
            + "Zones that share a variogram are taken to share their middle plane."
        )
    return notes


def unmet(record: _Judged, verdict: str = "meets_target") -> _Judged:
    """The record with its verdict withdrawn, if it has one: the values contradict the variogram."""
    return record.model_copy(update={verdict: False}) if getattr(record, verdict) else record


def named(zones: Sequence[str]) -> str:
    listed = ", ".join(f'"{name}"' for name in zones[:_MOST_NAMED])
    more = f" and {len(zones) - _MOST_NAMED} more" if len(zones) > _MOST_NAMED else ""
    return f"zone{'s' * (len(zones) > 1)} {listed}{more}"


def holes_table(
    site: Site,
    zonal: ZonalVariance,
    estimates: Sequence[ZoneEstimate],
    existing: Sequence[Integers],
    along_lines: Sequence[Integers],
    stages: dict[tuple[int, int], tuple[int, float | None]],
) -> Holes:
    """Every existing sample, then each zone's new ones in the order of `along_lines`.

    Each estimate lists its `existing` samples first. `stages` gives a new hole's place in the
    drilling order and the variance after it.
    """
    samples = site.samples
    old_weights = np.zeros(len(samples.points))
    points, weights, keys = [samples.points], [old_weights], []
    for zone, (estimate, used) in enumerate(zip(estimates, existing, strict=True)):
        shares = zonal.shares[zone] * estimate.weights
        old_weights[used] = shares[: len(used)]
        points.append(estimate.points[len(used) + along_lines[zone]])
        weights.append(shares[len(used) + along_lines[zone]])
        keys += [(zone, index) for index in along_lines[zone].tolist()]
    names = [zone.name for zone in site.zones] + [""]
    staged = [(None, None)] * len(old_weights) + [stages.get(key, (None, None)) for key in keys]
    x, y = np.vstack(points).T
    return Holes(
        id=[*samples.ids, *new_names(site, x[len(old_weights) :] + 1j * y[len(old_weights) :])],
        x=x.tolist(),
        y=y.tolist(),
        zone=[names[zone] for zone in (*samples.zone_index.tolist(), *(zone for zone, _ in keys))],
        status=[status_of(name, samples.planned) for name in samples.ids] + ["new"] * len(keys),
        weight=np.concatenate(weights).tolist(),
        order=[order for order, _ in staged],
        variance_after=[variance for _, variance in staged],
    )


def status_of(
    name: str, planned: Collection[str]
) -> Literal["new", "existing", "planned", "reserve"]:
    return "planned" if name in planned else "existing"


def numbered(count: int, taken: Collection[str]) -> list[str]:
    """N001, N002 and so on, from after the highest such name that is taken."""
    used = [found[1] for name in taken if (found := _NUMBERED.fullmatch(name))]
    last = max(map(int, used), default=0)
    digits = max([3, *map(len, used)]) if used else max(3, len(str(count)))
    return [f"N{number:0{digits}}" for number in range(last + 1, last + count + 1)]


def new_names(site: Site, positions: np.ndarray) -> list[str]:
    """Numbered; or, among candidates, under the names that the list gives them.

    A candidate's name never depends on which others are chosen, so it lasts through a new plan.
    """
    taken, listed = set(site.samples.ids), site.candidates
    if listed is None:
        return numbered(len(positions), taken)
    names: dict[complex, str] = {}
    given = set(listed.ids)
    for position, name in zip((listed.points @ [1, 1j]).tolist(), listed.ids, strict=True):
        own = name
        while own in taken or (own != name and own in given):
            own = f"N{own}"
        taken.add(names.setdefault(position, own))
    return [names[position] for position in positions.tolist()]


def walking_order(points: Floats, basis: Floats | None, area: float) -> Integers:
    """Up one line and down the next. Points on no grid are walked in east–west bands."""
    if not len(points):
        return np.empty(0, dtype=np.int64)
    if basis is None:
        basis = np.eye(2) * _BAND * (area / len(points)) ** 0.5
    along, across = np.linalg.solve(basis.T, (points - points[np.argmin(points[:, 1])]).T)
    lines = np.unique(np.round(across), return_inverse=True)[1]
    return np.lexsort((np.where(lines % 2, -along, along), lines))
