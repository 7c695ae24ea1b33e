"""Which study a scenario is written for."""

from typing import Literal

from .._model.site import Site


def question_of(site: Site) -> Literal["design", "evaluate"]:
    """A target calls for a design, unless the sampling is already written down."""
    has_target = site.target is not None or any(zone.target for zone in site.zones)
    return "design" if has_target and not any(zone.sampling for zone in site.zones) else "evaluate"
