"""The studies that are about a variance, and so have nothing to say of a hot spot."""

from ..._errors import InputError
from ..._model.site import Site


def refuse_hot_spot(site: Site, study: str) -> None:
    if site.hot_spot is not None:
        raise InputError(
            f"{study} is about variances, and does not apply to [target] hot_spot. Run design, "
            "whose trade-off gives the chance of a hit for other counts, or evaluate."
        )
