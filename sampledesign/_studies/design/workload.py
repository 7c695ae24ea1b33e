"""What a design is likely to take in time and memory, known before its search starts.

The times are fitted to the benchmarks' machine, and are good to a factor of two or three. The
memory is rougher: it only has to tell a million samples from twenty thousand.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError
from ..._messages import counted
from ..._objectives.protocol import combined
from ..._parallel import cores_allowed
from ..._parallel.memory import memory_available
from ..._patterns.catalogue import PATTERNS
from ..._search.goal import Goal
from .problem import VarianceProblem

_LONG = 30  # seconds: a shorter wait needs no word
_COUNTS = np.geomspace(1, 1e7, 160)
_USUAL_COUNT, _ONE_ATTEMPT_FROM, _ATTEMPTS = 50, 500, 3  # as in the search
# Seconds of one core, for each pattern.
_SEARCH, _OTHER_SEARCH = {"aligned": 1.2, "free": 0.5}, 0.5  # at 50 samples
_ZONED, _ZONE, _STRATUM = 1.5, 0.04, 6e-4  # zones add to that, and each has its overhead
_SAMPLE, _SPHERICAL_PAIR, _TABULATED_PAIR = 8e-6, 1e-9, 3e-9  # in one pass of an exact variance
_NODE_AND_SAMPLE, _NEIGHBOURS = 3e-8, 400  # in one exact map
_KRIGING_PASSES = 30  # of conjugate gradients, usually
_EXACT_FOR_A_PATTERN, _EXACT_FOR_THE_BASELINE = 20, 30  # exact variances computed
_SCALING = 0.8  # the power of the cores by which the time falls
_WORKING_BYTES, _PATTERN_BYTES = 4e3, 2e3  # for each sample
_FORECAST_ERROR = 2  # a precision may take this many times fewer samples than forecast


@dataclass(frozen=True)
class Workload:
    count: int
    seconds: float
    is_capped: bool
    """Whether `max_count` holds a count or a budget back."""


def workload_of(problem: VarianceProblem, goal: Goal) -> Workload:
    """Refuses a design that cannot fit in the memory."""
    search, quota = problem.site.search, goal.quota
    wanted = min(quota.money / quota.prices.mean(), _likely_count(problem, goal))
    room = quota.most.sum() if quota.most.max() < search.max_count else math.inf
    count = int(min(wanted, room, search.max_count))
    if goal.is_hopeless(None, slow=False):
        count = 0
    needed = count * (_WORKING_BYTES + _PATTERN_BYTES * len(search.patterns))
    needed /= 1 if goal.minimises_value else _FORECAST_ERROR
    if needed > (available := memory_available()):
        raise InputError(
            f"A design of about {counted(count, 'new sample')} needs about {needed / 1e9:.1f} GB "
            f"of memory, and {available / 1e9:.1f} GB is to be had. Lower the target or "
            "search.max_count, or list fewer search.patterns."
        )
    is_capped = goal.minimises_value and min(wanted, room) >= search.max_count + 1
    return Workload(count, _seconds(problem, goal, count), bool(is_capped))


def notices(problem: VarianceProblem, workload: Workload) -> list[str]:
    """What to say before the search starts."""
    said = cap_notes(problem, workload)
    if workload.seconds >= _LONG:
        said.append(
            f"Searching for about {counted(int(float(f'{workload.count:.2g}')), 'new sample')} is "
            f"likely to take {_duration(workload.seconds)}. A lower search.effort or fewer "
            "search.patterns would be quicker."
        )
    return said


def cap_notes(problem: VarianceProblem, workload: Workload) -> list[str]:
    most = problem.site.search.max_count
    note = (
        f"The target allows more than search.max_count, so the design is capped at {most:,} new "
        "samples. Raise search.max_count to use it all."
    )
    return [note] * workload.is_capped


def _likely_count(problem: VarianceProblem, goal: Goal) -> float:
    """Where the forecasts meet the limits, with the samples shared out as the zones weigh."""
    if goal.minimises_value:
        return math.inf
    objective, shares = problem.objective, problem.variance.zonal.shares
    old = [len(region.existing) for region in problem.regions]
    values = np.array(
        [
            objective.forecast(z, _COUNTS * share + old[z], "placed")
            for z, share in enumerate(shares)
        ]
    )
    met = np.vstack([combined(objective, values), values]) <= goal.limits[:, None]
    met[:, -1] = True
    needs = _COUNTS[met.argmax(axis=1)]
    return float(max(needs[0], needs[1:] @ shares, goal.quota.fewest.sum()))


def _seconds(problem: VarianceProblem, goal: Goal, count: int) -> float:
    site, zones = problem.site, len(problem.regions)
    search, samples = site.search, count + len(site.samples.points)
    pass_seconds = _SAMPLE * samples / _KRIGING_PASSES
    for term in problem.variance.zonal.parts[0].covariance.terms:
        in_reach = math.pi * term.profile.reach_squared / term.area_scale / site.domain.area
        pair = _SPHERICAL_PAIR if term.spherical else _TABULATED_PAIR
        pass_seconds += pair * samples**2 / 2 * min(in_reach, 1) / zones**0.5
    exact = _SAMPLE * samples + pass_seconds * (
        _KRIGING_PASSES if search.estimator == "kriging" else 1
    )
    searching = search.effort * (count / _USUAL_COUNT) ** 0.5 * (_ZONED if zones > 1 else 1)
    searching /= _ATTEMPTS if goal.minimises_value and count > _ONE_ATTEMPT_FROM else 1
    searching *= problem.objective.dearness
    if problem.aimed_map:
        exact += _NODE_AND_SAMPLE * len(problem.aimed_map.pools.map.nodes) * min(count, _NEIGHBOURS)
    seconds = _EXACT_FOR_THE_BASELINE * exact
    for name in search.patterns:
        seconds += _EXACT_FOR_A_PATTERN * exact + _ZONE * zones * search.effort**0.5
        seconds += _SEARCH.get(name, _OTHER_SEARCH * (not PATTERNS[name].drawn)) * searching
        seconds += _STRATUM * count * (PATTERNS[name].selection == "stratified")
    return float(seconds / min(cores_allowed(), len(search.patterns) * zones) ** _SCALING)


def _duration(seconds: float) -> str:
    """
    >>> _duration(40), _duration(400), _duration(30_000)
    ('about a minute', 'about 7 minutes', 'about 8 hours')
    """
    if seconds < 90:
        return "about a minute"
    amount, unit = (seconds / 60, "minutes") if seconds < 90 * 60 else (seconds / 3600, "hours")
    return f"about {float(f'{amount:.1g}'):,.0f} {unit}"
