"""What a design may still claim, once the values have been held against its variogram."""

from .._errors import ContradictedError, UnreachableTargetError
from .._model.site import Site
from .._results.design import Design, DesignResult
from .result_fields import site_notes, unmet
from .values.cautions import weight_notes
from .values.holding import HeldSite


def judged(result: DesignResult, held: HeldSite) -> DesignResult:
    alone = [zone.name for zone in result.best.zones if held.site.zoned and not zone.pooled]
    notes = weight_notes(result.best.holes, alone)
    result = result.model_copy(update={"cross_validation": held.checks})
    if not held.contradicted:
        return result.model_copy(update={"warnings": result.warnings + notes})
    return unproved(result.model_copy(update={"warnings": site_notes(held.site) + notes}))


def contradicted(site: Site, failure: UnreachableTargetError) -> ContradictedError:
    return ContradictedError(f"{site.warnings[0]}\nUnder that variogram: {failure}")


def unproved(result: DesignResult) -> DesignResult:
    """The advice, the saving and the proof all rest on a variogram that the values contradict."""
    return result.model_copy(
        update={
            "designs": [_unproved(design) for design in result.designs],
            "baseline": None,
            "bound": None,
        }
    )


def _unproved(design: Design) -> Design:
    return design.model_copy(
        update={
            "meets_target": False,
            "zones": [unmet(zone) for zone in design.zones],
            "sensitivity": unmet(design.sensitivity, "holds_target"),
        }
    )
