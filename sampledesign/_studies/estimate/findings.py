"""The records of an estimate: for the site, for each zone and for each stratum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._files.names import group_key
from ..._results.estimate import (
    Finding,
    LimitTest,
    SurveyChange,
    SurveyEstimate,
    SurveySamples,
    SurveyStratum,
    SurveyZone,
    scaled,
)
from .change import Visits
from .inference import tested, undetected, with_interval
from .plan import rows_of
from .skewness import skewness_of_mean
from .variance import Figure, Sample
from .visit import Visit

_AS_READ, _LEAST, _MOST = range(3)
"""The columns of a visit's values."""


@dataclass(frozen=True, eq=False)
class Findings:
    """In each method, a zone of None is the whole site."""

    visit: Visit
    visits: Visits | None
    limit: float | None
    confidence: float
    limit_sides: int
    change_sides: int

    @property
    def area(self) -> float | None:
        plan = self.visit.plan
        return plan.area or (float(plan.weights.sum()) if plan.expands else None)

    def mean(self, zone: str | None, column: int = _AS_READ) -> SurveyEstimate:
        return self._mean(self.visit.sample, zone, column)

    def total(self, zone: str | None) -> SurveyEstimate | None:
        if self.area is None:
            return None
        values = self.visit.units.values[:, _AS_READ]
        total = self._record(self.visit.sample.total(values, zone, self.visit.plan.area))
        below = self.visit.units.below(self.visit.units.inside(zone))
        return undetected(total, below and below * self.area * self._share(zone))

    def substitution(self) -> tuple[float, float] | None:
        if not _is_censored(self.visit.sample):
            return None
        return self.mean(None, _LEAST).estimate, self.mean(None, _MOST).estimate

    def test(self, zone: str | None) -> LimitTest | None:
        if self.limit is None:
            return None
        sample = self.visit.sample
        columns = (_AS_READ, _LEAST, _MOST) if _is_censored(sample) else (_AS_READ,)
        return tested(
            [self.mean(zone, column) for column in columns],
            self.limit,
            self.confidence,
            self.limit_sides,
            unmeasured=sample.unsampled(zone),
            worth=sample.effective_freedom(sample.mean(sample.units.values[:, _AS_READ], zone)),
            skew=skewness_of_mean(sample, zone),
            may_be=["above"] if _is_capped(sample, zone) else [],
        )

    def change(self, zone: str | None) -> SurveyChange | None:
        if self.visits is None:
            return None
        visits, now, before = self.visits, self.visits.now, self.visits.before
        known = visits.earlier_zones
        if zone is not None and group_key(zone) not in known:
            return None
        earlier_zone = None if zone is None else known[group_key(zone)]
        columns = [(_AS_READ, _AS_READ)]
        if _is_censored(now) or _is_censored(before):
            columns += [(_LEAST, _MOST), (_MOST, _LEAST)]
        changes = [
            visits.change(now.units.values[:, a], before.units.values[:, b], zone, earlier_zone)
            for a, b in columns
        ]
        figures = [with_interval(*each[:3], self.confidence) for each in changes]
        may_be: list[Finding] = ["above"] if _is_capped(now, zone) else []
        may_be += ["below"] if _is_capped(before, earlier_zone) else []
        unmeasured = max(now.unsampled(zone), before.unsampled(earlier_zone))
        earlier = self._mean(before, earlier_zone, _AS_READ)
        blind = [earlier.below is not None, now.units.below(now.units.inside(zone)) is not None]
        change = figures[0]
        if all(blind):
            change = change.model_copy(update={"std_error": None, "interval": None})
        elif any(blind) and change.interval:
            # One visit's mean is known only to lie between zero and its detection limits.
            ends = [end for each in figures for end in each.interval or [each.estimate]]
            change = change.model_copy(update={"interval": (min(ends), max(ends))})
        return SurveyChange(
            **dict(change),
            before=earlier,
            method=visits.method,
            pairs=int(np.count_nonzero(visits.pairs.used & now.units.inside(zone))),
            test=tested(
                figures,
                0.0,
                self.confidence,
                self.change_sides,
                unmeasured=unmeasured,
                worth=changes[0][3],
                may_be=may_be,
                blind=any(blind),
            ),
            total=scaled(change, self.area * self._share(zone)) if self.area else None,
        )

    def zones(self) -> list[SurveyZone]:
        units, records = self.visit.units, []
        members = units.zone_rows
        if len(members) < 2 or (self.visit.assays.composited and "" in members):
            return []
        for name, rows in members.items():
            count = int(units.measured[rows].sum())
            if not count and not units.weights[rows].any():
                continue
            records.append(
                SurveyZone(
                    name=name,
                    count=count,
                    share=self._share(name),
                    mean=self.mean(name) if count else None,
                    total=self.total(name) if count else None,
                    limit=self.test(name) if count else None,
                    change=self.change(name) if count else None,
                )
            )
        return records

    def strata(self) -> list[SurveyStratum]:
        plan, units, sample = self.visit.plan, self.visit.units, self.visit.sample
        known = np.isfinite(self.visit.assays.values[:, _AS_READ])
        index = {name: h for h, name in enumerate(units.strata)}
        results = rows_of(units.stratum.tolist(), sample.used)
        own_rows = plan.drawn & (np.arange(len(plan.first)) == plan.first)
        whole, records = float(plan.weights.sum()), []
        for name, rows in rows_of(plan.strata, own_rows).items():
            share = float(plan.weights[rows].sum()) / whole
            area = plan.areas.get(name) or (self.area and self.area * share)
            planned, zones = (
                np.count_nonzero(plan.weights[rows]),
                {plan.source.zones[r] for r in rows},
            )
            own = results.get(index.get(name, -1), [])
            values, below = units.values[own, _AS_READ], units.below(own)
            partners = sample.neighbours.partners.get(index[name], []) if len(own) == 1 else []
            records.append(
                SurveyStratum(
                    name=name,
                    zone=zones.pop() if len(zones) == 1 else "",
                    share=share,
                    area=area,
                    planned=int(planned),
                    measured=int(known[rows].sum()),
                    density=planned / area if area else None,
                    mean=float(np.average(values, weights=sample.weights[own])) if own else None,
                    std_dev=float(values.std(ddof=1)) if len(own) > 1 and not below else None,
                    paired_with=[units.strata[h] for h in partners],
                    below=below,
                )
            )
        return records

    def samples(self) -> SurveySamples:
        units, sample = self.visit.units, self.visit.sample
        rows = np.flatnonzero(sample.used)
        return SurveySamples(
            id=units.named(sample.used),
            stratum=[units.strata[h] for h in units.stratum[rows]],
            zone=[units.zones[i] for i in rows],
            weight=(sample.weights[rows] / sample.weights.sum()).tolist(),
            value=units.values[rows, _AS_READ].tolist(),
        )

    def _share(self, zone: str | None) -> float:
        weights = self.visit.units.weights
        return float(weights[self.visit.units.inside(zone)].sum() / weights.sum())

    def _mean(self, sample: Sample, zone: str | None, column: int) -> SurveyEstimate:
        mean = self._record(sample.mean(sample.units.values[:, column], zone))
        return undetected(mean, sample.units.below(sample.units.inside(zone)))

    def _record(self, figure: Figure) -> SurveyEstimate:
        freedom = figure.freedom if np.count_nonzero(figure.shares) > 1 else 0
        return with_interval(figure.value, figure.variance, freedom, self.confidence)


def _is_censored(sample: Sample) -> bool:
    return bool(np.any(sample.units.values[:, _MOST] > sample.units.values[:, _LEAST]))


def _is_capped(sample: Sample, zone: str | None) -> bool:
    return bool(np.any(sample.units.over_range & sample.units.inside(zone)))
