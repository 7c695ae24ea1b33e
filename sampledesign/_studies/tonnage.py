"""The volume, tonnes and contained metal of a site or a zone."""

from .._model.site import Site
from .._results.tonnage import Tonnage


def tonnage_of(site: Site, zone: int | None, mean: float | None, margin: float) -> Tonnage | None:
    """Of one zone or of them all, given the estimated mean grade there and its margin."""
    volumes = [each.volume for each in (site.zones if zone is None else [site.zones[zone]])]
    if None in volumes:
        return None
    return Tonnage(weight_by=site.weight_by, volume=sum(filter(None, volumes)))
