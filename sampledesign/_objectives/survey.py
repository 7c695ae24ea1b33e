"""The expected variance of a probability sample whose error will come from its own data.

The search lays out strata, with one point to mark each. Every stratum then counts as its zone's
`draws` cores. The marks are never delivered, and no value here depends on where they fall.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from .._arrays import Floats, Integers
from .._averages.covariance_model import CovarianceModel
from .._kriging.zonal import ZonalVariance
from .._model.layout import Layout
from .._model.power import widening
from .._model.quota import Quota
from .._model.site import Site
from .._parallel import made_once
from .._variogram.lognormal import Lognormal
from .._variogram.nesting import Nested
from .mean.objective import MeanVariance
from .perturbations import plausible_perturbations
from .protocol import Assessment, Selection, ZoneAssessment
from .sizing_rules import Wrapper


@dataclass(frozen=True)
class OwnError:
    """An expected variance, and the degrees of freedom of its estimate from the data."""

    variance: float
    freedom: float | None

    @staticmethod
    def of_sum(parts: Floats, freedoms: Floats) -> OwnError:
        """Satterthwaite's rule: where a few parts make most of the variance, theirs count most."""
        total = float(parts.sum())
        if not freedoms.all():
            return OwnError(total, None)
        shares = parts / total if total > 0 else np.full(len(parts), 1 / len(parts))
        return OwnError(total, float(f"{1 / np.sum(shares**2 / freedoms):.9g}"))


class StrataSpreads:
    """γ̄ within each stratum, as given and under each doubted variogram, kept for every mix."""

    def __init__(self, site: Site, zonal: ZonalVariance) -> None:
        variograms = [zone.variogram for zone in site.zones]
        doubts = plausible_perturbations(site.search.uncertainty, variograms)
        self.names = [doubt.name for doubt in doubts]
        self.cases = [zonal, *(doubt.applied_to(zonal) for doubt in doubts)]
        self.of: Callable[[int, int, Layout], Floats] = made_once(self._of)

    def _of(self, case: int, zone: int, layout: Layout) -> Floats:
        return self.cases[case].spreads(zone, layout.strata)


class SurveyVariance(Wrapper):
    def __init__(
        self,
        guide: MeanVariance,
        site: Site,
        spreads: StrataSpreads,
        draws: tuple[int, ...],
        confidence: float,
    ) -> None:
        super().__init__(guide)
        self._site, self._spreads, self._confidence = site, spreads, confidence
        self.draws, self.bulked = draws, site.search.composites is not None
        self._held = range(len(spreads.cases) if site.search.robust else 1)
        """The cases that must meet the targets."""

    def cores(self, strata: Sequence[int] | Integers) -> int:
        return int(np.dot(self.draws, strata))

    def zone_error(self, zone: int, layout: Layout, case: int = 0) -> OwnError:
        each = self.draws[zone] * len(layout.points) // len(layout.strata)
        areas = shapely.area(layout.strata)
        squares, spreads = (areas / areas.sum()) ** 2, self._spreads.of(case, zone, layout)
        if not self.bulked:
            return OwnError.of_sum(squares * spreads / each, np.full(len(areas), each - 1))
        variance = self._of_a_composite(case, zone, squares @ spreads, squares.sum())
        return OwnError(float(variance) / each, each - 1.0)

    def site_error(self, layouts: Sequence[Layout], case: int = 0) -> OwnError:
        """The zones are drawn independently, so their errors have no covariance."""
        errors = [self.zone_error(zone, layout, case) for zone, layout in enumerate(layouts)]
        parts = self.zone_weights * [error.variance for error in errors]
        return OwnError.of_sum(parts, np.array([error.freedom or 0.0 for error in errors]))

    def held(self, error: OwnError, zone: int | None = None) -> float:
        """What is held against a zone's target, or the site's: a variance that is taken as known,
        and would be as good."""
        target = self._site.target if zone is None else self._site.zones[zone].target
        if zone is not None and (target is None or target.max_variance is None):
            return error.variance  # It only guides the sharing out, where variances add up.
        return error.variance * widening(target, error.freedom, self._confidence)

    def assess_zone(self, zone: int, layout: Layout) -> ZoneAssessment:
        errors = [self.zone_error(zone, layout, case) for case in self._held]
        return ZoneAssessment(layout, errors[0].variance, max(self.held(e, zone) for e in errors))

    def assess_site(self, zones: Sequence[ZoneAssessment]) -> Assessment:
        errors = [self.site_error([zone.layout for zone in zones], case) for case in self._held]
        return Assessment(tuple(zones), errors[0].variance, max(map(self.held, errors)))

    def forecast(self, zone: int, counts: Floats, selection: Selection) -> Floats:
        one_each = super().forecast(zone, counts, selection)
        if self.bulked:
            one_each = self._of_a_composite(0, zone, one_each, 1 / counts)
        return one_each / self.draws[zone]

    def bound(self, quota: Quota, zone: int | None = None, *, slow: bool = False) -> float:
        """The nugget alone, with all the strata and degrees of freedom that the quota allows."""
        most, cases = np.maximum(quota.most_alone, 1), self._spreads.cases
        least = np.array([part.covariance.nugget for part in cases[0].parts]) / most
        draws = np.array(self.draws)
        freedoms = draws * most - 1
        if self.bulked:
            least = np.array(
                [self._of_a_composite(0, z, least[z], 1 / n) for z, n in enumerate(most)]
            )
            freedoms = draws - 1
        if self._site.search.per_stratum == 1:
            freedoms = 0 * freedoms
        weights = self.zone_weights if zone is None else np.eye(1, len(most), zone)[0]
        freedom = float(freedoms[weights > 0].sum()) or None
        return self.held(OwnError(float(weights @ (least / draws)), freedom), zone)

    def _of_a_composite(self, case: int, zone: int, of_cores: Floats, squares: Floats) -> Floats:
        """The variance of one bag. `of_cores` is what its cores would give if each were assayed,
        and `squares` is Σ w²: the cores lose their own assays' error, and the bag gains one."""
        zonal, share = self._spreads.cases[case], self._site.zones[zone].measurement_share
        part, mean = zonal.parts[zone], zonal.zones[zone]
        if not isinstance(model := part.variogram, Lognormal):
            return of_cores - share * part.covariance.nugget * squares + share * model.nugget
        # The error of a logarithm multiplies the bag's true value.
        error = share * model.logarithm.nugget
        logarithm = Nested(model.logarithm.nugget - error, model.logarithm.structures)
        exact = CovarianceModel.of(
            replace(model, logarithm=logarithm), part.thickness, part.core_length
        )
        true = of_cores - (part.covariance.nugget - exact.nugget) * squares
        return true + (model.mean**2 + mean.within + true) * math.expm1(error)
