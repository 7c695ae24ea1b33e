"""Fitting a variogram to drillholes, in three dimensions."""

from dataclasses import replace

from ..._errors import InputError
from ..._files.notes import Notes
from ..._messages import shown
from ..._progress import Progress
from ..._results import disagreement
from ..._results.fit import FitResult, model_of
from ..values.agreement import Group, cross_validated
from .cautions import cautions_in_space
from .drillholes import HoleRequest, composited
from .inputs import USUAL_MODELS, check_values, skewness_of, structure_names, transformed
from .ranges import NESTED, three_ranges


def fit_in_space(
    request: HoleRequest,
    log: bool,
    floor: float | None,
    model: str,
    lags: int,
    cutoff: float | None,
    nugget: float | None,
    progress: Progress,
) -> FitResult:
    if {"linear", "power"} & set(structure_names(model)):
        raise InputError(f"model = {shown(model)}: three ranges need a model with a sill.")
    notes = Notes()
    read = composited(request, notes)
    found, column = read.samples, read.samples.columns["value"]
    values = transformed(found, log, floor, notes)
    check_values(values, found.source, column)
    data = replace(read.sampled, values=read.without_thickness(values, notes))
    wanted = "+".join(structure_names(model))
    names = [name for name in dict.fromkeys([*USUAL_MODELS, NESTED, wanted]) if name != "best"]
    ranges = three_ranges(data, names, wanted, nugget, lags, cutoff, progress, notes)
    chosen, skewness = model_of(ranges.candidates[0].variogram), skewness_of(data.values)
    progress("Cross-validating", 0.9)
    holes = list(map(str, data.holes))
    group = Group(data.points, data.values, found.ids, holes=holes, cores=data.cores)
    check = cross_validated(chosen, [group], fitted=True)
    checks = [check.model_copy(update={"log": log})] if check else []
    notes[:0] = [disagreement.warning(each) for each in checks if each.verdict != "consistent"]
    hole_count = int(data.holes.max()) + 1
    notes += cautions_in_space(chosen, ranges.directions, hole_count, skewness, nugget, log)
    return FitResult(
        input_files=found.files,
        frame=read.frame,
        warnings=notes,
        reading=notes.reading(),
        cross_validation=checks,
        held_nugget=nugget,
        variogram=chosen.to_dict(),
        lags=ranges.lags,
        directions=ranges.directions,
        twins=None,
        candidates=ranges.candidates,
        value=column,
        log=log,
        floor=floor,
        anisotropy=True,
        cutoff=ranges.cutoff,
        count=len(data.values),
        mean=float(data.values.mean()),
        sample_variance=float(data.values.var(ddof=1)),
        skewness=skewness,
        core_length=data.core_length,
        hole_count=hole_count,
        along_holes=ranges.along_holes,
        nugget_is_along_holes=ranges.nugget_is_along_holes,
    )
