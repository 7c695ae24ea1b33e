"""Fitting a site to its mean: its relative margins, and its variograms of logarithms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..._messages import figure
from ..._model.interval import normal_quantile
from ..._model.map import Map
from ..._model.orebody import Blocks
from ..._model.records import Target
from ..._model.site import PERCENT, RELATIVE_UNIT, Site
from ..._variogram.lognormal import Lognormal
from ..result_fields import named
from .means import PoolMean
from .proportion import own_scales, small_site_notes, unlike_notes


def fields_of(site: Site) -> list[list[int]]:
    """The zones that share the scenario's variogram, and each one that has its own."""
    fields: dict[int | None, list[int]] = {}
    for index, zone in enumerate(site.zones):
        fields.setdefault(index if zone.independent else None, []).append(index)
    return list(fields.values())


def weighted_mean(site: Site, means: Mapping[int, float], zones: Sequence[int]) -> float | None:
    """The mean of those among the zones that have one."""
    known = [zone for zone in zones if zone in means]
    if not known:
        return None
    return float(np.average([means[zone] for zone in known], weights=site.amounts[known]))


def class_mean(
    site: Site, map_: Map | Blocks, means: dict[int, float], remedy: str
) -> float | None:
    """The mean that a map's classes are reckoned from. `remedy` says how to give values."""
    of_logs = {
        i: z.variogram.mean for i, z in enumerate(site.zones) if isinstance(z.variogram, Lognormal)
    }
    everywhere = range(len(site.zones))
    mean = map_.mean or site.stated_mean or weighted_mean(site, of_logs | means, everywhere)
    if map_.classes and not mean:
        raise InputError(
            "[map] classes are fractions of the site's mean, which is "
            f"{'unknown' if mean is None else 'zero'}: add mean = ... under [map], or {remedy}."
        )
    return mean


def scaled(site: Site, pools: Sequence[PoolMean], guess: float | None, notes: list[str]) -> Site:
    """`guess` is a mean to fall back on. With no mean at all, the unit becomes a percentage."""
    estimates = {zone: pool.level(zone) for pool in pools for zone in pool.zones}
    kriged = {zone: pool.level(zone, kriged=True) for pool in pools for zone in pool.zones}
    of_logs = _log_means(site, kriged, guess, notes)
    relative = of_logs is None
    if of_logs is None:
        of_logs = dict.fromkeys(range(len(site.zones)), PERCENT)
    means = of_logs | estimates
    apart = {} if relative else _apart(site, pools, kriged, of_logs, notes)

    def shared(target: Target | None, mean: float | None, where: str) -> Target | None:
        if target is None or target.kind != "relative_margin" or mean is None:
            return target
        if mean == 0:
            raise InputError(
                f"relative_margin = {target.value:g} is a fraction of the mean, which is zero in "
                f"{where}: add mean = ... beside it, or give a margin instead."
            )
        limit = (target.value * mean / normal_quantile(target.confidence)) ** 2
        return target.model_copy(update={"mean": None if relative else mean, "max_variance": limit})

    zones = []
    for index, zone in enumerate(site.zones):
        if isinstance(zone.variogram, Lognormal):
            variogram = replace(zone.variogram, mean=apart.get(index, of_logs[index]))
            zone = replace(
                zone, variogram=variogram, independent=zone.independent or index in apart
            )
        mean = means.get(index) if zone.stated_mean is None else None
        zones.append(replace(zone, target=shared(zone.target, mean, named([zone.name]))))
    mean = weighted_mean(site, means, range(len(zones))) if site.stated_mean is None else None
    return replace(
        site,
        zones=tuple(zones),
        target=shared(site.target, mean, "the site"),
        unit=RELATIVE_UNIT if relative else site.unit,
    )


def _apart(
    site: Site,
    pools: Sequence[PoolMean],
    estimates: Mapping[int, float],
    of_logs: dict[int, float],
    notes: list[str],
) -> dict[int, float]:
    """The scales of the zones that leave their field. `of_logs` becomes the mean of the rest."""
    apart: dict[int, float] = {}
    for field in (field for field in fields_of(site) if field[0] in of_logs):
        mean = of_logs[field[0]]
        own = own_scales(site, field, pools, mean)
        rest = [zone for zone in field if zone not in own]
        if own:
            mean = weighted_mean(site, estimates, rest) or mean
        of_logs |= dict.fromkeys(rest, mean)
        notes += unlike_notes(site, rest, estimates, mean)
        if any(zone in estimates for zone in field):
            notes += small_site_notes(site, field)
        apart |= own
    return apart


def _log_means(
    site: Site, estimates: Mapping[int, float], guess: float | None, notes: list[str]
) -> dict[int, float] | None:
    """The mean of each zone's field, where its variogram is of logarithms; None if unknown."""
    stated = {i: z.stated_mean for i, z in enumerate(site.zones) if z.stated_mean is not None}
    everywhere = range(len(site.zones))
    means: dict[int, float] = {}
    borrowers: list[int] = []
    for field in fields_of(site):
        if not isinstance(site.zones[field[0]].variogram, Lognormal):
            continue
        of_zones = weighted_mean(site, stated, field)
        whole = site.stated_mean if site.stated_mean is not None else guess
        choices = [
            weighted_mean(site, estimates, field),
            *((of_zones, whole) if len(field) == 1 else (whole, of_zones)),
        ]
        mean = next((choice for choice in choices if choice is not None), None)
        if mean is None:
            mean = weighted_mean(site, {**stated, **estimates}, everywhere)
            borrowers += field
        if mean is None:
            _check_relative(site, notes)
            return None
        if mean <= 0:
            raise InputError(
                f'transform = "log" is for a variable above zero, and its mean is {mean:g}: check '
                "the values and the mean under [target], or remove transform."
            )
        means |= dict.fromkeys(field, mean)
    if borrowers:
        notes.append(
            f"A variogram of logarithms scales with the mean, which is unknown in "
            f"{named([site.zones[zone].name for zone in borrowers])}. It is taken to be "
            f"{figure(means[borrowers[0]])}, as in the other zones: give mean in the zone's target."
        )
    return means


def _check_relative(site: Site, notes: list[str]) -> None:
    """With no mean, nothing may be given in the unit of the values."""
    targets = [site.target, *(zone.target for zone in site.zones)]
    absolute = [
        *(
            f"{target.kind} = {target.value:g}"
            for target in targets
            if target and target.kind in ("variance", "std_error", "margin", "detect")
        ),
        *("a stated variance" for z in site.zones if z.sampling and z.sampling.variance),
        *(
            f"the variogram of {named([zone.name])}"
            for zone in site.zones
            if not isinstance(zone.variogram, Lognormal)
        ),
    ]
    if absolute:
        raise InputError(
            f'With transform = "log", errors grow with the mean, so {absolute[0]} needs one: add '
            "mean = ... under [target], or a value column under [samples]. A relative_margin "
            "needs no mean. For the precision of the mean logarithm itself, remove transform."
        )
    if len(fields_of(site)) > 1:
        notes.append(
            "With no mean given, the zones are taken to have the same one. A richer zone needs "
            "more samples than it gets here: give mean in each zone's target."
        )
