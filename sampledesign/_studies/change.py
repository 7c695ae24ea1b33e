"""A change between two visits to the same points, as a variable with a variogram of its own."""

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._model.site import Site
from .._variogram.lognormal import Lognormal
from .._variogram.nesting import Nested, Variogram
from .._variogram.structure import Structure, Unbounded


def correlation_of(site: Site) -> float | None:
    """Between the two visits; None unless the targets are about a change."""
    targets = (site.target, *(zone.target for zone in site.zones))
    return next((t.correlation for t in targets if t and t.correlation is not None), None)


def check_change(site: Site) -> None:
    if correlation_of(site) is None:
        return
    if any(isinstance(zone.variogram, Lognormal) for zone in site.zones):
        raise InputError(
            "[target] correlation is for a variogram of the values, and this one has "
            'transform = "log". Fit the raw values; or remove transform, and detect is then a '
            "change in the mean logarithm, such as 0.1 for about 10 %."
        )


def of_the_change(site: Site) -> Site:
    """The site whose variable is the change, if that is what is asked about.

    Values in hand are of one visit, so they must be held against the variogram before this.
    """
    if (correlation := correlation_of(site)) is None:
        return site
    zones = tuple(replace(z, variogram=_differenced(z.variogram, correlation)) for z in site.zones)
    note = (
        "Every figure is for the change between two visits, and takes the existing samples to be "
        "sampled again too, at a cost that is not counted."
    )
    revisited = len(site.samples.points) > 0
    return replace(
        site,
        zones=zones,
        samples=replace(site.samples, values=None),
        warnings=site.warnings + (note,) * revisited,
    )


def _differenced(variogram: Variogram, correlation: float) -> Variogram:
    """2 [(1 − ρ) structures + nugget]: the nugget is new at each visit."""
    factor = 2 * (1 - correlation)
    structures = tuple(_scaled(part, factor) for part in variogram.structures if factor)
    if not structures and not variogram.nugget:
        raise InputError(
            "[target] correlation = 1 with no nugget makes the change the same everywhere, so one "
            "sample would be exact: give a correlation below 1, or a nugget."
        )
    return Nested(2 * variogram.nugget, structures)


def _scaled(structure: Structure, factor: float) -> Structure:
    key = "slope" if isinstance(structure, Unbounded) else "sill"
    return replace(structure, **{key: np.multiply(getattr(structure, key), factor).tolist()})
