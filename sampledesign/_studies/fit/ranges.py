"""Three ranges from composites: the nugget, the plane, the fit, and how far to trust each range."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import figure
from ..._results.fit import DirectionalVariogram, FitCandidate, LagClass
from ..._variogram.experimental import SECTORS, PairClasses
from ..._variogram.fitting import fit_model
from ..._variogram.nesting import Variogram
from ..._variogram.spatial_fitting import HELD, OVAL, ROUND, TILTED, SpatialFit, bearing
from ..._variogram.spatial_pairs import Cells, Pairs, cells_of, pairs_along, pairs_within
from .between_holes import CONE, ENOUGH_PAIRS, RISING, Sampled, are_enough, shows_range

NESTED = "spherical+spherical"
_FEWEST_PAIRS = 60
_FEWEST_STEPS, _NUGGET_STEPS = 3, 8
"""Classes along the holes: the fewest that show a nugget, and the most that bear on it."""
_PAIRS_TO_A_WILD_ONE, _WILD_SHARE = 200, 0.25  # for Gaussian values, that share is 0.05
_SPACINGS = 1.5  # the least cutoff by default, so that neighbouring holes are paired
_TABULAR = 0.5  # a body's least spread over the next
_LEAST_TILT = 3.0  # degrees
_HALVINGS = 4  # for 16 groups of holes
_STD_ERRORS = 2.13  # Student's t for 95 %, from 16 groups
_VAGUE = 4.0  # the greatest likely range over the least
_LEVEL = 0.8  # of the range: pairs are needed past this
_CLEAR = 1.4  # times the error of two numbers together, or about 2 standard errors of one
_CLEAR_GAIN = 0.03  # in misfit
_STILL_RISING = "the variogram is still rising where the pairs end"


@dataclass(frozen=True, eq=False)
class Ranges:
    candidates: list[FitCandidate]
    lags: list[LagClass]
    along_holes: list[LagClass]
    directions: list[DirectionalVariogram]
    cutoff: float
    nugget_is_along_holes: bool


def three_ranges(
    data: Sampled,
    names: Sequence[str],
    wanted: str,
    nugget: float | None,
    lag_count: int,
    cutoff: float | None,
    progress: Callable[[str, float], None],
    notes: list[str],
) -> Ranges:
    """The ellipsoid is fitted to normal scores, where a few rich holes cannot turn it. Its size,
    the sills and the nugget are then fitted to the values themselves."""
    progress("Pairing the composites", 0.3)
    core, diagonal = data.core_length, float(np.linalg.norm(np.ptp(data.points, axis=0)))
    cutoff = cutoff or max(diagonal / 3, _SPACINGS * data.spacing)
    pairs, groups = pairs_within(data.points, data.cores, data.values, cutoff), _groups(data)
    if len(pairs.lags) < _FEWEST_PAIRS or not pairs.half_squares.any() or cutoff < 2 * core:
        raise InputError(
            f"Up to the cutoff of {figure(cutoff)}, too few pairs of composites differ to fit "
            f"three ranges. Give a longer --cutoff; the composites span {figure(diagonal)}."
        )
    steps = max(lag_count, _NUGGET_STEPS)
    along = pairs_along(data.points, data.cores, data.values, data.holes, steps)
    is_along = nugget is None and _nugget_along(along, core, names[0]) is not None
    if nugget is None and not is_along:
        notes.append(
            f"The holes have too few composites of {figure(core)} each to show the nugget, so it "
            "was fitted between the holes, and is poorly known. Try a shorter --core-length, or "
            "hold it with --nugget."
        )
    notes += _wild_pairs(along) if is_along else []
    progress("Fitting", 0.5)
    scores = ndtri(rankdata(data.values) / (len(data.values) + 1))
    first = wanted if wanted in names else names[0]
    blank = SpatialFit(
        first.split("+"), _plane(data.spread), _nugget_along(along.of(scores), core, first),
        shortest=core, longest=max(2 * cutoff, 2 * diagonal / 3), spacing=data.spacing,
    )  # fmt: skip
    shape, shapes, hidden = _ellipsoid(
        replace(data, values=scores), blank, pairs.of(scores), groups, notes
    )
    cells = cells_of(pairs, shape.plane, core, groups)
    fits = {
        name: replace(
            shape, models=name.split("+"), freedom=HELD,
            held=_nugget_along(along, core, name) if is_along else nugget,
        ).searched(cells)
        for name in names
    }  # fmt: skip
    # A second structure always fits a little better, so it has to earn its place. So does the
    # Gaussian model, which is smooth between the holes, where no pair tests it.
    merit = {
        name: fit.misfit + _CLEAR_GAIN * ("+" in name or name == "gaussian")
        for name, fit in fits.items()
    }
    order = sorted(names, key=lambda name: (name != wanted, merit[name]))
    best, better = fits[order[0]], min(names, key=merit.__getitem__)
    if fits[better].misfit + _CLEAR_GAIN < best.misfit:
        notes.append(f"--model {better} fits clearly better than {order[0]}.")
    progress("Testing the ranges", 0.7)
    model = best.variogram()
    others = [
        replace(best, vector=np.append(best.vector[:-5], own.vector[-5:])).refitted(
            cells.without(g)
        )
        for g, own in enumerate(shapes)
    ]
    distances = np.linalg.norm(along.lags, axis=1)
    return Ranges(
        [
            FitCandidate(model=n, misfit=fits[n].misfit, variogram=fits[n].variogram().to_dict())
            for n in order
        ],
        _classes(pairs, np.linalg.norm(pairs.lags, axis=1), cutoff / lag_count, lag_count, model),
        _classes(along, distances, core, lag_count, model, centred=True),
        _directions(data, pairs, best, others, hidden, model, cutoff, lag_count),
        cutoff,
        is_along,
    )


def _plane(spread: Floats) -> Floats:
    """The axes of a tabular body, the last across it; or else east, north and up."""
    squares, axes = np.linalg.eigh(spread)
    is_level = abs(axes[2, 0]) > math.cos(math.radians(_LEAST_TILT))
    return np.eye(3) if is_level or squares[0] > _TABULAR**2 * squares[1] else axes.T[::-1]


def _groups(data: Sampled) -> Integers:
    """Each composite's group of neighbouring holes."""
    middles = data.middles
    parts = [np.arange(len(middles))]
    for _ in range(_HALVINGS):
        ordered = [p[np.argsort(middles[p, np.ptp(middles[p], axis=0).argmax()])] for p in parts]
        parts = [half for part in ordered for half in np.array_split(part, 2) if len(half)]
    group = np.empty(len(middles), dtype=np.int64)
    for number, part in enumerate(parts):
        group[part] = number
    return group[data.holes]


