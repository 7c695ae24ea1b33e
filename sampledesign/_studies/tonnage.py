"""The volume, tonnes and contained metal of a site or a zone."""

import numpy as np

from .._model.site import Site
from .._model.units import cubic_metres_in, metal_unit
from .._results.tonnage import Tonnage


def tonnage_of(site: Site, zone: int | None, mean: float | None, margin: float) -> Tonnage | None:
    """Of one zone or of them all, given the estimated mean grade there and its margin."""
    zones = site.zones if zone is None else [site.zones[zone]]
    volumes = np.array([each.volume for each in zones], dtype=float)
    if np.isnan(volumes).any():
        return None
    size = Tonnage(weight_by=site.weight_by, volume=float(volumes.sum()))
    if not all(each.density for each in zones):
        return size
    cubic_metres = volumes * cubic_metres_in(site.frame.length_unit)
    tonnes = cubic_metres * np.array([each.density for each in zones], dtype=float)
    size = size.model_copy(update={"tonnes": float(tonnes.sum())})
    # Tonnes times a mean is the metal only if the zones weigh in that mean as their tonnes do.
    ratios = site.amounts / tonnes if zone is None else np.ones(1)
    if (unit := metal_unit(site.unit)) is None or not np.allclose(ratios, ratios[0], 1e-9, 0):
        return size
    per_grade = float(tonnes.sum()) * unit.per_tonne
    metal = None if mean is None else per_grade * mean
    return size.model_copy(
        update={"metal": metal, "metal_margin": per_grade * margin, "metal_unit": unit.name}
    )
