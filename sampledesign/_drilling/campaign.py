"""New holes as the guide sees them, with what each change would bring.

The inverse of the kriging matrix is kept up to date, so that trying a hole costs one product with
it. Its first rows are the unknown mean's basis; each hole then has a slot of rows.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._arrays import Floats
from .._averages.solids.covariance import Groups
from .assessor import Plan
from .guide import ExistingHoles, Guide, Probe, Reading
from .holes import Hole, cost_of

_FEWEST_UPDATES = 40  # between two fresh inverses, which clear the rounding


class _PoolSystem:
    variances: Floats
    _groups: Groups | None

    def __init__(self, existing: ExistingHoles, width: int, readings: Sequence[Reading]) -> None:
        self._existing, self._width, self._terms = existing, width, len(existing.drift)
        self._vacant = Groups(np.empty((0, 3)), np.zeros(width + 1, np.int64), np.empty(0))
        self._invert(readings)

    def with_each(self, readings: Sequence[Reading]) -> Floats:
        """The supports' variances if one of these were added: a row for each."""
        _, own, residual = self._conditioned(readings)
        return np.asarray(self.variances - (residual * (np.linalg.inv(own) @ residual)).sum(axis=1))

    def without_each(self, readings: Sequence[Reading]) -> Floats:
        rows = self._rows[[self._slots[reading] for reading in readings]]
        weights, own = self._weights[rows], self._inverse[rows[:, :, None], rows[:, None]]
        return np.asarray(self.variances + (weights * (np.linalg.inv(own) @ weights)).sum(axis=1))

    def add(self, reading: Reading) -> None:
        if not self._free or self._updates <= 0 or len(self._slots) < 2:
            return self._invert([*self._slots, reading])
        solved, (own,), (residual,) = self._conditioned([reading])
        slot = self._slots[reading] = self._free.pop()
        rows, precision = self._rows[slot], np.linalg.inv(own)
        solved[rows] = -np.eye(self._width)
        weights = precision @ residual
        self.variances = self.variances - (residual * weights).sum(axis=0)
        self._weights -= solved @ weights
        self._inverse += (solved @ precision) @ solved.T
        self._whitened[rows - self._terms] = reading.whitened
        self._changed(slot, reading.groups)

    def remove(self, reading: Reading) -> None:
        slot = self._slots.pop(reading)
        if self._updates <= 0 or len(self._slots) < 2 or len(self._free) > len(self._slots) + 8:
            return self._invert(list(self._slots))
        rows = self._rows[slot]
        columns, weights = self._inverse[:, rows], self._weights[rows]
        covariance = np.linalg.inv(columns[rows])
        self.variances = self.variances + (weights * (covariance @ weights)).sum(axis=0)
        self._weights -= columns @ (covariance @ weights)
        self._inverse -= (columns @ covariance) @ columns.T
        self._weights[rows] = self._inverse[rows] = self._inverse[:, rows] = 0.0
        self._free.append(slot)
        self._changed(slot, self._vacant)

    def _changed(self, slot: int, groups: Groups) -> None:
        self._parts[slot], self._groups = groups, None
        self._updates -= 1

    def _covariances(self, readings: Sequence[Reading]) -> Floats:
        """Of the mean and every slot, in rows, with the groups of these readings."""
        existing, groups = self._existing, Groups.joined([each.groups for each in readings])
        if self._groups is None:
            self._groups = Groups.joined(self._parts)
        between = existing.covariance.between(groups, self._groups).T
        if existing.lift:
            between += existing.lift * ((self._groups.sizes > 0)[:, None] & (groups.sizes > 0))
        if len(existing.groups):
            between -= self._whitened @ np.concatenate([each.whitened for each in readings]).T
        return np.vstack([np.concatenate([each.drift for each in readings]).T, between])

    def _conditioned(self, readings: Sequence[Reading]) -> tuple[Floats, Floats, Floats]:
        """Their kriging weights from the campaign, and their covariances once it is known."""
        between, shape = self._covariances(readings), (len(readings), self._width, -1)
        solved = self._inverse @ between
        own = np.array([each.own for each in readings])
        own -= between.T.reshape(shape) @ solved.T.reshape(shape).mT
        residual = np.array([each.residual for each in readings])
        return solved, own, residual - (between.T @ self._weights).reshape(shape)

    def _invert(self, readings: Sequence[Reading]) -> None:
        existing, count, width = self._existing, len(readings), self._width
        slots = count + 2 + count // 16
        self._slots = {reading: slot for slot, reading in enumerate(readings)}
        self._free = list(range(slots - 1, count - 1, -1))
        self._parts = [each.groups for each in readings] + [self._vacant] * len(self._free)
        self._groups = None
        self._updates = max(_FEWEST_UPDATES, 2 * count)
        terms = self._terms
        self._rows = terms + np.arange(slots * width).reshape(slots, width)
        used = terms + count * width
        self._whitened = np.zeros((slots * width, len(existing.groups)))
        matrix = np.empty((used, used))
        matrix[:terms, :terms] = -existing.mean_precision
        if readings:
            self._whitened[: used - terms] = np.concatenate([each.whitened for each in readings])
            matrix[:, terms:] = self._covariances(readings)[:used]
            matrix[terms:, :terms] = matrix[:terms, terms:].T
            rows = self._rows[:count]
            matrix[rows[:, :, None], rows[:, None]] = [each.own for each in readings]
        residual = np.vstack([existing.drift, *(each.residual for each in readings)])
        self._inverse = np.zeros((terms + slots * width,) * 2)
        inverse = np.linalg.inv(matrix)
        self._inverse[:used, :used] = (inverse + inverse.T) / 2
        self._weights = self._inverse[:, :used] @ residual
        self.variances = existing.variances - (residual * self._weights[:used]).sum(axis=0)


