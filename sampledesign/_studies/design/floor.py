"""Why more samples stop helping."""

from collections.abc import Sequence

from ..._messages import counted, joined
from ..._search.problem import Plan, Problem
from ..result_fields import named

_SOME = 1e-6  # of the site's area: less is the rounding of an outline that it shares
_FEWER, _LITTLE_WORSE = 0.6, 1.15  # so few samples would usually give 1.7 times the variance


def floor_causes(problem: Problem) -> list[str]:
    """The rules that can put a floor under the variance here."""
    site, search = problem.site, problem.site.search
    room = problem.room
    capped = [
        zone.name
        for zone, cap in zip(site.zones, problem.caps < room, strict=True)
        if cap and zone.target and zone.target.max_variance is None
    ]
    crowded = search.min_distance and (len(site.samples.points) or room.min() < search.max_count)
    rules = {
        "excluded ground (search.exclude)": not site.excluded.is_empty
        and (site.domain & site.excluded).area > _SOME * site.domain.area,
        "the edge margin (search.edge_margin)": search.edge_margin,
        "the least distance between holes (search.min_distance)": crowded,
        "the list of candidates (search.candidates)": site.candidates is not None,
        f"the count or budget of {named(capped) if capped else ''}": capped,
    }
    return [name for name, applies in rules.items() if applies]


def flattening(problem: Problem, plan: Plan, others: Sequence[Plan]) -> list[str]:
    """A note, if far fewer samples were seen to do nearly as well. It needs no proof."""
    old = len(problem.site.samples.points)
    nearly = [
        other
        for other in others
        if 0 < other.count + old <= _FEWER * (plan.count + old)
        and other.value <= _LITTLE_WORSE * plan.value
    ]
    if not nearly or not (causes := floor_causes(problem)):
        return []
    fewest = min(nearly, key=lambda other: other.count)
    return [
        f"The variance has flattened out near {problem.variance_of(plan.value):.3g}: with "
        f"{counted(fewest.count, 'new sample')} in place of {plan.count:,}, it is already "
        f"{problem.variance_of(fewest.value):.3g}. The likely cause is {joined(causes, last='or')}."
    ]


def precision_words(variance: float, digits: int = 3) -> str:
    return (
        f"a variance of {variance:.{digits}g} (standard error {max(variance, 0) ** 0.5:.{digits}g})"
    )
