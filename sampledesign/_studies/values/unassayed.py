"""Core with no assay may be like the rest, or may have been passed over for looking barren."""

from ..._messages import figure
from ..._results.evaluation import MeanEstimate


def with_both_ends(estimate: MeanEstimate | None, if_barren: float | None) -> MeanEstimate | None:
    if estimate is None or if_barren is None or estimate.low <= if_barren <= estimate.high:
        return estimate
    return estimate.model_copy(update={"if_barren": if_barren})


def unassayed_notes(estimate: MeanEstimate | None) -> list[str]:
    if estimate is None or estimate.if_barren is None:
        return []
    mean, barren = (figure(float(f"{each:.3g}")) for each in (estimate.mean, estimate.if_barren))
    return [
        f"The mean is {mean} if the unassayed core is like the rest, and {barren} if it is barren. "
        'Say which under [drillholes]: unassayed = "missing", or a grade such as unassayed = 0.'
    ]
