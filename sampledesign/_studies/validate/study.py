"""The prediction to check, and the check of the site's mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._arrays import Floats
from ..._checks import finite
from ..._errors import InputError
from ..._files.opening import require
from ..._messages import listed, shown, suggestion
from ..._model.defaults import VALIDATE_CV, VALIDATE_FIELDS
from ..._model.interval import normal_quantile
from ..._model.site import Site
from ..._parallel import using_cores
from ..._progress import Progress, silent
from ..._results.design import Design, DesignResult
from ..._results.evaluation import EvaluationResult
from ..._results.validation import LognormalCheck, ValidationResult, ZoneCheck
from ..._scenario.resolve import resolve
from ..._scenario.schema import Scenario
from ..._scenario.search_tables import PATTERNS
from ..._simulation import error_bars
from ..._variogram.lognormal import Lognormal
from ..design.study import design_site
from ..evaluate.study import evaluate_site
from ..hot_spot.refusal import refuse_hot_spot
from ..question import question_of
from .batches import CLAIM_SHARE, Batches

if TYPE_CHECKING:
    from ..._simulation.surveys import SimulatedSite

_FEWEST_BATCHES, _MOST_IN_BATCH = 40, 100  # only batches are independent, so the bars need many
_FEWEST_LOGNORMAL_BATCHES = 8  # they cost more, and still need an error bar
_WORK_PER_FIELD = 150_000
"""Waves times points. It sets the width of the error bars and the time, and biases nothing."""
_WAVE_STEP, _FEWEST_WAVES, _MOST_WAVES = 256, 512, 16_384  # between accuracy and memory
_LEAST_WAVES_PER_SAMPLE, _MOST_OVERTIME = 4, 4  # a large design may take 4 times the usual work
_AMPLE_WAVES_PER_SAMPLE, _AMPLE_WAVES = 128, 2048  # more would hardly narrow the error bars
_MOST_SAMPLES_FOR_LOGNORMAL = 6000  # beyond it, the simulated true mean is too rough
_RICH_QUANTILE = 0.8  # the richest fifth of the fields, where skewness hurts most
_WEAK_BAR = 1.3  # an error bar that reaches this ratio could hide a wrong prediction
_ROUGH_TRUTH = 0.1  # of the error variance; more error in the true means distorts the coverage
_HEAVY_TAIL = 1.5  # the sill of a logarithm from which a default run misses part of the variance


def validate(
    scenario: Scenario | str | Path,
    *,
    pattern: str | None = None,
    fields: int = VALIDATE_FIELDS,
    cv: float = VALIDATE_CV,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> ValidationResult:
    """Check a predicted variance against the errors made on simulated fields.

    The site's mean is always checked, and so is the map if the scenario has one.
    It needs the ``validate`` extra, which installs GSTools.

    Parameters
    ----------
    scenario
        A scenario, or the path of its file.
    pattern
        The design to check, or "existing" for what `evaluate` gives. By default, the recommended
        design; or the evaluation, if the scenario has no target or has a written plan.
    fields
        How many fields to simulate, from 200 to 200,000; 4,000 by default.
    cv
        The coefficient of variation of a second, lognormal set of fields; 1.5 by default. 0 leaves
        them out. So does a variogram of logarithms, whose own fields are lognormal.
    jobs
        How many cores to use; by default, all. The result does not depend on it.
    progress
        Called with a few words on the current step and the fraction done, from any thread.

    Returns
    -------
    ValidationResult
        The prediction, the simulated variance with its error bar, and whether they agree.

    Raises
    ------
    InputError
        A setting or the scenario is wrong, GSTools is missing, or there is no error to simulate.
    UnreachableTargetError
        No design meets the target.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.validate(scenario, fields=200, cv=0)
    >>> result.agrees
    True
    """
    return validate_site(resolve(scenario), jobs, progress or silent, pattern, fields, cv)


def validate_site(
    site: Site, jobs: int | None, progress: Progress, pattern: str | None, fields: int, cv: float
) -> ValidationResult:
    refuse_hot_spot(site, "validate")
    if site.orebody is not None:
        raise InputError(
            "validate simulates sites in plan, and does not apply in a solid. To check the "
            "variogram against the existing holes, run evaluate."
        )
    _check_settings(pattern, fields, cv)
    require("gstools", "validate", "validate")
    from ..._simulation.planning import simulated_site, with_trend
    from .map_check import map_check

    claim, study = _claim(
        site, pattern, jobs, lambda step, done: progress(step, CLAIM_SHARE * done)
    )
    notes = list(study.warnings)
    if not claim.variance > 0:
        raise InputError(
            "The predicted variance is zero to rounding, so there is no error to simulate. Give "
            "the variogram a nugget."
        )
    outlines = study.site
    if isinstance(claim, Design) and claim.survey:
        site = _as_surveyed(site)
        sampled = {zone.name for zone in site.zones}
        kept = [outline for outline in outlines.zones if outline.name in sampled]
        outlines = outlines.model_copy(update={"zones": kept})
    simulated = simulated_site(site, claim, outlines)
    if not simulated.deposits:
        raise InputError(
            "Every variance here is stated, so there are no samples to simulate. Give a zone a "
            "sampling pattern, or add [samples]."
        )
    simulated = replace(simulated, pools=_pool_weights(site, claim, notes))
    simulated = with_trend(simulated, site, claim)
    batch_count = max(_FEWEST_BATCHES, math.ceil(fields / _MOST_IN_BATCH))
    size, stages = math.ceil(fields / batch_count), 3 if site.map else 2
    batches = Batches(site.search.seed, batch_count, size, progress, stages)
    waves = _wave_count(simulated, batches.size)
    quantile = normal_quantile(claim.confidence)
    with using_cores(jobs):
        by_zone = np.array(batches.run(0, lambda random: simulated.errors(waves, size, random)))
        skewed = cv and not simulated.has_logs
        lognormal = _lognormal(simulated, batches, cv, quantile, notes) if skewed else None
        mapped = map_check(site, claim, study, batches, notes)
    of_map = mapped is not None and site.objective == "map"
    first, second = (simulated.shares @ by_zone).transpose(1, 0, 2)
    errors = (first + second) / 2
    observed, elementary = error_bars.mean_square_of(first, again=second), claim.elementary_variance
    if (rough := np.mean((first - second) ** 2) / 4 / claim.variance) > _ROUGH_TRUTH:
        notes.append(
            f"The true means are computed with {rough:.0%} of the error variance. The observed "
            "variance allows for that, but the coverage is only a rough guide."
        )
    result = ValidationResult(
        input_files=site.inputs,
        title=site.title,
        unit=study.unit,
        seed=site.search.seed,
        frame=site.frame,
        reading=list(site.reading),
        scenario=site.resolved,
        cross_validation=study.cross_validation,
        log=simulated.has_logs,
        pattern=claim.pattern if isinstance(claim, Design) else None,
        basis=claim.basis,
        count=simulated.count,
        variance=claim.variance,
        observed_variance=observed,
        agrees=mapped.agrees if mapped and of_map else observed.holds(claim.variance),
        of="map" if of_map else "mean",
        map=mapped,
        trend=site.trend.count > 1,
        elementary_variance=elementary,
        elementary_agrees=None if elementary is None else observed.holds(elementary),
        confidence=claim.confidence,
        coverage=error_bars.share_of(np.abs(errors) <= quantile * claim.std_error),
        mean_error=error_bars.mean_of(errors),
        bar_confidence=error_bars.BAR_CONFIDENCE,
        fields=errors.size,
        batches=batch_count,
        waves=waves,
        zones=_zone_checks(simulated, claim, by_zone),
        lognormal=lognormal,
        histogram=error_bars.histogram_of(errors / claim.std_error),
    )
    return result.model_copy(update={"warnings": notes + _cautions(result, site)})


def _check_settings(pattern: str | None, fields: int, cv: float) -> None:
    choices = (*PATTERNS, "existing")
    if pattern is not None and pattern not in choices:
        raise InputError(
            f"pattern = {shown(pattern)}: give one of {listed(choices)}."
            f"{suggestion(str(pattern), choices)}"
        )
    if not 200 <= finite("fields", fields) <= 200_000:
        raise InputError(f"fields = {fields!r}: give a number from 200 to 200,000.")
    if finite("cv", cv) != 0 and not 0.01 <= cv <= 10:
        raise InputError(
            f"cv = {cv!r}: give a ratio from 0.01 to 10, such as 1.5 for 150 %, or 0 for no "
            "lognormal fields."
        )


def _claim(
    site: Site, pattern: str | None, jobs: int | None, progress: Progress
) -> tuple[Design | EvaluationResult, DesignResult | EvaluationResult]:
    """The samples and the prediction to check, and the result that they came from."""
    if pattern == "existing" or (pattern is None and question_of(site) == "evaluate"):
        evaluation = evaluate_site(site, jobs, progress)
        return evaluation, evaluation
    # A listed pattern is searched beside the others, to give the very design that `design` does.
    if pattern is not None and pattern not in site.search.patterns:
        site = replace(site, search=replace(site.search, patterns=(pattern,)))
    result = design_site(site, jobs, progress)
    for design in result.designs:
        if design.pattern == (pattern or result.recommended):
            return design, result
    raise InputError(
        f"pattern = {shown(pattern)} gave no design here: choose from "
        f"{listed(design.pattern for design in result.designs)}. {' '.join(result.warnings)}"
    )


def _as_surveyed(site: Site) -> Site:
    """The ground that a probability sample estimates."""
    from ..design.survey.frame import reachable

    if site.search.composites and any(zone.measurement_share for zone in site.zones):
        raise InputError(
            "validate simulates cores, and not the assay of a composite. Remove measurement_error "
            "from [variogram] to check the rest of the variance."
        )
    return reachable(site, [])


def _pool_weights(
    site: Site, claim: Design | EvaluationResult, notes: list[str]
) -> dict[tuple[int, ...], Floats]:
    """Each pooled zone's own weights. A result lists only the site's, so they are found again."""
    from ..._kriging.pool import MOST_JOINT
    from ..._simulation.planning import rows_by_zone
    from ..zoning import zonal_variance_of

    zonal = zonal_variance_of(site, {i for i, zone in enumerate(claim.zones) if not zone.pooled})
    rows, points = rows_by_zone(site, claim), np.column_stack([claim.holes.x, claim.holes.y])
    pools = {}
    for pool in zonal.shared_pools:
        members = np.concatenate([rows[zone] for zone in pool])
        if len(members) > MOST_JOINT:
            notes.append(
                f"{listed([site.zones[zone].name for zone in pool], 5)} share over "
                f"{MOST_JOINT:,} samples, so they are checked as part of the site, not one by one."
            )
            continue
        found = zonal.pool(pool).kriged(points[members])
        delivered = np.array(claim.holes.weight)[members] / zonal.shares[list(pool)].sum()
        # The zones must add up to the delivered weights, so that it is those that are checked.
        weights = np.array([zone.weights for zone in found.zone_weights])
        pools[pool] = weights + (delivered - found.weights)
    return pools


def _wave_count(simulated: SimulatedSite, batch_size: int) -> int:
    """How many cosine waves make up a simulated field.

    A grid of n holes averages out all but about one wave in n, so a large design needs more.
    """
    from ..._simulation.surveys import LOGNORMAL_WAVES

    if simulated.has_logs:
        return LOGNORMAL_WAVES
    affordable = _WORK_PER_FIELD * batch_size / max(simulated.work_per_wave(batch_size), 1)
    wanted = max(
        affordable, min(_LEAST_WAVES_PER_SAMPLE * simulated.count, _MOST_OVERTIME * affordable)
    )
    enough = max(_AMPLE_WAVES_PER_SAMPLE * simulated.count, _AMPLE_WAVES)
    return min(
        max(_WAVE_STEP * round(min(wanted, enough) / _WAVE_STEP), _FEWEST_WAVES), _MOST_WAVES
    )


def _zone_checks(
    simulated: SimulatedSite, claim: Design | EvaluationResult, errors: Floats
) -> list[ZoneCheck]:
    shared = {index for pool in simulated.pools for index in pool}
    counts = {
        index: plot.count
        for deposit in simulated.deposits
        for index, plot in deposit.plots.items()
        if index in shared or not plot.pooled
    }
    return [
        ZoneCheck(
            name=zone.name,
            count=counts[index],
            variance=zone.variance,
            observed_variance=observed,
            agrees=observed.holds(zone.variance),
        )
        for index, zone in enumerate(claim.zones)
        if index in counts
        for observed in [
            error_bars.mean_square_of(errors[:, 0, index], len(counts), errors[:, 1, index])
        ]
    ]


def _lognormal(
    simulated: SimulatedSite, batches: Batches, cv: float, quantile: float, notes: list[str]
) -> LognormalCheck | None:
    from ..._simulation.surveys import LOGNORMAL_WAVES

    if not all(part.has_sill for deposit in simulated.deposits for part in deposit.spectra):
        notes.append("There are no lognormal fields: they need a variogram with a sill.")
        return None
    if simulated.count > _MOST_SAMPLES_FOR_LOGNORMAL:
        notes.append(
            f"There are no lognormal fields: beyond {_MOST_SAMPLES_FOR_LOGNORMAL:,} samples, their "
            "true mean would not be much finer than the error measured."
        )
        return None
    structures = max((len(deposit.spectra) for deposit in simulated.deposits), default=0)
    work = LOGNORMAL_WAVES * (
        structures * simulated.node_count + simulated.work_per_wave(batches.size)
    )
    affordable = _WORK_PER_FIELD * batches.size * batches.count / max(work, 1)
    batches = replace(
        batches, count=min(max(int(affordable), _FEWEST_LOGNORMAL_BATCHES), batches.count)
    )
    outcomes = batches.run(1, lambda random: simulated.lognormal_errors(cv, batches.size, random))
    errors, truths, truth_errors = np.array(outcomes).transpose(1, 0, 2)
    variance = float(np.mean(errors**2))
    standardised = errors / math.sqrt(variance)
    covered = np.abs(standardised) <= quantile
    return LognormalCheck(
        cv=cv,
        fields=errors.size,
        coverage=error_bars.share_of(covered),
        too_low=float(np.mean(standardised < -quantile)),
        too_high=float(np.mean(standardised > quantile)),
        rich_coverage=error_bars.share_of(covered, truths >= np.quantile(truths, _RICH_QUANTILE)),
        truth_error=float(np.mean(truth_errors**2)) / variance,
        histogram=error_bars.histogram_of(standardised),
    )


def _cautions(result: ValidationResult, site: Site) -> list[str]:
    notes = []
    observed = result.observed_variance
    missed = [zone.name for zone in result.zones if site.zoned and not zone.agrees]
    wrong = [listed(missed, 5)] if missed else []
    if not observed.holds(result.variance):
        wrong = ["the site's mean" if result.map else "the whole site"]
    if result.map and not result.map.agrees:
        wrong.append("the map")
    for where in wrong:
        notes.append(
            f"The prediction for {where} lies outside the simulation's error bar. Chance does that "
            "about once in a hundred runs: repeat with another seed under [search], and more "
            "--fields. If it persists, do not rely on the prediction."
        )
    if observed.high > _WEAK_BAR * observed.value:
        notes.append(
            f"The error bar reaches {observed.high / observed.value - 1:.0%} above the observed "
            "variance, so this is a weak test. Four times the --fields halves it."
        )
    if result.map:
        local = result.map.chosen.observed_variance
        if local.high > _WEAK_BAR * local.value:
            notes.append("The map's error bar is wide, so it is a weak test. Give more --fields.")
    models = [zone.variogram for zone in site.zones]
    if any(isinstance(m, Lognormal) and m.logarithm.total_sill > _HEAVY_TAIL for m in models):
        notes.append(
            "Much of the variance of so skewed a variable comes from very rare fields, so the "
            "observed variance tends to fall short of the true one. More --fields narrow the gap."
        )
    if stated := [zone.name for zone in site.zones if zone.sampling and zone.sampling.variance]:
        notes.append(f"The stated variance of {listed(stated, 5)} is taken on trust, not checked.")
    if result.lognormal and result.lognormal.truth_error > _ROUGH_TRUTH:
        notes.append(
            f"The lognormal fields' true means make up {result.lognormal.truth_error:.0%} of their "
            "error variance, so their coverage is only a rough guide."
        )
    return notes
