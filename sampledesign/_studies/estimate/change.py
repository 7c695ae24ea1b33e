"""The change in a mean between two visits, which may share all, some or none of their points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Booleans, Floats, Integers
from ..._files.names import group_key
from ..._remembering import remembered
from ..._results.estimate import Departure, Pairing
from .departures import departure
from .inference import pooled_freedom
from .plan import rows_of
from .variance import Figure, Sample

_MOSTLY = 0.8
"""With this share of each visit in pairs, the pairs alone are used. That adds at most a quarter to
the variance, and where the visits are well correlated it removes most of it."""


@dataclass(frozen=True, eq=False)
class Visits:
    now: Sample
    before: Sample
    twins: Integers
    """For each unit of this visit, the same one at the earlier visit, or -1."""

    @remembered
    def both(self) -> Booleans:
        """The units of this visit that have a result at both."""
        return np.asarray(self.now.used & (self.twins >= 0) & self.before.used[self.twins])

    @remembered
    def _same_strata(self) -> Integers:
        """For each stratum, the one of its name at the earlier visit, or -1."""
        index = {group_key(name): h for h, name in enumerate(self.before.units.strata)}
        return np.array([index.get(group_key(name), -1) for name in self.now.units.strata])

    @remembered
    def earlier_zones(self) -> dict[str, str]:
        """Those that have a result, each under the key of its name."""
        return {
            group_key(zone): zone for zone in rows_of(self.before.units.zones, self.before.used)
        }

    @remembered
    def method(self) -> Pairing:
        most = max(self.now.used.sum(), self.before.used.sum())
        at_both = (self.now.counts > 0) & (self._same_strata >= 0)
        at_both &= self.before.counts[self._same_strata] > 0
        if (
            self.both.sum() >= _MOSTLY * most
            and self.now.units.by_stratum(self.both)[at_both].all()
        ):
            return "paired"
        return "partly paired" if self._shared.any() else "independent"

    @remembered
    def _shared(self) -> Booleans:
        """Pairs in a stratum that both visits know. Others count as independent, which is safe."""
        earlier = self.before.units.stratum[self.twins]
        return np.asarray(self.both & (self._same_strata[self.now.units.stratum] == earlier))

    @remembered
    def pairs(self) -> Sample:
        return Sample(self.now.units, self.both if self.method == "paired" else self._shared)

    def departures(self) -> list[Departure]:
        if self.method != "paired":
            return []
        alone = self.before.used.copy()
        alone[self.twins[self.both]] = False
        names = self.now.units.named(self.now.used & ~self.both) + self.before.units.named(alone)
        return departure("unpaired", names)

    def change(
        self, later: Floats, earlier: Floats, zone: str | None, earlier_zone: str | None
    ) -> tuple[float, float, float, float]:
        """The change, its variance, its degrees of freedom, and what those are worth."""
        differences = np.where(self.pairs.used, later - earlier[self.twins], 0.0)
        inside = self.now.units.inside(zone)
        if self.method == "paired" and np.any(self.both & inside):
            figure = self.pairs.mean(differences, zone)
            alone = np.count_nonzero(figure.shares) < 2
            worth = self.pairs.effective_freedom(figure)
            return figure.value, figure.variance, 0 if alone else figure.freedom, worth
        now, before = self.now.mean(later, zone), self.before.mean(earlier, earlier_zone)
        parts = self._parts(now, before, differences)
        variance = sum(variance for variance, _ in parts) + now.guessed + before.guessed
        alone = min(np.count_nonzero(now.shares), np.count_nonzero(before.shares)) < 2
        freedom = pooled_freedom(parts)
        # Each part loses as much of its freedom as the visit that it comes from.
        kept = [
            sample.effective_freedom(figure) / max(figure.freedom, 1)
            for sample, figure in ((self.now, now), (self.before, before))
        ]
        shrunk = [(v, f * share) for (v, f), share in zip(parts, [min(kept), *kept], strict=True)]
        worth = min(freedom, pooled_freedom(shrunk))
        return now.value - before.value, variance, 0 if alone else freedom, worth

    def _parts(self, now: Figure, before: Figure, differences: Floats) -> list[tuple[float, float]]:
        """Variances with their degrees of freedom: of the pairs, and of the rest of each visit.

        Each is a sum of squares. Taking a covariance from two variances could go below zero.
        """
        units, pairs, same = self.now.units, self.pairs, self._same_strata
        m, n, earlier_n = pairs.counts, self.now.counts, self.before.counts[same]
        gaps = pairs.centred(now.scores - before.scores[self.twins])
        paired = units.by_stratum(gaps**2) * m / np.maximum(m - 1, 1)
        freedoms = np.maximum(units.by_stratum(pairs.used & (now.shares > 0)) - 1, 0)
        # The part of each stratum's own variance that its unpaired results bring.
        rest = np.where(m > 1, 1 - m / np.maximum(n, 1), 1.0)
        earlier_rest = np.where(m > 1, 1 - m / np.maximum(earlier_n, 1), 1.0)

        # One pair among other results: its two residuals give the covariance.
        one = (m == 1) & (n > 1) & (earlier_n > 1)
        products = self.now.centred(now.scores) * self.before.centred(before.scores)[self.twins]
        covariance = units.by_stratum(products * pairs.used)[one]
        covariance /= (1 - 1 / n[one]) * (1 - 1 / earlier_n[one])
        paired[one] = now.parts[one] + before.parts[same][one] - 2 * covariance
        freedoms[one] = np.minimum(now.freedoms, before.freedoms[same])[one]
        rest[one] = earlier_rest[one] = 0

        # One pair and nothing else: its difference is set against a neighbour's.
        only = (m == 1) & (n == 1) & (earlier_n == 1)
        if only.any() and np.count_nonzero(m) > 1:
            shares = np.maximum(now.shares, before.shares[self.twins]) * pairs.used
            single, own = pairs.single_parts(differences, shares)
            paired[only], freedoms[only] = single[only], own[only]
            weights = units.by_stratum(now.shares)
            earlier_weights = self.before.units.by_stratum(before.shares)[same]
            heavier = np.maximum(np.maximum(weights, earlier_weights), np.finfo(float).tiny)
            rest[only] = ((1 - earlier_weights / heavier) ** 2)[only]
            earlier_rest[only] = ((1 - weights / heavier) ** 2)[only]

        theirs = np.ones(len(before.parts))
        theirs[same[same >= 0]] = earlier_rest[same >= 0]
        return [
            (float(paired.sum()), float(freedoms.sum())),
            _scaled(now, rest),
            _scaled(before, theirs),
        ]


def with_zones_of(now: Sample, before: Sample) -> Sample:
    """An earlier table that names no zones takes those of the strata of the same names."""
    zones = dict(zip(map(group_key, now.units.strata), now.units.stratum_zones, strict=True))
    own = [zones.get(group_key(name), "") for name in before.units.strata]
    if any(before.units.zones) or not all(own):
        return before
    return Sample(replace(before.units, zones=[own[h] for h in before.units.stratum]), before.used)


def _scaled(figure: Figure, factors: Floats) -> tuple[float, float]:
    """Strata with a small factor add little to the variance, and so little to its freedom."""
    largest = factors[figure.freedoms > 0].max(initial=0.0) or 1.0
    return float(np.sum(figure.parts * factors)), float(np.sum(figure.freedoms * factors) / largest)
