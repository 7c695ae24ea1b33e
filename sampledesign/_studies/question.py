"""Which study a scenario is written for, and running a study by its name."""

from importlib import import_module
from typing import Any, Literal

from .._model.site import Site
from .._progress import Progress, silent
from .._results.common import Result


def question_of(site: Site) -> Literal["design", "evaluate"]:
    """A target calls for a design, unless the sampling is already written down."""
    has_target = site.target is not None or any(zone.target for zone in site.zones)
    return "design" if has_target and not any(zone.sampling for zone in site.zones) else "evaluate"


def run_on_site(
    study: str, site: Site, jobs: int | None, progress: Progress = silent, /, **settings: Any
) -> Result:
    """Run design, evaluate, spacing or validate. Only the module of that study is loaded."""
    module = import_module(".validate" if study == "validate" else f".{study}.study", __package__)
    result: Result = getattr(module, f"{study}_site")(site, jobs, progress, **settings)
    return result
