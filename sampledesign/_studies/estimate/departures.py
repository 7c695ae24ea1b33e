"""The words for each way in which the data can differ from the plan."""

from collections.abc import Iterable

from ..._messages import listed
from ..._results.estimate import Departure, DepartureKind

_WORDS: dict[DepartureKind, tuple[str, str]] = {
    "missing": (
        "No result",
        "The other results of the stratum share its weight. That is fair only if the loss had "
        "nothing to do with the value.",
    ),
    "lost_stratum": (
        "No result in a whole stratum",
        "It was given the mean of the rest of its zone, or else of the site, and the error was "
        "widened for that guess. Sample it if you can.",
    ),
    "reserve": ("Reserve used", "It shares its stratum’s weight with the other results."),
    "reserve_out_of_order": (
        "Reserve used out of order",
        "An earlier reserve of its stratum has no result. Record why: a point that the crew chose "
        "is no longer random.",
    ),
    "reserve_not_needed": (
        "Reserve used without need",
        "Its stratum has more results than were planned. It was counted, which is fair only if it "
        "was not taken because of the other results.",
    ),
    "below_detection": ("Below the detection limit", "A share of the limit stands for the result."),
    "over_range": (
        "Over the laboratory’s range",
        "The top of the range stands for the result, so the mean is too low.",
    ),
    "duplicate": (
        "More than one result",
        "They were averaged, and count as one sample. One over the range gives way to the others.",
    ),
    "quality_control": ("Blank, standard or other check", "It was not used."),
    "unknown_id": (
        "Not in the samples file",
        "It was not used. If it is a sample under another name, correct the name.",
    ),
    "no_weight": (
        "A result for a point with no weight",
        "It is not part of the probability sample, and was not used.",
    ),
    "moved": (
        "Not where the design put it",
        "It was used as it is. A point that the crew moved is no longer random: use a reserve.",
    ),
    "removed": (
        "In the design, but not in the samples file",
        "Put its row back, even with no result, so that its ground is accounted for.",
    ),
    "not_reached": ("Marked as not reached", "Its ground counts through the rest of its stratum."),
    "missing_core": (
        "A core is missing from its composite",
        "The assay was used as it is, so it leans towards the bag’s other strata. If a reserve "
        "took the core’s place, write the bag’s label in that reserve’s row.",
    ),
    "assayed_but_not_reached": (
        "Marked as not reached, but has a result",
        "It was used as it is. If a reserve went into its bag, give the result the reserve’s id. "
        "If the crew moved the point, it is no longer random: remove the result.",
    ),
    "field_note": ("The crew’s note", "No figure allows for it."),
    "unpaired": (
        "A result at only one visit",
        "It counts towards that visit’s mean, but not towards the change, which is therefore not "
        "quite the difference of the two means.",
    ),
}
_TOLD_BY_THE_READER = ("over_range",)
_NAMES_IN_A_WARNING = 8


def departure(kind: DepartureKind, names: Iterable[str], more: str = "") -> list[Departure]:
    """The record of it; or nothing, if there are no names."""
    finding, treatment = _WORDS[kind]
    distinct, treatment = list(dict.fromkeys(names)), f"{treatment} {more}".strip()
    if not distinct:
        return []
    return [Departure(kind=kind, names=distinct, finding=finding, treatment=treatment)]


def as_warnings(departures: list[Departure]) -> list[str]:
    return [
        f"{'At the earlier visit: ' * each.earlier}{each.finding} "
        f"({listed(each.names, _NAMES_IN_A_WARNING)}). {each.treatment}"
        for each in departures
        if each.kind not in _TOLD_BY_THE_READER
    ]
