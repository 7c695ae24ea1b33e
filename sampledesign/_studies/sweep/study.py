"""How the answer changes across scenarios and parameter values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import ValidationError

from ..._errors import InputError, UnreachableTargetError
from ..._files.opening import require
from ..._messages import listed, shown
from ..._model.site import Site
from ..._parallel import job_count
from ..._progress import Progress, silent
from ..._results.cross_validation import contradictions
from ..._results.design import Design, DesignResult
from ..._results.evaluation import EvaluationResult
from ..._results.spacing import SpacingResult
from ..._results.sweep import Study, SweepCase, SweepOutcome, SweepResult
from ..._scenario.loading import read_document, scenario_from_document
from ..._scenario.resolve import resolve
from ..._scenario.schema import Scenario
from ..hot_spot.refusal import refuse_hot_spot
from ..question import question_of
from .checkpoints import Checkpoints, file_name, key_of
from .running import Task, run_locally, run_on_cluster
from .varying import recorded, with_value

Source = Scenario | str | Path
MAX_CASES = 5000  # every case is read and held in memory before any runs
_ENDLESS_ONLY = (
    "The site could not be kriged on so dense a grid. This is the spacing away from its edges, "
    "and the site may need a closer one."
)


@dataclass(frozen=True)
class _Finding:
    """What running a case adds to its row."""

    status: Literal["done", "bad input", "unreachable", "failed"] = "done"
    message: str = ""
    best: SweepOutcome | None = None
    patterns: list[SweepOutcome] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    contradicted: bool = False
    result: str | None = None
    unit: str | None = None
    """The result's, which is a percentage where a variogram of logarithms has no mean."""


def sweep(
    scenarios: Scenario | str | Path | Iterable[Scenario | str | Path],
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    study: Literal["design", "evaluate", "spacing"] | None = None,
    checkpoints: str | Path | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> SweepResult:
    """Run every scenario with every combination of some values, and gather one table.

    A case that fails is reported in its row. Only when all fail is an error raised.

    Parameters
    ----------
    scenarios
        One or more scenarios, or the paths of their files.
    vary
        The values to try for each key. A key is a path such as "variogram.structures.0.range".
    study
        What to run. By default, "design" for a scenario with a target and no written plan, and
        otherwise "evaluate".
    checkpoints
        A folder that keeps each finished case, so that it is not run again.
    scheduler
        The address of a Dask cluster to run on. It needs the ``cluster`` extra.
    jobs
        How many cores to use; by default, all. The result does not depend on it.
    progress
        Called with a few words on the current step and the fraction done, from any thread.

    Returns
    -------
    SweepResult
        The headline figures of each case.

    Raises
    ------
    InputError
        A setting is wrong, the cluster does not answer, or no case gave a result.
    UnreachableTargetError
        The target is out of reach in every case.

    Examples
    --------
    >>> import sampledesign as sd
    >>> site = {"rectangle": [0, 0, 100, 100]}
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> holes = {"points": [(25, 50), (75, 50)], "values": [18, 22]}
    >>> scenario = sd.Scenario(domain=site, variogram=model, samples=holes)
    >>> result = sd.sweep(scenario, {"variogram.nugget": [0, 10]}, jobs=1)
    >>> [round(case.best.variance, 2) for case in result.cases]
    [6.86, 11.86]
    """
    progress = progress or silent
    sources = [scenarios] if isinstance(scenarios, Source) else list(scenarios)
    values = {key: _listed_values(key, entries) for key, entries in (vary or {}).items()}
    _check_settings(sources, values, study, scheduler, jobs)
    planned, tasks, inputs = _plan(sources, values, study, progress)

    store = Checkpoints(None if checkpoints is None else Path(checkpoints))
    findings: dict[str, _Finding] = {}
    for task in tasks.values():
        with suppress(ValidationError):  # A damaged checkpoint is simply computed again.
            if text := store.read(task.key):
                findings[task.key] = _finding(task, text, store)
    reused = sum(key in findings for _, key in planned)
    pending = [task for task in tasks.values() if task.key not in findings]
    replies = run_on_cluster(pending, scheduler) if scheduler else run_locally(pending, jobs)
    where = " on the cluster" if scheduler else ""
    progress(f"Running {len(pending):,} of {len(planned):,} cases{where}", 0.0)
    with closing(replies):
        for done, (key, status, reply) in enumerate(replies, 1):
            findings[key] = _Finding(status, reply)
            if status == "done":
                store.write(key, reply)
                findings[key] = _finding(tasks[key], reply, store)
            progress(f"Finished {done:,} of {len(pending):,} cases", done / len(pending))

    cases = [_filled(case, findings[key]) if key else case for case, key in planned]
    _raise_if_none_ran(cases)
    sites = [task.site for task in tasks.values()]
    return SweepResult(
        input_files=inputs,
        reused=reused,
        title=_common(site.title for site in sites),
        unit=_common(case.unit for case in cases if case.status == "done"),
        seed=sites[0].search.seed,
        frame=sites[0].frame,
        warnings=_warnings(cases),
        vary={key: recorded(entries) for key, entries in values.items()},
        cases=cases,
    )


def _filled(case: SweepCase, finding: _Finding) -> SweepCase:
    return case.model_copy(update=vars(finding) | {"unit": finding.unit or case.unit})


def _listed_values(key: str, entries: Any) -> list[Any]:
    values = (
        []
        if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable)
        else list(entries)
    )
    if not values:
        raise InputError(f"vary {shown(key)} = {shown(entries)}: give a list of values.")
    return values


