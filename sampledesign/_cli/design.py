"""`sampledesign design`."""

from .options import Jobs, Json, NoReport, Out, ScenarioFile
from .runner import run_on_scenario


def design(
    scenario: ScenarioFile,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Find the cheapest pattern that meets the target."""
    run_on_scenario("design", scenario, out=out, jobs=jobs, no_report=no_report, as_json=as_json)