class Campaign:
    """Its values are rows for the site and its zones, as `Goal` takes them."""

    def __init__(
        self, guide: Guide, width: int, probes: Sequence[Probe], scale: Floats | float = 1.0
    ) -> None:
        self._guide, self._width, self.probes, self.scale = guide, width, list(probes), scale
        self._systems = [
            _PoolSystem(existing, width, [p.readings[pool] for p in probes if pool in p.readings])
            for pool, existing in enumerate(guide.existing)
        ]

    def copy(self) -> Campaign:
        return Campaign(self._guide, self._width, self.probes, self.scale)

    @property
    def holes(self) -> list[Hole]:
        return [probe.hole for probe in self.probes]

    @property
    def cost(self) -> float:
        return cost_of(self.holes)

    @property
    def values(self) -> Floats:
        rows = self._guide.values([system.variances[None] for system in self._systems])
        return np.asarray(rows[0] * self.scale)

    def calibrate(self, plan: Plan, margin: float = 0.0) -> None:
        """Make the values agree with the exact ones of these very holes."""
        values = self.values
        ratios = np.resize(plan.sizing_values, len(values)) / values
        sound = np.isfinite(ratios) & (ratios > 0)
        self.scale = self.scale * np.where(sound, ratios * (1 + margin), 1.0)

    def add(self, probe: Probe) -> None:
        self.probes.append(probe)
        for pool, reading in probe.readings.items():
            self._systems[pool].add(reading)

    def remove(self, probe: Probe) -> None:
        self.probes.remove(probe)
        for pool, reading in probe.readings.items():
            self._systems[pool].remove(reading)

    def with_each(self, probes: Sequence[Probe]) -> Floats:
        return self._changed(probes, added=True)

    def without_each(self) -> Floats:
        return self._changed(self.probes, added=False)

    def _changed(self, probes: Sequence[Probe], added: bool) -> Floats:
        variances = []
        for pool, system in enumerate(self._systems):
            own = np.repeat(system.variances[None], len(probes), axis=0)
            if rows := [row for row, probe in enumerate(probes) if pool in probe.readings]:
                change = system.with_each if added else system.without_each
                own[rows] = change([probes[row].readings[pool] for row in rows])
            variances.append(own)
        return np.asarray(self._guide.values(variances) * self.scale)