def _check_settings(
    sources: Sequence[object],
    values: Mapping[str, list[Any]],
    study: str | None,
    scheduler: str | None,
    jobs: int | None,
) -> None:
    if not sources or not all(isinstance(source, Source) for source in sources):
        raise InputError(f"scenarios = {shown(sources)}: give scenario files or Scenario objects.")
    count = len(sources) * math.prod(map(len, values.values()))
    if count > MAX_CASES:
        raise InputError(f"{count:,} cases is over the limit of {MAX_CASES:,}: vary fewer values.")
    if study is not None and study not in get_args(Study):
        raise InputError(f"study = {shown(study)}: give one of {listed(get_args(Study))}.")
    job_count(jobs)
    if scheduler is not None:
        if not isinstance(scheduler, str) or not scheduler.strip():
            raise InputError(
                f"scheduler = {shown(scheduler)}: give an address, as tcp://HOST:8786."
            )
        require("distributed", "cluster", "A sweep on a cluster")


def _plan(
    sources: Sequence[Source],
    values: Mapping[str, list[Any]],
    study: Study | None,
    progress: Progress,
) -> tuple[list[tuple[SweepCase, str]], dict[str, Task], tuple[Path, ...]]:
    """Each case with its task's key, the distinct tasks, and the files read."""
    planned, tasks = [], {}
    inputs = {Path(source).absolute() for source in sources if not isinstance(source, Scenario)}
    combinations = list(itertools.product(enumerate(sources, 1), *values.values()))
    for index, ((number, source), *chosen) in enumerate(combinations):
        progress("Reading the scenarios", index / len(combinations))
        settings = dict(zip(values, chosen, strict=True))
        name = (
            (source.title or f"scenario {number}") if isinstance(source, Scenario) else str(source)
        )
        row = partial(SweepCase, scenario=name, values=recorded(settings), status="bad input")
        try:
            site = _site(source, settings)
        except (InputError, OSError) as error:
            planned.append((row(message=str(error)), ""))
            continue
        inputs.update(site.inputs)
        question = study or question_of(site)
        key = key_of(question, site)
        tasks[key] = Task(key, question, replace(site, inputs=()))
        map_ = None if question == "spacing" else site.map or (site.orebody and site.orebody.blocks)
        case = row(
            study=question,
            unit=site.unit,
            currency=site.currency,
            length_unit=site.frame.length_unit,
            of=site.objective if map_ else "mean",
            statistic=map_.statistic if map_ else "mean",
        )
        planned.append((case, key))
    return planned, tasks, tuple(sorted(inputs))


def _site(source: Source, settings: Mapping[str, Any]) -> Site:
    if isinstance(source, Scenario):
        document, folder = dict(source), source._folder
    else:
        document, folder = read_document(source), Path(source).parent
    for key, value in settings.items():
        document = with_value(document, key, value)
    site = resolve(scenario_from_document(document, folder))
    refuse_hot_spot(site, "sweep")
    return site


