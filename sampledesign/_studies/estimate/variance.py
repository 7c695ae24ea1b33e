"""The design-based mean and total of a stratified sample, and their variances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Booleans, Floats
from ..._remembering import remembered
from .inference import pooled_freedom
from .neighbours import Neighbours, neighbours_of
from .plan import rows_of
from .units import Units

_TELLING = 3
"""The results with which a stratum's own variance begins to say more than chance does."""


@dataclass(frozen=True, eq=False)
class Figure:
    """An estimate, with its variance stratum by stratum."""

    value: float
    shares: Floats
    """What each unit's value is multiplied by."""
    scores: Floats
    """Each unit's part in the error, to first order."""
    parts: Floats
    freedoms: Floats
    guessed: float
    """The variance allowed for strata that have no result."""

    @property
    def variance(self) -> float:
        return float(self.parts.sum()) + self.guessed

    @property
    def freedom(self) -> int:
        return round(float(self.freedoms.sum()))


def _welch(variances: Floats, freedoms: Floats) -> float:
    """Welch's form of Satterthwaite's rule, which allows for the variances being estimates."""
    shares = variances / variances.sum()
    return min(1 / float(np.sum(shares**2 / (freedoms + 2))) - 2, float(freedoms.sum()))


@dataclass(frozen=True, eq=False)
class Sample:
    """Some of the units, weighted to stand for all."""

    units: Units
    used: Booleans

    @remembered
    def counts(self) -> Floats:
        return self.units.by_stratum(self.used)

    @remembered
    def neighbours(self) -> Neighbours:
        return neighbours_of(self.units, self.used)

    @remembered
    def weights(self) -> Floats:
        """Each stratum keeps its weight. One that has no result leaves it to its zone."""
        units, whole = self.units, self.units.stratum_weights
        typical = whole / units.by_stratum(units.weights > 0)
        weights = np.where(units.weights > 0, units.weights, typical[units.stratum]) * self.used
        kept = units.by_stratum(weights)
        scale = np.divide(whole, kept, out=np.zeros_like(whole), where=kept > 0)
        if not kept.all():
            for strata in rows_of(units.stratum_zones).values():
                if found := (whole * (kept > 0))[strata].sum():
                    scale[strata] *= whole[strata].sum() / found
        return np.asarray(weights * scale[units.stratum])

    def unmeasured(self, zone: str | None = None) -> float:
        """The share of a zone, or of the site, in strata that have no result."""
        planned = self.units.weights * self.units.inside(zone)
        return float(planned[self.counts[self.units.stratum] == 0].sum() / (planned.sum() or 1))

    def unsampled(self, zone: str | None) -> float:
        """As `unmeasured`, with the ground of the cores that composites lack."""
        inside = self.units.inside(zone)
        lacking = self.units.lacking[inside].sum() / (self.units.weights[inside].sum() or 1)
        return self.unmeasured(zone) + float(lacking)

    def mean(self, values: Floats, zone: str | None = None) -> Figure:
        values, weights = np.where(self.used, values, 0), self.weights * self.units.inside(zone)
        shares = weights / weights.sum()
        # About one of the values, so that equal ones give a variance of exactly zero.
        origin = values[np.argmax(shares)]
        # Summed, since `@` wakes BLAS's threads for each zone, at far more than the sum's cost.
        mean = float(origin + np.sum(shares * (values - origin)))
        return self._figure(mean, values, shares, shares * (values - mean), zone)

    def total(self, values: Floats, zone: str | None, area: float | None) -> Figure:
        """Over a known `area`; without one, the weights themselves estimate the site's size."""
        values, inside = np.where(self.used, values, 0), self.units.inside(zone)
        planned = self.units.weights.sum()
        weights = self.weights * (area or planned) / (planned if zone else self.weights.sum())
        total = float(np.sum(weights * values * inside))
        level = total / weights.sum() if area else 0.0
        scores = weights * (values * inside - level)
        return self._figure(total, values, weights * inside, scores, zone)

    def effective_freedom(self, figure: Figure) -> float:
        """What a figure's degrees of freedom are worth, by Satterthwaite's rule.

        The variance of two results scatters so much that an even design would often look uneven,
        and lose power. So the strata of a zone are taken to vary alike, unless they are fuller.
        """
        parts, freedoms = figure.parts, figure.freedoms
        squares, counted = self.units.by_stratum(figure.shares**2), freedoms > 0
        if not parts[counted].any():
            return figure.freedom
        zones = [
            (float(parts[own].sum()), pooled_freedom([(squares[h], freedoms[h]) for h in own]))
            for own in rows_of(self.units.stratum_zones, counted).values()
        ]
        worth = _welch(*np.transpose(zones))
        if np.median(self.counts[counted]) >= _TELLING:
            worth = min(worth, _welch(parts[counted], freedoms[counted]))
        return min(max(worth, 1.0), figure.freedom)

    def _figure(
        self, value: float, values: Floats, shares: Floats, scores: Floats, zone: str | None
    ) -> Figure:
        units, counts = self.units, self.counts
        parts = units.by_stratum(self.centred(scores) ** 2) * counts / np.maximum(counts - 1, 1)
        freedoms = np.maximum(units.by_stratum(shares > 0) - 1, 0)
        single, own = self.single_parts(values, shares)
        guessed = float(shares.sum()) ** 2 * self._guessed(values, zone)
        return Figure(value, shares, scores, parts + single, freedoms + own, guessed)

    def centred(self, scores: Floats) -> Floats:
        """Less the mean of their stratum."""
        means = self.units.by_stratum(scores * self.used) / np.maximum(self.counts, 1)
        return np.where(self.used, scores - means[self.units.stratum], 0.0)

    def single_parts(self, values: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """The variances and degrees of freedom of the strata that have one result.

        A group takes its largest weight. Any smaller factor would understate the variance when
        the heaviest stratum is the one that varies, and so would centring on the site's mean.
        """
        units = self.units
        means = units.by_stratum(np.where(self.used, values, 0)) / np.maximum(self.counts, 1)
        weights = units.by_stratum(shares)
        parts, freedoms = np.zeros_like(means), np.zeros_like(means)
        for groups in self.neighbours.blocks:
            size, heaviest = groups.shape[1], weights[groups].max(axis=1, keepdims=True)
            gaps = means[groups] - means[groups[:, :1]]
            gaps -= gaps.mean(axis=1, keepdims=True)
            parts[groups] = (heaviest * gaps) ** 2 * size / (size - 1)
            freedoms[groups] = (heaviest > 0) * (size - 1) / size
        own, lenders = self.neighbours.loans
        parts[own] = (weights[own] * (means[own] - means[lenders])) ** 2
        freedoms[own] = weights[own] > 0
        return parts, freedoms

    def _guessed(self, values: Floats, zone: str | None) -> float:
        """A stratum with no result may differ from its stand-in as much as one sample does."""
        units, variance = self.units, 0.0
        if self.counts.all():
            return variance
        planned = units.weights * units.inside(zone)
        shares = units.by_stratum(planned) / planned.sum()
        for name, lost in rows_of(units.stratum_zones, (self.counts == 0) & (shares > 0)).items():
            near = values[self.used & units.inside(name or None)]
            # The strata of a zone that is wholly lost err together.
            squares = (shares[lost] ** 2).sum() if len(near) else shares[lost].sum() ** 2
            near = near if len(near) > 1 else values[self.used]
            variance += float(squares * near.var(ddof=1)) if len(near) > 1 else 0.0
        return variance
