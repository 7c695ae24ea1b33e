"""What to know before relying on a fit."""

from __future__ import annotations

import numpy as np

from ..._messages import counted, figure
from ..._variogram.experimental import PairClasses
from ..._variogram.nesting import Variogram
from .classes import twin_class

ENOUGH_SAMPLES = 100  # for a fit to rely on
_SKEWED = 1.5  # beyond this skewness, a few high values drive the variogram


def cautions(
    model: Variogram,
    classes: PairClasses,
    count: int,
    skewness: float,
    held: float | None,
    log: bool,
) -> list[str]:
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
    ranges = [float(np.max(getattr(part, "range", 0))) for part in model.structures]
    if max(ranges, default=0) > classes.cutoff:
        notes.append(
            f"The range ({figure(max(ranges))}) lies beyond the cutoff ({figure(classes.cutoff)}), "
            "so the sill is extrapolated. Try a longer --cutoff"
            + (
                ": with --log, too high a sill widens every margin."
                if log
                else ", or --model power for a trend."
            )
        )
    if skewness > _SKEWED and not log:
        notes.append(
            f"The values are skewed ({skewness:.1f}), so a few high ones drive the variogram. "
            "--log is steadier, and a design then still gives the mean of the values."
        )
    return notes