def _finding(task: Task, text: str | bytes, store: Checkpoints) -> _Finding:
    result: DesignResult | EvaluationResult | SpacingResult
    if task.study == "evaluate":
        result = EvaluationResult.model_validate_json(text)
        found = _Finding(
            best=SweepOutcome(
                count=result.count,
                variance=result.variance,
                std_error=result.std_error,
                meets_target=result.meets_target,
                map=result.map,
            )
        )
    elif task.study == "design":
        result = DesignResult.model_validate_json(text)
        found = _Finding(best=_outcome(result.best), patterns=list(map(_outcome, result.designs)))
    else:
        result = SpacingResult.model_validate_json(text)
        found = _widest_spacings(result)
    saved = file_name(task.key) if store.folder else None
    contradicted = bool(contradictions(result.cross_validation))
    return replace(
        found,
        warnings=result.warnings + found.warnings,
        contradicted=contradicted,
        unit=result.unit,
        result=saved,
    )


def _outcome(design: Design) -> SweepOutcome:
    return SweepOutcome(
        pattern=design.pattern,
        count=design.count,
        cost=design.cost,
        variance=design.variance,
        std_error=design.std_error,
        meets_target=design.meets_target,
        spacing=design.zones[0].spacing if len(design.zones) == 1 else None,
        map=design.map,
    )


def _widest_spacings(result: SpacingResult) -> _Finding:
    if contradictions(result.cross_validation):
        return _Finding("bad input", result.warnings[0])
    if result.rule is None:
        return _Finding("bad input", "There is no rule: set one under [spacing].")
    answers = [answer for answer in result.widest if answer.panel == result.panels[0].name]
    outcomes = [
        SweepOutcome(
            pattern=answer.pattern,
            count=site.count,
            cost=site.cost,
            variance=site.error.variance,
            std_error=site.error.std_error,
            meets_target=True,
            spacing=site.cell if site.count else None,
        )
        for answer in answers
        if (site := answer.site) and site.error and answer.site_status != "none"
    ]
    notes = []
    if not any(answer.site_status for answer in answers):
        notes = [_ENDLESS_ONLY]
        outcomes = [
            SweepOutcome(
                pattern=row.pattern,
                count=(row.site or row).count,
                cost=(row.site or row).cost,
                variance=row.at(result.rule.position).variance,
                std_error=row.at(result.rule.position).std_error,
                meets_target=True,
                spacing=row.cell,
            )
            for answer in answers
            if (row := answer.row) and answer.status != "none"
        ]
    if not outcomes:
        return _Finding("unreachable", "No spacing meets the rule on the first panel.")
    best = min(outcomes, key=lambda outcome: outcome.count)
    return _Finding(best=best, patterns=outcomes, warnings=notes)


def _label(case: SweepCase) -> str:
    return ", ".join([case.scenario, *(f"{k} = {shown(v)}" for k, v in case.values.items())])


def _failures(cases: list[SweepCase]) -> list[str]:
    """One line for each distinct reason."""
    by_reason: dict[str, list[SweepCase]] = {}
    for case in cases:
        if case.status != "done":
            by_reason.setdefault(f"{case.status}. {case.message}", []).append(case)
    return [
        _label(first) + (f" (and {len(others):,} more)" if others else "") + f": {reason}"
        for reason, (first, *others) in by_reason.items()
    ]


def _raise_if_none_ran(cases: list[SweepCase]) -> None:
    if all(case.status != "done" for case in cases):
        unreachable = all(case.status == "unreachable" for case in cases)
        error = UnreachableTargetError if unreachable else InputError
        raise error("\n".join(["No case of the sweep gave a result.", *_failures(cases)[:5]]))


def _warnings(cases: list[SweepCase]) -> list[str]:
    """The failures, then what all finished cases warn of. The rest stays with its case."""
    done = [case for case in cases if case.status == "done"]
    shared = [note for note in done[0].warnings if all(note in case.warnings for case in done)]
    return _failures(cases) + shared


def _common(texts: Iterable[str]) -> str:
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""
