"""Which patterns are sized by the variogram's error, and which by the data's own."""

from dataclasses import replace

from ..._errors import UnreachableTargetError
from ..._model.site import Site
from ..._progress import Progress, silent
from ..._results.design import DesignResult
from ..change import of_the_change
from .comparison import compare_patterns
from .survey.rules import detects, is_survey
from .survey.study import design_survey

_RANDOM_AS_THE_OTHERS = (
    "The random pattern is sized here as any other, with its error taken from the variogram. For a "
    'sample that tells its own error, set patterns = ["random"] and reserves = 0 under [search].'
)


def designed(site: Site, progress: Progress) -> DesignResult:
    if is_survey(site):
        return design_survey(site, progress)
    patterns = site.search.patterns
    if "random" not in patterns or not detects(site):
        return compare_patterns(of_the_change(site), progress)
    alone = replace(site, search=replace(site.search, patterns=("random",)))
    # Beside other patterns, it must estimate the same ground from the same samples.
    unreached = site.search.edge_margin or (site.domain & site.excluded).area
    if not is_survey(alone) or unreached or len(site.samples.points) or site.map:
        site = replace(site, warnings=(*site.warnings, _RANDOM_AS_THE_OTHERS))
        return compare_patterns(of_the_change(site), progress)

    others = replace(site.search, patterns=tuple(name for name in patterns if name != "random"))
    result = compare_patterns(of_the_change(replace(site, search=others)), progress)
    try:
        # It needs more samples than a placed or stratified design, so the advice stands.
        designs = [*result.designs, design_survey(alone, silent).best]
    except UnreachableTargetError as error:
        note = f"The random pattern is left out. {error}"
        return result.model_copy(update={"warnings": [*result.warnings, note]})
    designs.sort(key=lambda design: patterns.index(design.pattern))
    return result.model_copy(update={"designs": designs})
