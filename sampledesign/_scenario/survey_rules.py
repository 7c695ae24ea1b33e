"""Rules that span the tables of a survey to be audited, and of a target to detect."""

from __future__ import annotations

from .._errors import InputError
from .search_tables import CostTable, SearchTable
from .target_table import TargetTable


def check_survey(search: SearchTable, cost: CostTable, targets: list[TargetTable]) -> None:
    if len({target.correlation for target in targets} - {None}) > 1:
        raise InputError(
            "The targets give different values of correlation. It describes the two visits for "
            "the whole site: give it once."
        )
    if any(t.detect for t in targets) and any(t.of == "map" for t in targets):
        raise InputError(
            'detect is a difference in the mean, and a target is of = "map": remove one of them.'
        )
    if search.composites and not (cost.sample_cost or cost.per_length):
        raise InputError(
            "With composites, [cost] per_sample is the cost of a core, and free cores would be "
            "taken without end: give per_sample, above zero."
        )
