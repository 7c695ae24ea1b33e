"""Which pattern meets the target most cheaply, and where do the samples go?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from ..._errors import InputError, UnreachableTargetError
from ..._files.conversion import receiver_warnings
from ..._model.power import power_of
from ..._progress import Progress, silent
from ..._results.cross_validation import contradictions
from ..._scenario.resolve import resolve

if TYPE_CHECKING:
    from ..._model.site import Site
    from ..._results.design import DesignResult
    from ..._scenario.schema import Scenario


def design(
    scenario: Scenario | str | Path,
    *,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> DesignResult:
    """Find how many samples a site needs and where to put them, for each pattern.

    For a precision, the best design is the cheapest that reaches it. For a count or a budget, it is
    the most precise.

    Parameters
    ----------
    scenario
        A scenario with a target, or the path of its file.
    jobs
        How many cores to use; by default, all. The result does not depend on it.
    progress
        Called with a few words on the current step and the fraction done, from any thread.

    Returns
    -------
    DesignResult
        The best design of each pattern. Its `best` is the one to choose. If the target is a hot
        spot, it is a `HotSpotDesignResult` instead.

    Raises
    ------
    InputError
        The scenario has no target, or it or one of its files is wrong.
    UnreachableTargetError
        No pattern meets the target within the scenario's limits.

    Examples
    --------
    >>> import sampledesign as sd
    >>> scenario = sd.Scenario(
    ...     domain={"rectangle": [0, 0, 300, 300]},
    ...     variogram=sd.Nugget(10) + sd.Spherical(sill=40, range=100),
    ...     target={"std_error": 1.0},
    ...     search={"patterns": ["square", "random"]},
    ... )
    >>> [(found.pattern, found.count) for found in sd.design(scenario).designs]
    [('square', 20), ('random', 48)]
    """
    return design_site(resolve(scenario), jobs, progress or silent)


def design_site(site: Site, jobs: int | None, progress: Progress) -> DesignResult:
    if site.target is None and not any(zone.target for zone in site.zones):
        raise InputError(
            "The scenario has no [target]. Add one of variance, std_error, margin, "
            "relative_margin, detect, hot_spot, count and budget; for example std_error = 0.5."
        )
    centre = np.reshape(site.domain.bounds, (2, 2)).mean(axis=0)
    site = replace(site, warnings=(*site.warnings, *receiver_warnings(site.frame.crs, centre)))
    # Bad input is refused before the compiled kernels load.
    from ..._parallel import using_cores
    from ..change import check_change
    from .survey.rules import check_survey

    if site.hot_spot is not None:
        from .hot_spot.comparison import design_for_hot_spot

        with using_cores(jobs):  # A union would make every typed caller tell the two apart.
            return cast("DesignResult", design_for_hot_spot(site, progress))
    check_survey(site)
    check_change(site)
    if site.orebody is not None:
        from ..orebody.design import design_orebody

        with using_cores(jobs):
            return _with_power(design_orebody(site, progress))
    from ..values.holding import held_against_values
    from ..verdicts import contradicted, judged
    from .routes import designed

    with using_cores(jobs):
        held = held_against_values(site)
        try:
            return _with_power(judged(designed(held.site, progress), held))
        except UnreachableTargetError as error:
            if held.contradicted:
                raise contradicted(held.site, error) from None
            raise


def _with_power(result: DesignResult) -> DesignResult:
    """None is claimed from a variogram that the values contradict."""
    target = None if contradictions(result.cross_validation) else result.target
    designs = [
        design.model_copy(update={"power": power_of(target, design.variance, freedom)})
        for design in result.designs
        for freedom in [design.survey.effective_freedom if design.survey else None]
    ]
    return result.model_copy(update={"designs": designs})