def _nugget_along(along: Pairs, core: float, model: str) -> float | None:
    """By the first structure alone, since a second could take the nugget's place."""
    distances = np.linalg.norm(along.lags, axis=1)
    step = np.maximum(np.rint(distances / core).astype(np.int64), 1) - 1
    sums = np.zeros((3, _NUGGET_STEPS, SECTORS))
    for row, amounts in enumerate((along.counts, distances, along.half_squares)):
        sums[row, :, 0] = np.bincount(step, amounts, _NUGGET_STEPS)[:_NUGGET_STEPS]
    if sums[0, :_FEWEST_STEPS, 0].min() < ENOUGH_PAIRS or not sums[2].any():
        return None
    classes = PairClasses(_NUGGET_STEPS * core, sums[0], sums[1], sums[2], 0, 0.0, 0)
    return fit_model(classes, model.split("+")[:1], False).variogram.nugget


def _wild_pairs(along: Pairs) -> list[str]:
    squares = np.sort(along.half_squares[along.heads == along.tails + 1])
    wild = len(squares) // _PAIRS_TO_A_WILD_ONE
    share = squares[len(squares) - wild :].sum() / (squares.sum() or 1.0)
    if share < _WILD_SHARE:
        return []
    return [
        f"The nugget is poorly known: of {len(squares):,} pairs of neighbouring composites, "
        f"{wild:,} give {100 * share:.0f} % of the semivariance. Check the highest assays."
    ]


def _ellipsoid(
    data: Sampled, blank: SpatialFit, pairs: Pairs, groups: Integers, notes: list[str]
) -> tuple[SpatialFit, list[SpatialFit], float]:
    """The plainest one that the pairs allow; the same with each group of holes left out; and the
    factor by which two ranges that were fitted as one may each be off for that reason."""

    def round_in(plane: Floats) -> tuple[SpatialFit, Cells]:
        cells = cells_of(pairs, plane, blank.shortest, groups)
        fit = replace(blank, plane=plane).searched(cells)
        return fit.weighted_by_itself().refitted(cells), cells

    def freed(freedom: int) -> tuple[SpatialFit, list[SpatialFit], bool]:
        """With whether the last two numbers to be freed differ from zero by more than chance."""
        fit = replace(plain, freedom=freedom).refitted(cells)
        others = [fit.refitted(cells.without(group)) for group in range(len(cells.group_sums))]
        last = np.array([each.vector[-5:][:freedom][-2:] for each in (fit, *others)])
        return fit, others, np.linalg.norm(last[0]) > _CLEAR * np.linalg.norm(_std_errors(last[1:]))

    plain, cells = round_in(blank.plane)
    tilted, _, is_clear = freed(TILTED)
    axes = tilted.ellipsoid()[0]
    if is_clear and np.abs(axes @ blank.plane[2]).max() < math.cos(math.radians(_LEAST_TILT)):
        # The cells are finest about their own plane, so the tilt is found once more in the new one.
        plain, cells = round_in(axes)
        plain, cells = round_in(replace(plain, freedom=TILTED).refitted(cells).ellipsoid()[0])
    if not shows_range(data, pairs, plain, cautious := plain.cautious(cells)):
        plain = cautious
        notes.append(
            f"The holes, about {figure(float(f'{data.spacing:.2g}'))} apart, are too few or too "
            "far apart to show that the values carry from one to the next. The first two ranges "
            "were set short, so that each hole speaks only for its own ground. For evenly spread "
            "holes, that errs towards a wide margin. Closer holes would tell these ranges."
        )
        return *freed(ROUND)[:2], 1.0
    oval, others, is_clear = freed(OVAL)
    if is_clear:
        return oval, others, 1.0
    notes.append(
        "No direction in the plane of the first two ranges is clearly more continuous than "
        "another, so they were fitted as one."
    )
    stretches = oval.ellipsoid()[1]
    return *freed(ROUND)[:2], math.sqrt(stretches[0] / stretches[1])


