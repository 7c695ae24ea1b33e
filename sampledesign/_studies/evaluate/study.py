"""How precise are the samples in hand, or the plan written down?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..._progress import Progress, silent
from ..._scenario.resolve import resolve

if TYPE_CHECKING:
    from ..._model.site import Site
    from ..._results.evaluation import EvaluationResult
    from ..._scenario.schema import Scenario


def evaluate(
    scenario: Scenario | str | Path,
    *,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> EvaluationResult:
    """Find how precisely the samples in hand, or a written plan, give the site's mean.

    Parameters
    ----------
    scenario
        A scenario with ``samples`` or a ``sampling`` plan, or the path of its file.
    jobs
        How many cores to use; by default, all. The result does not depend on it.
    progress
        Called with a few words on the current step and the fraction done, from any thread.

    Returns
    -------
    EvaluationResult
        The error variance for the site and each zone, and the mean if the samples have values.
        If the target is a hot spot, it is a `HotSpotEvaluation` instead.

    Raises
    ------
    InputError
        A zone has neither samples nor a plan, or the scenario or one of its files is wrong.

    Examples
    --------
    >>> import sampledesign as sd
    >>> plan = {"rectangle": [0, 0, 300, 300], "sampling": {"pattern": "grid", "cell": [30, 30]}}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> result = sd.evaluate(sd.Scenario(domain=plan, variogram=model))
    >>> round(result.variance, 4), round(result.elementary_variance, 4)
    (0.138, 0.1443)
    """
    return evaluate_site(resolve(scenario), jobs, progress or silent)


def evaluate_site(site: Site, jobs: int | None, progress: Progress) -> EvaluationResult:
    # Bad input is refused before the compiled kernels load.
    from ..._parallel import using_cores
    from ..change import check_change

    check_change(site)
    if keys := " and ".join(site.search.survey_keys):
        note = (
            f"evaluate takes no heed of {keys}, and its error comes from the variogram. For a "
            "probability sample, use design before the survey and estimate after it."
        )
        site = replace(site, warnings=(*site.warnings, note))
    with using_cores(jobs):
        if site.hot_spot is not None:
            from .hot_spot import evaluate_for_hot_spot

            # A union would make every typed caller tell the two apart.
            return cast("EvaluationResult", evaluate_for_hot_spot(site))
        if site.orebody is not None:
            from ..orebody.evaluation import evaluate_orebody

            return evaluate_orebody(site, progress)
        from .assessment import assess

        return assess(site, progress)
