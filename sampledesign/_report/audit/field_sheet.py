"""The sheet that the crew takes along: a row for each point, with its bag and room for notes."""

import math
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from ..._arrays import Floats
from ..._results.design import DesignResult
from ..assumptions import describe_frame
from ..page import templates
from .facts import SurveyFacts

_PLAN = ("id", "stratum", "status", "order", "composite", "x", "y")
_FOR_THE_ESTIMATE = ("zone", "weight", "area")
_LEFT_BLANK = ("not_reached", "notes")


@dataclass(frozen=True)
class FieldSheet:
    result: DesignResult
    degrees: Floats | None
    """Each point's longitude and latitude in WGS 84, where they are known."""

    def rows(self) -> list[dict[str, object]]:
        """Stratum by stratum, with its reserves after its points."""
        holes = self.result.best.holes
        assert holes.stratum is not None
        assert holes.composite is not None
        places = {name: place for place, name in enumerate(dict.fromkeys(holes.stratum))}
        rows, bulked = [], any(holes.composite)
        for row, _ in sorted(enumerate(holes.stratum), key=lambda each: places[each[1]]):
            cells = {name: getattr(holes, name)[row] for name in _PLAN}
            if self.degrees is not None:
                cells["longitude"], cells["latitude"] = self.degrees[row].tolist()
            # A reserve's core goes into whichever composite lacks one.
            cells["bag"] = holes.composite[row] or ("" if bulked else holes.id[row])
            cells |= dict.fromkeys(_LEFT_BLANK, "")
            rows.append(cells | {name: getattr(holes, name)[row] for name in _FOR_THE_ESTIMATE})
        return rows

    def html(self) -> str:
        facts = SurveyFacts(self.result)
        spacing = math.sqrt(facts.survey.area / facts.best.count)
        bags = "Label each bag with its point’s id."
        if facts.survey.composites:
            bags = "Put the same amount of every core into the bag named beside it, and mix well."
        return (
            templates()
            .get_template("field_sheet.html")
            .render(
                result=self.result,
                scheme=facts.scheme,
                rules=[bags, *facts.reserve_rule],
                frame=describe_frame(self.result.frame),
                strata=[list(own) for _, own in groupby(self.rows(), itemgetter("stratum"))],
                in_degrees=self.degrees is not None,
                position=f"%.{max(1, 2 - math.floor(math.log10(spacing)))}f",
            )
        )