def _std_errors(left_out: Floats) -> Floats:
    """By the jackknife, from a row of estimates for each group that was left out."""
    return np.asarray(math.sqrt(len(left_out) - 1) * left_out.std(axis=0))


def _directions(
    data: Sampled,
    pairs: Pairs,
    best: SpatialFit,
    others: list[SpatialFit],
    hidden: float,
    model: Variogram,
    cutoff: float,
    lag_count: int,
) -> list[DirectionalVariogram]:
    axes, stretches = best.ellipsoid()
    middles = np.exp(best.log_ranges(axes))
    factors = np.exp(
        np.minimum(_STD_ERRORS * _std_errors(np.array([o.log_ranges(axes) for o in others])), 10)
    )
    parts = np.abs(pairs.lags @ axes.T)
    reduced = parts / stretches
    least = math.cos(math.radians(CONE)) * np.linalg.norm(reduced, axis=1)
    ranges = np.array([part._entry()["range"] for part in model.structures]).reshape(-1, 3)
    directions: list[DirectionalVariogram] = []
    for axis, line in enumerate(axes):
        distances = np.where(reduced[:, axis] >= least, parts[:, axis], np.inf)
        azimuth, plunge = bearing(line)
        reach, likely, doubt = None, None, ""
        if len(ranges):
            reach = float(ranges[:, axis].max())
            factor = factors[axis] * (hidden if axis < 2 else 1.0)
            likely = reach / factor, reach * factor
            doubt = _doubt(data, pairs, distances, middles[axis], reach, cutoff)
            if not doubt and best.in_plane and axis < 2:
                doubt = "neighbouring holes are not clearly more alike than distant ones"
            if not doubt and factor**2 > _VAGUE:
                doubt = "the fit changes too much when a few holes are left out"
            if not doubt and [way.doubt for way in directions] == [_STILL_RISING] * 2:
                doubt = "all the holes cut much the same layers, which are a single example"
        shown = min(2 * (reach or cutoff), cutoff)
        width = max(shown / lag_count, data.core_length)
        count = math.ceil(shown / width)
        directions.append(
            DirectionalVariogram(
                azimuth=azimuth, plunge=plunge, tolerance=CONE, range=reach, doubt=doubt,
                likely_ranges=None if doubt else likely,
                lags=_classes(pairs, distances, width, count, model, centred=True),
            )
        )  # fmt: skip
    return directions


def _doubt(
    data: Sampled, pairs: Pairs, distances: Floats, middle: float, reach: float, cutoff: float
) -> str:
    """Why the pairs along an axis cannot show its range; nothing if they can."""
    enough = partial(are_enough, data, pairs)
    if not enough(np.isfinite(distances)):
        return "too few pairs of composites lie that way"
    if not enough(distances < RISING * middle):
        return "too few composites are close enough together to show the rise"
    if reach > cutoff or not enough(np.isfinite(distances) & (distances > _LEVEL * reach)):
        return _STILL_RISING
    return ""


def _classes(
    pairs: Pairs,
    distances: Floats,
    width: float,
    count: int,
    model: Variogram,
    *,
    centred: bool = False,
) -> list[LagClass]:
    """`centred` classes lie about whole widths, as the pairs along a hole do."""
    places = np.floor(distances / width - (0.5 if centred else 0.0))
    rows = np.flatnonzero(places < count)
    place, weights = np.maximum(places[rows], 0).astype(np.int64), pairs.counts[rows]
    modelled = model(*pairs.lags[rows].T) + model.nugget * (pairs.nuggets[rows] - 1)
    amounts = (1.0, distances[rows], pairs.half_squares[rows], modelled)
    sums = np.array([np.bincount(place, weights * amount, count) for amount in amounts]).T
    return [
        LagClass(distance=h / n, semivariance=half / n, pairs=round(n), fitted=fitted / n)
        for n, h, half, fitted in sums.tolist()
        if n
    ]
