"""Warnings about an estimate that a variance alone does not give."""

from collections.abc import Sequence

import numpy as np

from ..._errors import InputError
from ..._messages import counted, figure, listed
from ..._model.interval import margin_of
from ..._model.site import Site
from ..._results.common import Holes
from ..result_fields import named
from .agreement import Group
from .means import PoolMean

_MOST_NEGATIVE = 0.5  # in all, where weights sum to 1; sound kriging of a mean gives a few %
_MOST_NOTES = 3  # of one kind: the zones beyond would only repeat them


def estimate_notes(site: Site, pools: Sequence[PoolMean]) -> list[str]:
    outside = [
        f"The estimate{_where(site, pool)}, {figure(pool.mean)}, lies outside the values, which "
        f"run from {figure(pool.values.min())} to {figure(pool.values.max())}. Do not rely on it: "
        'give the variogram a nugget, or set estimator = "polygonal" under [search].'
        for pool in pools
        if pool.is_outside_data
    ]
    moved = [
        _clustering_note(site, pool, pool.declustered)
        for pool in pools
        if pool.declustered is not None and not pool.is_outside_data
    ]
    return outside[:_MOST_NOTES] + moved[:_MOST_NOTES]


def _where(site: Site, pool: PoolMean) -> str:
    whole = len(pool.zones) == len(site.zones)
    return "" if whole else f" in {named([site.zones[zone].name for zone in pool.zones])}"


def _clustering_note(site: Site, pool: PoolMean, declustered: float) -> str:
    kriged = declustered == pool.kriged
    return (
        f"The samples{_where(site, pool)} are clustered, and that moves the mean: it is "
        f"{figure(pool.mean)} as estimated, but {figure(declustered)} "
        f"{'by kriging' if kriged else 'with each sample weighted by the area nearest to it'}. "
        "If the clusters were put on rich or poor ground, trust the second, and set estimator = "
        f'"{"kriging" if kriged else "polygonal"}" under [search].'
    )


def stated_mean_notes(site: Site, mean: float, variance: float) -> list[str]:
    """A relative margin is too easy to meet when the mean given for it is too high."""
    target, stated = site.target, site.stated_mean
    if target is None or target.kind != "relative_margin" or stated is None:
        return []
    if abs(stated) <= abs(mean) + margin_of(max(variance, 0.0), target.confidence):
        return []
    return [
        f"The relative margin is a share of mean = {stated:g}, but the samples give "
        f"{figure(mean)}, so the target is looser than it reads. Remove mean to use the estimate."
    ]


def weight_notes(holes: Holes, apart: Sequence[str]) -> list[str]:
    """`apart` names the zones that are estimated from their own samples alone."""
    weights = np.array(holes.weight)
    numbers = {name: number for number, name in enumerate(apart, 1)}
    groups = np.array([numbers.get(name, 0) for name in holes.zone], dtype=np.int64)
    totals = np.bincount(groups, weights)[groups]
    shares = np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
    negative = np.bincount(groups, np.minimum(shares, 0), minlength=1)
    if negative.min() > -_MOST_NEGATIVE:
        return []
    worst = int(negative.argmin())
    own = shares[groups == worst]
    where = f" in {named([apart[worst - 1]])}" if worst else ""
    return [
        f"The kriging weights{where} are extreme, from {own.min():.3g} to {own.max():.3g} where "
        "they sum to 1, so a small error in one value moves the mean far. The variogram is too "
        "smooth for samples this close: give it a nugget."
    ]


def sign_notes(groups: Sequence[Group]) -> list[str]:
    if negative := [g.ids[row] for g in groups for row in np.flatnonzero(g.values < 0).tolist()]:
        raise InputError(
            f'With transform = "log" the values are the raw ones, and they are below zero in '
            f"{counted(len(negative), 'sample')} ({listed(negative, 5)}). If they are logarithms "
            "already, name the raw column or remove transform. If they are codes, list them as "
            "missing under [samples], or write a detection limit as <5."
        )
    if zeros := sum(int(np.sum(group.values == 0)) for group in groups):
        return [
            f"The value is zero in {counted(zeros, 'sample')}. Zero counts in the mean, but has no "
            "logarithm, so it is left out when the variogram is checked against the values."
        ]
    return []
