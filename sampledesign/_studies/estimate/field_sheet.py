"""What the crew wrote on the field sheet: the points not reached, the reserves, and notes."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..._arrays import Booleans
from ..._results.estimate import Departure
from .assays import Assays
from .departures import departure
from .plan import Plan


def missing_cores(plan: Plan, assays: Assays) -> Booleans:
    """The rows that an assayed composite should hold, but lacks with no reserve in their place."""
    source = plan.source
    lacking = np.zeros(len(plan.labels), bool)
    if not assays.composited:
        return lacking
    places = list(zip(plan.strata, source.composites, strict=True))
    spare = Counter(places[row] for row in np.flatnonzero(source.reserve & ~source.not_reached))
    for row in np.flatnonzero(source.not_reached & (plan.weights > 0) & _assayed(assays)):
        lacking[row] = bool(source.composites[row]) and spare[places[row]] <= 0
        spare[places[row]] -= 1
    return lacking


def sheet_departures(plan: Plan, assays: Assays) -> list[Departure]:
    source, assayed = plan.source, _assayed(assays)
    bagged = np.array([assays.composited and bool(bag) for bag in source.composites])
    lacking = missing_cores(plan, assays)

    def named(which: Booleans) -> list[str]:
        return [plan.labels[row] for row in np.flatnonzero(which)]

    share = plan.weights[lacking].sum() / plan.weights.sum()
    gaps = [f"{plan.labels[row]} in {source.composites[row]}" for row in np.flatnonzero(lacking)]
    found = departure("missing_core", gaps, f"Such cores stand for {share:.1%} of the site.")
    found += departure("not_reached", named(source.not_reached & ~lacking & (bagged | ~assayed)))
    found += departure("assayed_but_not_reached", named(source.not_reached & assayed & ~bagged))
    if assays.composited:
        # Among composites, a reserve counts only through the bag that it went into.
        used = source.reserve & assayed & ~source.not_reached
        more = "Here it does so as a core of its composite."
        found += departure("reserve", named(used & bagged), more)
        found += departure("no_weight", named(used & ~bagged))
    notes = zip(plan.labels, source.remarks, strict=True)
    return found + departure("field_note", [f"{name}: {note}" for name, note in notes if note])


def _assayed(assays: Assays) -> Booleans:
    return np.isfinite(assays.values[:, 0])
