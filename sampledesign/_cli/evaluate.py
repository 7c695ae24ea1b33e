"""`sampledesign evaluate`."""

from .options import Jobs, Json, NoReport, Out, ScenarioFile
from .runner import run_on_scenario


def evaluate(
    scenario: ScenarioFile,
    out: Out = None,
    jobs: Jobs = None,
    no_report: NoReport = False,
    as_json: Json = False,
) -> None:
    """Give the precision of your samples, or of a written plan."""
    run_on_scenario("evaluate", scenario, out=out, jobs=jobs, no_report=no_report, as_json=as_json)
