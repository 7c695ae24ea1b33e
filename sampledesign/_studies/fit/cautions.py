"""What to know before relying on a fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._messages import counted, figure, joined
from ..._results.fit import DirectionalVariogram
from ..._variogram.experimental import PairClasses, class_pairs
from ..._variogram.nesting import Variogram
from .classes import twin_class

ENOUGH_SAMPLES = 100  # for a fit to rely on
_ENOUGH_HOLES = 30
_SKEWED = 1.5  # beyond this skewness, a few high values drive the variogram
_STILL_RISING = 1.2  # the last third of the classes, over the middle third
_RISE_LEFT, _VARIANCE_LEFT = 0.35, 0.75  # by a plane that explains the rise


def cautions(
    model: Variogram,
    classes: PairClasses,
    count: int,
    skewness: float,
    held: float | None,
    log: bool,
    diagonal: float | None = None,
) -> list[str]:
    """`diagonal` is that of the samples, for a fit with a trend, which no cutoff limits."""
    notes = []
    if classes.sample_count < count:
        notes.append(
            f"The pairs come from {classes.sample_count:,} of the {count:,} samples, drawn at "
            "random. A shorter --cutoff uses more of them."
        )
    if count < ENOUGH_SAMPLES:
        notes.append(
            f"{count} samples give a rough variogram: {ENOUGH_SAMPLES} or more are usual. "
            "Consider robust = true under [search]."
        )
    if twins := twin_class(classes, model):
        notes.append(
            f"Left out of the fit: {counted(twins.pairs, 'pair')} of samples on one spot, with a "
            f"semivariance of {twins.semivariance:.3g} against a nugget of "
            f"{model.nugget:.3g}. If they are intervals down a hole, average each hole first."
        )
    notes += _of_nugget(model, held)
    ranges = [float(np.max(getattr(part, "range", 0))) for part in model.structures]
    if diagonal is not None:
        if max(ranges, default=0) > diagonal / 2:
            notes.append(
                f"The range ({figure(max(ranges))}) is over half the samples' diagonal "
                f"({figure(diagonal)}), so it and the sill are poorly known, though their ratio "
                "is not. The trend may lack a covariate, or need a higher --degree."
            )
    elif max(ranges, default=0) > classes.cutoff:
        notes.append(
            f"The range ({figure(max(ranges))}) lies beyond the cutoff ({figure(classes.cutoff)}), "
            "so the sill is extrapolated. Try a longer --cutoff"
            + (
                ": with --log, too high a sill widens every margin."
                if log
                else ", or --model power for a trend."
            )
        )
    return notes + _of_skew(skewness, log, has_trend=diagonal is not None)


def cautions_in_space(
    model: Variogram,
    directions: Sequence[DirectionalVariogram],
    holes: int,
    skewness: float,
    held: float | None,
    log: bool,
) -> list[str]:
    doubted: dict[str, list[str]] = {}
    for place, way in zip(("first", "second", "third"), directions, strict=True):
        if way.doubt:
            doubted.setdefault(way.doubt, []).append(place)
    notes = [
        f"The data cannot tell the {joined(places, last='or')} range, since {doubt}. Take what is "
        "printed as a guess, and see whether the design changes with it."
        for doubt, places in doubted.items()
    ]
    if holes < _ENOUGH_HOLES:
        notes.append(
            f"{holes} holes give only rough ranges between the holes: {_ENOUGH_HOLES} or more are "
            "usual."
        )
    return notes + _of_nugget(model, held) + _of_skew(skewness, log, has_trend=False)


def _of_nugget(model: Variogram, held: float | None) -> list[str]:
    notes = []
    if held and not model.structures:
        notes.append(
            f"The nugget held, {held:g}, is at or above the semivariance of the data, so no "
            "structure is left to fit. Check its unit; with --log it is that of the logarithm."
        )
    elif not model.structures:
        notes.append("The data show no spatial structure, so only the number of samples matters.")
    elif model.nugget == 0 and held is None:
        notes.append(
            "The fitted nugget is zero, which real measurements seldom have, and which makes close "
            "spacings look better than they are. Check it against duplicate samples."
        )
    return notes


def _of_skew(skewness: float, log: bool, *, has_trend: bool) -> list[str]:
    notes = []
    if skewness > _SKEWED and not log:
        notes.append(
            f"The {'values' if not has_trend else 'residuals'} are skewed ({skewness:.1f}), so "
            "a few high ones drive the variogram. "
            "--log is steadier, "
            + (
                "and a design then still gives the mean of the values."
                if not has_trend
                else "but with a trend a design is then for the logarithm."
            )
        )
    return notes


def trend_advice(classes: PairClasses, points: Floats, values: Floats) -> list[str]:
    """Suggest a trend if the variogram keeps rising, and levels off once a plane is removed."""
    middle, last = _later_thirds(classes)
    if not last > _STILL_RISING * middle > 0:
        return []
    offsets, centred = points - points.mean(axis=0), values - values.mean()
    residuals = centred - offsets @ np.linalg.lstsq(offsets, centred)[0]
    left = residuals.var() / values.var()
    if left > _VARIANCE_LEFT:
        return []
    before, after = _later_thirds(
        class_pairs(points, residuals, classes.cutoff, len(classes.pairs))
    )
    if after - before > _RISE_LEFT * (last - middle):
        return []
    return [
        "The variogram keeps rising, and levels off once a plane is taken from the values. That "
        f"plane holds {100 * (1 - left):.0f} % of their variance. Try --degree 1, which fits the "
        "trend and the residuals' variogram together."
    ]


def _later_thirds(classes: PairClasses) -> list[float]:
    """The semivariance in the middle third of the classes, and in the last."""
    thirds = np.array_split(np.arange(len(classes.pairs)), 3)[1:]
    return [float(classes.half_squares[t].sum() / max(classes.pairs[t].sum(), 1)) for t in thirds]
