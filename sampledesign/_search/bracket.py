"""Sizing between two certainties: a size that no design can be under, and a design that works.

A *size* is a count or a cost. A *miss* is a value over its limit, so at most 1 meets the target.
Interpolation only chooses which size to try next. Every verdict comes from a trial or a proof.

A trial depends on its size alone, never on the target or on earlier trials. So different questions
about one site get answers that agree, provided that each tries every size that could be its answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter
from typing import Literal

import numpy as np

from .._model.quota import ROUNDING

QUICK, THOROUGH, LAST = 0, 1, 3
"""Attempts at one size. Each after the first is at full effort, and starts from those before."""

FIRST_REACH = 400
"""Samples. No first trial should be larger, since a forecast may be far too gloomy."""

# Fractions of the size. Quick trials are rougher than 4 %. A small design is then scanned sample by
# sample, and a large one is not.
_QUICK_RESOLUTION, _RESOLUTION = 0.04, 0.01
_COARSE_RESOLUTION, _LARGE_RESOLUTION = 0.1, 0.003
_USUAL_SLOPE, _SLOPES = 1.1, (0.02, 2.0)  # of ln miss against ln size
_FLAT = 0.4  # a slope that suggests a floor, and makes a proof worth its time
_SLOPE_BASE = 0.25  # of ln size: nearer trials give a slope that is mostly scatter
_LONGEST_STRIDE = 4.0  # a longer one could land on a design far dearer to find than the answer
_SMALLER = 0.7, 0.5  # a lucky fit at one of these sizes can beat every size between
_WHEN_HOPELESS = 0.3, 0.1  # smaller sizes, to show how little the larger ones gain
_LARGEST_EXPONENT = 700  # that a float can hold
_SMALL = 500  # samples; with more, another search gains less than the resolution
_SCAN_WORK, _SCAN_LENGTHS = 1500, (3, 40)  # samples in all, and sizes, tried below the best
_SCAN_STEP = 1 / 3  # of the cheapest sample, where prices allow finer steps
_SCAN_MEMORY = 3  # sizes: one poor trial must not end a scan
_LUCK, _MOST_SCATTER = 2.0, 1.0  # the next surprise may be larger than any seen so far
_SCAN_GAIN = 0.01  # under a budget, a smaller size is tried only if it may gain this much
_QUICK_SHORTFALL = 1.1  # the most by which a quick search of a large design may miss the best
_RUNG, _CLEARLY_WORSE = 0.7, 1.1  # smaller sizes are tried until they are plainly no better
_QUICK_SCATTER = 2  # times that of trials at full effort
_UNFILLED = 0.8  # of the size: a grid may leave less than this unused by chance
_REFINEMENTS = 0.84, 0.92  # each the root of the last

Care = Literal["rough", "coarse", "full"]
"""How far to close in once a design works: by quick trials, to a tenth, or to the last sample."""
Search = Callable[[float, int], tuple[float, float]]
"""Search a size, up to an attempt. Gives the size and the miss of the best design found."""


@dataclass(frozen=True)
class Sizes:
    least: float
    most: float
    step: float
    """Every size is a multiple of this."""
    sample: float
    """The size of the cheapest sample."""
    head_start: float = 0.0
    """What the existing samples are worth."""

    def down(self, size: float) -> float:
        return math.floor(size / self.step + 1e-6) * self.step

    def up(self, size: float) -> float:
        return math.ceil(size / self.step - 1e-6) * self.step

    def log(self, size: float) -> float:
        return math.log(size + self.head_start + self.step / 2)

    def exp(self, place: float) -> float:
        return math.exp(min(place, _LARGEST_EXPONENT)) - self.head_start - self.step / 2


class Bracket:
    def __init__(
        self,
        trial: Search,
        sizes: Sizes,
        scatter: float,
        care: Care = "full",
        lumps: float = 0.0,
        dearness: float = 1.0,
    ) -> None:
        """`scatter` is the fraction by which trials usually differ by chance. Trials of n samples
        may differ by `lumps` / √n, if that is more. Under a count, dear ones scan less."""
        self._lumps, self._dearness = lumps, dearness
        self._care, scatter = care, scatter * (care != "coarse")
        self._trial, self._sizes, self._usual_scatter = trial, sizes, scatter
        self.enough, self._slack = math.inf, 1.0
        """The least size known to work, and its miss."""
        self._working: dict[float, tuple[float, float]] = {}
        """The same for each size whose last trial worked."""
        self._quick: dict[float, float] = {}
        self._thorough: dict[float, float] = {}
        self._unfilled: set[float] = set()
        """Sizes that the ground rules do not leave room for."""
        self._gains = [0.0]
        """What further attempts have gained."""
        self._to_meet = True

    def cheapest(
        self, first: float, is_hopeless: Callable[[bool], bool], advance: Callable[[float], None]
    ) -> None:
        """Find the least size that works. `is_hopeless(slow)` looks for a proof that none does."""
        sizes = self._sizes
        if not self._grow(min(max(sizes.up(first), sizes.least), sizes.most), is_hopeless):
            return
        if math.isinf(self.enough):
            self._search_the_best()
        if math.isinf(self.enough):
            return
        self._close(QUICK, _QUICK_RESOLUTION)
        for size in [sizes.down(fraction * self.enough) for fraction in _SMALLER]:
            if sizes.least <= size < self.enough and not self._is_near(size):
                self._try(size, QUICK)
        self._close(QUICK, _QUICK_RESOLUTION)
        advance(0.3)
        if self._care == "coarse":
            self._close(THOROUGH, _COARSE_RESOLUTION)
        if self._care != "full":
            return
        while not self._settled(advance):
            if math.isinf(self.enough) and (tried := max(self._quick)) < sizes.most:
                self._grow(min(sizes.up(tried + sizes.sample), sizes.most), is_hopeless)
            if math.isinf(self.enough):
                return

    def _settled(self, advance: Callable[[float], None]) -> bool:
        """Close in at full effort. False if the size that seemed enough then fails: a random
        pattern's full attempt replaces its quick one, or luck would choose between them."""
        resolution = _RESOLUTION * bool(self._usual_scatter)
        self._close(THOROUGH, resolution if self._is_small(self.enough) else _LARGE_RESOLUTION)
        advance(0.7)
        self._scan_below(self.enough)
        enough = self.enough
        if enough not in self._thorough and self._is_small(enough):
            self._try(enough, THOROUGH)
        return self.enough <= enough

    def most_precise(self, advance: Callable[[float], None]) -> None:
        """Find the least miss at any size. Ground rules can make fewer samples the better."""
        sizes, self._to_meet = self._sizes, False
        size = sizes.most
        worse = 1 + (_CLEARLY_WORSE - 1) * self._sway(size)
        while size >= sizes.least and self._try(size, QUICK) <= worse * self._least():
            size = sizes.down(_RUNG * size) if size else -1.0
        advance(0.2)
        self._search_the_best()

    def _grow(self, size: float, is_hopeless: Callable[[bool], bool]) -> bool:
        """Try larger sizes until one works or the limit has been tried. False once it is proved
        that none can."""
        sizes, boldness = self._sizes, _QUICK_RESOLUTION
        while (miss := self._try(size, QUICK)) > ROUNDING:
            slope = self._slope(size)
            wanted = sizes.exp(sizes.log(size) + math.log(miss) / slope) if miss < math.inf else 0
            if is_hopeless(wanted >= sizes.most or slope < _FLAT):
                for fraction in _WHEN_HOPELESS:
                    self._try(max(sizes.down(fraction * size), sizes.least), QUICK)
                return False
            if size >= sizes.most:
                break
            wanted = max(wanted, size * (1 + boldness), size + sizes.sample)
            size = min(sizes.up(min(wanted, _LONGEST_STRIDE * (size + sizes.sample))), sizes.most)
            boldness *= 2
        return True

    def _search_the_best(self) -> None:
        """Search at full effort around the size that did best, which is usually the limit."""
        sizes, quick = self._sizes, self._quick
        for ratio in _REFINEMENTS:
            if (best := self._best_quick()) < sizes.most:
                for size in (sizes.down(best * ratio), sizes.up(best / ratio)):
                    if sizes.least <= size <= sizes.most:
                        self._try(size, QUICK)
        best = self._best_quick()
        if self._to_meet and quick[best] > _QUICK_SHORTFALL and not self._is_small(best):
            return
        start = min(sizes.up(best / _REFINEMENTS[-1]), sizes.most)
        also = {self._best_quick(0.0), start}
        also |= {sizes.most} - self._unfilled if self._is_small(sizes.most) else set()
        for size in sorted({best, *also}):
            if size < self.enough:
                self._try(size, THOROUGH)
        if math.isinf(self.enough):
            self._scan_below(start)

    def _close(self, attempt: int, resolution: float) -> None:
        """Close in from both sides, until the next size down has failed."""
        sizes, misses = self._sizes, self._thorough if attempt else self._quick
        streak = 0
        while True:
            enough, slack = self.enough, math.log(min(max(self._slack, 1e-9), 1.0))
            failures = [size for size, miss in misses.items() if size < enough and miss > ROUNDING]
            failed = max(failures, default=-math.inf)
            last = sizes.down(min(enough - sizes.step, enough * (1 - resolution)))
            if last < sizes.least or failed >= last:
                return
            if not failures:
                size = sizes.exp(sizes.log(enough) + slack / self._slope(enough))
                size = min(
                    size, enough * (1 - max(resolution, _LARGE_RESOLUTION) * (2 ** abs(streak) - 1))
                )
                size = max(size, enough / _LONGEST_STRIDE)
            elif enough - failed <= sizes.sample:
                size = last
            else:
                above = math.log(misses[failed])
                # When one end does not move, interpolation creeps: halve instead.
                way = 0.5 if abs(streak) >= 2 or math.isinf(above) else above / (above - slack)
                size = sizes.exp((1 - way) * sizes.log(failed) + way * sizes.log(enough))
            size = min(sizes.up(max(size, sizes.least, failed + sizes.step / 2)), last)
            worked = self._try(size, attempt) <= ROUNDING
            streak = max(streak, 0) + 1 if worked else min(streak, 0) - 1

    def _scan_below(self, start: float) -> None:
        """Where a sample is worth less than the trials' scatter, a smaller size may yet do."""
        sizes, thorough = self._sizes, self._thorough
        if not (self._usual_scatter and self._is_small(start)):
            return
        step, size = sizes.up(_SCAN_STEP * sizes.sample), start
        shortest, longest = _SCAN_LENGTHS
        length = min(_SCAN_WORK * sizes.sample / (start + sizes.step), longest)
        # Under a precision, a size that is passed over may cost the planner money.
        length = max(length / (1.0 if self._to_meet else self._dearness), shortest)
        length *= sizes.sample / step
        while length > 0:
            size = sizes.down((math.ceil(min(size, self.enough) / step - 1e-6) - 1) * step)
            if size < sizes.least:
                return
            if size in thorough:
                continue
            above = sorted(each for each in thorough if each > size)[:_SCAN_MEMORY]
            slope = self._slope(size)
            expected = [
                thorough[s] * math.exp(slope * (sizes.log(s) - sizes.log(size))) for s in above
            ]
            if self._lumps and size not in self._quick:
                self._try(size, QUICK)
            expected += [miss for each, miss in self._quick.items() if each <= size]
            if above and min(expected) > self._bar() * (1 + self._scatter(size)):
                return
            self._try(size, THOROUGH)
            length -= 1

    def _try(self, size: float, attempt: int) -> float:
        """The miss at a size. At full effort, one that comes near is attempted again."""
        used, miss = self._trial(size, attempt)
        while QUICK < attempt < LAST and self._usual_scatter and self._is_small(size):
            near = miss < self._bar() * (1 + self._scatter(size) / attempt**0.5)
            if not (near or miss <= self._least()) or (self._to_meet and miss <= ROUNDING):
                break
            attempt, before = attempt + 1, miss
            used, miss = self._trial(size, attempt)
            self._gains.append(before / miss - 1 if 0 < miss < before < math.inf else 0.0)
        (self._thorough if attempt else self._quick)[size] = miss
        if not attempt and used < _UNFILLED * size:
            self._unfilled.add(size)
            self._quick.setdefault(self._sizes.up(used), miss)
        if self._to_meet and (attempt or size not in self._thorough):
            self._working.pop(size, None)
            if miss <= ROUNDING:
                self._working[size] = self._sizes.up(used), miss
            latest_first = reversed(self._working.values())
            self.enough, self._slack = min(latest_first, key=itemgetter(0), default=(math.inf, 1.0))
        return miss

    def _bar(self) -> float:
        """The miss that a trial must reach to be of use."""
        return 1.0 if self._to_meet else self._least() * (1 - _SCAN_GAIN)

    def _least(self) -> float:
        if self._to_meet:
            return 0.0
        return min((self._thorough or self._quick).values(), default=math.inf)

    def _best_quick(self, tie: float = _QUICK_SCATTER) -> float:
        """The size that did best; the largest of those that did about as well."""
        quick = {size: miss for size, miss in self._quick.items() if size not in self._unfilled}
        bar = max(min(quick.values()), 0.0) * (1 + tie * self._usual_scatter)
        return max(size for size, miss in quick.items() if miss <= bar)

    def _scatter(self, size: float) -> float:
        """The usual scatter, or more where the trials have been seen to depart from their trend."""
        sizes, surprises = self._sizes, list(self._gains)
        # Where the value is lumpy, a quick trial can be as lucky as a thorough one.
        for misses in (self._thorough, self._quick) if self._lumps else (self._thorough,):
            known = sorted((s, m) for s, m in misses.items() if 0 < m < math.inf)
            for (smaller, above), (larger, below) in pairwise(known):
                run = sizes.log(larger) - sizes.log(smaller)
                nearby = abs(sizes.log(larger) - sizes.log(size)) < _SLOPE_BASE
                if run < _SLOPE_BASE and (misses is self._thorough or nearby):
                    surprises.append(abs(math.log(above / below) - self._slope(larger) * run))
        # A smaller size that did better than a larger one shows scatter too.
        quick = [
            m
            for s, m in sorted(self._quick.items())
            if s not in self._unfilled and 0 < m < math.inf
        ]
        near = [m for m in quick if m < _CLEARLY_WORSE * self._bar()]
        surprises += (near / np.minimum.accumulate(near) - 1).tolist()
        lumps = self._lumps / math.sqrt(1 + size / sizes.sample)
        usual = max(self._usual_scatter, lumps) * self._sway(size)
        return max(usual, math.expm1(min(_LUCK * max(surprises), _MOST_SCATTER)))

    def _sway(self, size: float) -> float:
        """The share of the value that a trial's luck can move: less among many existing samples.

        Under a precision it is taken as whole, since a trace of the value is then worth a sample.
        """
        sizes = self._sizes
        if self._to_meet or self._is_small(size + sizes.head_start):
            return 1.0
        return max(size, _SMALL * sizes.sample) / (size + sizes.head_start)

    def _slope(self, size: float) -> float:
        """How fast the miss falls with the size, from the nearest trial and one well apart."""
        log = self._sizes.log
        known = [(log(s), math.log(m)) for s, m in self._quick.items() if 0 < m < math.inf]
        known.sort(key=lambda pair: abs(pair[0] - log(size)))
        for place, miss in known[1:]:
            if abs(place - known[0][0]) > _SLOPE_BASE:
                return float(np.clip((known[0][1] - miss) / (place - known[0][0]), *_SLOPES))
        return _USUAL_SLOPE

    def _is_small(self, size: float) -> bool:
        return bool(size <= _SMALL * self._sizes.sample)

    def _is_near(self, size: float) -> bool:
        return any(abs(size - tried) <= _QUICK_RESOLUTION * size for tried in self._quick)
