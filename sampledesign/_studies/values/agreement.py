"""Whether a variogram describes some values and, if not, why."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import Floats
from ..._averages.covariance_model import CovarianceModel
from ..._averages.solids.covariance import SpaceCovariance
from ..._kriging.cross_validation import LeftOut, leave_holes_out, leave_one_out
from ..._messages import figure, listed
from ..._results.cross_validation import CrossValidation
from ..._variogram.lognormal import LARGEST_SILL, Lognormal
from ..._variogram.nesting import Variogram
from .chance import Chance

_FEWEST_ALIKE = 5  # fewer values may all be equal just because they are rounded
_FEWEST_HOLES = 5  # to be left out whole
_MOST_LISTED = 200  # errors in a result: enough to draw
_MOST_PAIRED = 300  # samples, for a mean over their pairs
_LIKELY = 3.0  # a cause that brings the ratio this near to 1 explains it
_FEW, _MINOR = 3, 10  # samples to name; one whose square is this many times less is not named
_SAME_UNIT = 30.0  # a variance nearer than this is no mistake of units: the least is 100
_BASE_TEN = math.log(10) ** 2
_ADD_TRANSFORM = 'add transform = "log" under [variogram]'
_FITS_LOGARITHMS = f"It fits their logarithms: if it is a variogram of ln(value), {_ADD_TRANSFORM}."


@dataclass(frozen=True, eq=False)
class Group:
    """Samples that share one mean or one drift, and one length of hole."""

    points: Floats
    values: Floats
    ids: Sequence[str]
    thickness: float | None = None
    core_length: float | None = None
    drift: Floats | None = None
    """A row for each sample and a column for each function; None for a constant mean."""
    holes: Sequence[str] = ()
    """In a solid, the hole of each composite."""
    cores: Floats | None = None
    """In a solid, the length of each over `core_length`."""

    def covariance(self, variogram: Variogram) -> CovarianceModel | SpaceCovariance:
        if self.points.shape[1] == 3:
            return SpaceCovariance.of(variogram)
        return CovarianceModel.of(variogram, self.thickness, self.core_length)

    def positive(self) -> Group:
        kept = np.flatnonzero(self.values > 0)
        return replace(
            self,
            points=self.points[kept],
            values=self.values[kept],
            ids=[self.ids[row] for row in kept.tolist()],
            drift=None if self.drift is None else self.drift[kept],
            holes=[self.holes[row] for row in kept.tolist()] if self.holes else (),
            cores=None if self.cores is None else self.cores[kept],
        )


def cross_validated(
    variogram: Variogram,
    groups: Sequence[Group],
    zones: Sequence[str] = (),
    *,
    fitted: bool = False,
) -> CrossValidation | None:
    """None when the samples are too few to tell anything. `fitted` says it is to these values."""
    trial = _Trial.of(variogram, groups)
    if trial is None:
        return None
    chance, verdict = trial.chance, trial.chance.verdict
    if not fitted and _is_of_logarithms(variogram, groups, trial):
        verdict, cause = "doubtful" if verdict == "consistent" else verdict, _FITS_LOGARITHMS
    else:
        cause = "" if verdict == "consistent" else _cause(variogram, groups, trial, fitted)
    of_holes = _of_holes(variogram, groups, chance)
    if of_holes and _gravity(of_holes.verdict, of_holes.ratio) > _gravity(verdict, chance.ratio):
        # A fault that the composites show too, such as a wrong unit, is not one between holes.
        if not cause or (chance.ratio > 1) != (of_holes.ratio > 1):
            cause = _cause_between_holes(of_holes.ratio, fitted)
        chance, verdict = of_holes, of_holes.verdict
    low, high = chance.limits()
    errors = np.sort(chance.left_out.errors / np.sqrt(chance.left_out.variances))
    listed_count = min(len(errors), _MOST_LISTED)
    ranks = ((np.arange(listed_count) + 0.5) * len(errors) / listed_count).astype(int)
    return CrossValidation(
        zones=list(zones),
        log=isinstance(variogram, Lognormal),
        count=len(errors),
        ratio=chance.ratio,
        low=low,
        high=high,
        verdict=verdict,
        cause=cause,
        errors=[float(f"{error:.4g}") for error in errors[ranks]],
        whole_holes=chance is of_holes,
    )


def _gravity(verdict: str, ratio: float) -> tuple[int, bool]:
    """Under one verdict, margins that are too narrow are the worse fault."""
    rank = ("consistent", "doubtful", "contradicted").index(verdict)
    return rank, bool(rank) and ratio > 1


def _of_holes(variogram: Variogram, groups: Sequence[Group], singly: Chance) -> Chance | None:
    """A composite is estimated from its own hole, which says little of the ground between holes."""
    if isinstance(variogram, Lognormal):
        variogram = variogram.logarithm
        groups = [replace(g, values=np.log(g.values)) for g in map(Group.positive, groups)]
    parts = [
        leave_holes_out(
            SpaceCovariance.of(variogram), g.points, g.cores, g.values, g.holes, g.drift
        )
        for g in groups
        if g.cores is not None and len(set(g.holes)) > 1
    ]
    left_out = LeftOut.joined(parts)
    if not _FEWEST_HOLES <= len(left_out.rows) < len(singly.left_out.rows):
        return None
    return replace(singly, left_out=left_out)


def _cause_between_holes(ratio: float, fitted: bool) -> str:
    remedy = (
        "Try --model spherical+spherical, or fit each zone alone."
        if fitted
        else 'Fit a variogram to these holes with "sampledesign fit".'
    )
    if ratio > 1:
        return (
            "Whole holes are richer or poorer than their neighbours by more than it allows. Its "
            "sill may be only that seen along the holes, its ranges between the holes may be off, "
            f"or the solid may join rich and poor zones. {remedy}"
        )
    return (
        "Neighbouring holes are more alike than it says: its ranges between the holes are "
        f"probably too short, or its sill too high. {remedy}"
    )


@dataclass(frozen=True, eq=False)
class _Trial:
    chance: Chance
    ids: list[str]
    """One for each error."""
    dispersion: float
    """The variance of the values, over what the variogram expects of it."""

    @staticmethod
    def of(variogram: Variogram, groups: Sequence[Group]) -> _Trial | None:
        log = isinstance(variogram, Lognormal)
        if isinstance(variogram, Lognormal):
            variogram, groups = replace(variogram, mean=1.0), [g.positive() for g in groups]
        # Exact for points. The mean through a layer is taken to be lognormal too.
        link = np.log1p if log else np.asarray
        parts, ids = [], []
        seen = expected = correlation = sill = 0.0
        for group in (group for group in groups if len(group.points) > 1):
            covariance = group.covariance(variogram)
            values = np.log(group.values) if log else group.values
            parts.append(
                leave_one_out(covariance, group.points, values, group.drift, link, group.cores)
            )
            ids += [group.ids[row] for row in parts[-1].rows]
            some = group.points[:: math.ceil(len(values) / _MOST_PAIRED)]
            total = float(link(covariance.sill + covariance.nugget))
            between = float(link(covariance.matrix(some))[np.triu_indices(len(some), 1)].mean())
            seen += values.var() * len(values)
            expected += (total - between) * (len(values) - 1)
            if covariance.bounded:
                correlation += 1 + (len(values) - 1) * between / total
                sill = max(sill, total)
        left_out = LeftOut.joined(parts)
        if not ids or (len(ids) < _FEWEST_ALIKE and _are_alike(groups)):
            return None
        skew = 0.0 if log else _log_variance(left_out.values)
        by_model = math.log1p(sill / float(left_out.values.mean()) ** 2) if skew else 0.0
        chance = Chance(left_out, skew, by_model, min(correlation / len(ids), 1))
        return _Trial(chance, ids, seen / expected)

    @property
    def fits(self) -> bool:
        return self.chance.verdict == "consistent" or _near(self.chance.ratio, 1, _LIKELY)


def _are_alike(groups: Sequence[Group]) -> bool:
    return all(len(set(group.values.tolist())) <= 1 for group in groups)


def _log_variance(values: Floats) -> float:
    """That of the lognormal variable which these values could be; zero if some are negative."""
    if values.min() < 0 or not values.any():
        return 0.0
    by_moments = math.log1p(float(values.var(ddof=1) / values.mean() ** 2))
    # Moments understate it in a small sample, and logarithms overstate it for values near zero.
    return min(max(float(np.log(values[values > 0]).var()), by_moments), 2 * by_moments)


def _near(value: float, other: float, factor: float) -> bool:
    return other / factor <= value <= other * factor


def _on_logarithms(variogram: Variogram, groups: Sequence[Group]) -> _Trial | None:
    if any(group.values.min(initial=0) < 0 for group in groups):
        return None
    logs = [replace(g, values=np.log(g.values)) for g in map(Group.positive, groups)]
    return _Trial.of(variogram, logs)


def _is_of_logarithms(variogram: Variogram, groups: Sequence[Group], trial: _Trial) -> bool:
    """Whether a variogram given for the raw values is far likelier to be of their logarithms.

    Grades near 1, as of gold in g/t, have a variance like that of their logarithms, and their skew
    leaves chance so much room that the ratio alone lets the mistake pass.
    """
    sill, skew = variogram.total_sill, trial.chance.log_variance
    if isinstance(variogram, Lognormal) or not skew or sill > LARGEST_SILL:
        return False
    squared_mean = float(trial.chance.left_out.values.mean()) ** 2
    expected = squared_mean * math.expm1(sill) / sill  # the ratio, if it is of logarithms
    ratio = trial.chance.ratio
    # The samples' mean may itself be high or low by two standard deviations.
    luck = math.exp(4 * math.sqrt(skew * trial.chance.correlation))
    if _near(expected, 1, max(_LIKELY, luck)) or not ratio or math.log(ratio, expected) < 0.5:
        return False
    logged = _on_logarithms(variogram, groups)
    if logged is None or not _near(logged.chance.ratio, 1, 2):
        return False
    # If it is of the raw values, their logarithms have another sill.
    if_raw = logged.chance.ratio * sill / math.log1p(sill / squared_mean)
    low, high = logged.chance.limits()
    return low <= logged.chance.ratio <= high and not low <= if_raw <= high


def _cause(variogram: Variogram, groups: Sequence[Group], trial: _Trial, fitted: bool) -> str:
    ratio, squares = trial.chance.ratio, trial.chance.left_out.squares
    values = trial.chance.left_out.values
    if not np.ptp(values) or not trial.dispersion:
        where = " of a zone" * bool(np.ptp(values))
        return f"Every value{where} is the same: check that value names the right column."
    worst = np.argsort(-squares)[:_FEW]
    worst = worst[squares[worst] > squares[worst[0]] / _MINOR]
    few = ratio > 1 and 4 * len(worst) <= len(squares)
    left = np.delete(values, worst).var() / values.var() if few else 1.0
    if left < 1 / _LIKELY and left * trial.dispersion < _LIKELY:
        wild = [row for row in worst if abs(values[row] - np.median(values)) > values.std()]
        names = listed([trial.ids[row] for row in wild])
        return f"Most of that comes from {names}: check for a slip, or a code for no value."
    misscaled = not (fitted or _near(ratio, 1, _LIKELY) or _near(trial.dispersion, 1, _LIKELY))
    if misscaled and (mistake := _logarithms(variogram, groups, ratio)):
        return mistake
    if ratio > _LIKELY * max(trial.dispersion, 1):
        return (
            "Samples close together differ more than it allows, above all "
            f"{listed([trial.ids[row] for row in worst])}: its nugget is probably too small, or "
            "its range too long."
        )
    if fitted:
        return "The fit misses the shortest distances: try another --model, --cutoff or --nugget."
    refit = 'Fit a variogram to these values with "sampledesign fit"'
    if _near(trial.dispersion, 1, _SAME_UNIT) or isinstance(variogram, Lognormal):
        side = "low" if ratio > 1 else "high"
        return f"Its nugget or sill is probably too {side}, or its range is off. {refit}."
    size = math.sqrt(max(trial.dispersion, 1 / trial.dispersion))
    return (
        f"The values spread about {figure(float(f'{size:.2g}'))} times "
        f"{'more' if trial.dispersion > 1 else 'less'} than it says: it may be for another unit "
        f"(such as % for ppm) or another variable, or be scaled to a sill of 1. {refit}."
    )


def _logarithms(variogram: Variogram, groups: Sequence[Group], ratio: float) -> str:
    """The mistake about logarithms that would explain the ratio, if one would."""
    rescale = f"multiply its nugget and sills by {_BASE_TEN:.3f}"
    if isinstance(variogram, Lognormal):
        if (plain := _Trial.of(variogram.logarithm, groups)) and plain.fits:
            return (
                "It fits the values as they stand. If it is a variogram of the raw values, remove "
                'transform = "log"; if the values are logarithms already, name the raw column.'
            )
        return f"If it is of base-10 logarithms, {rescale}." * _near(ratio, _BASE_TEN, 1.5)
    if (logged := _on_logarithms(variogram, groups)) is None:
        return ""
    if _near(logged.chance.ratio, 1, _LIKELY):
        return _FITS_LOGARITHMS
    if _near(logged.chance.ratio, _BASE_TEN, 2):
        return (
            f"It fits their base-10 logarithms: if it is of those, {rescale} and {_ADD_TRANSFORM}."
        )
    return ""
