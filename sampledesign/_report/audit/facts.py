"""What every part of a survey's pages needs to know about it."""

from ..._messages import counted
from ..._model.interval import DEFAULT_CONFIDENCE
from ..._model.power import interval_quantile
from ..._results.design import DesignResult
from ..design.facts import DesignFacts
from ..detection import correlation_in, targets_of, what_is_known
from ..numbers import NOTHING, area_scale, as_given, money, rounded, with_unit


class SurveyFacts(DesignFacts):
    def __init__(self, result: DesignResult) -> None:
        super().__init__(result)
        assert self.best.survey is not None
        self.survey = self.best.survey
        self.zoned = result.site.zoned
        self.known = what_is_known(
            result, "the reachable ground’s" if self.survey.left_out else "the site’s"
        )
        self.noun = "core" if self.survey.composites else "sample"

    def price(self, cost: float) -> str:
        return money(cost, self.result.currency)

    def margin(self, variance: float, freedom: float | None) -> str:
        return f"±{rounded(interval_quantile(self.best.confidence, freedom) * variance**0.5)}"

    @property
    def precision(self) -> str:
        margin = with_unit(f"±{rounded(self.best.margin)}", self.result.unit)
        return f"{self.known} to within {margin}, {self.margins.assurance}"

    def area(self, area: float) -> str:
        divisor, unit = area_scale(self.survey.area + self.survey.left_out, self.length_unit)
        return with_unit(rounded(area / divisor, 4), unit or "square units")

    @property
    def strata(self) -> str:
        count = len(self.survey.strata)
        return "1 stratum" if count == 1 else f"{count:,} strata"

    @property
    def per_stratum(self) -> str:
        """Such as "2"; or "3 to 10", where the zones differ in their composites."""
        counts = [stratum.count for stratum in self.survey.strata]
        return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))

    @property
    def scheme(self) -> str:
        """Such as "48 samples at random, 2 in each of 24 strata"."""
        survey, points = self.survey, counted(self.best.count, self.noun)
        if survey.per_stratum and len(survey.strata) > 1:
            points += f" at random, {self.per_stratum} in each of {self.strata}"
        else:
            points += " at random" + " within the zones" * (len(survey.strata) > 1)
        bulked = f", bulked into {counted(survey.assays, 'composite')}"
        return points + bulked * bool(survey.composites)

    @property
    def command(self) -> str:
        """The estimate, with the very test that the survey was sized for."""
        words = ["sampledesign estimate field-sheet.csv --lab lab.csv --value COLUMN"]
        test = next((t for t in targets_of(self.result) if t.kind == "detect"), None)
        if correlation_in(self.result) is not None:
            words.append("--before earlier-lab.csv")
        elif test:
            words.append("--limit LIMIT")
        if test:
            words.append(f"--sides {test.sides or 1}")
        if (level := (test or self.best).confidence) != DEFAULT_CONFIDENCE:
            words.append(f"--confidence {level:g}")
        return " ".join(words)

    @property
    def reserve_rule(self) -> list[str]:
        """The same words for the auditor and for the crew."""
        never = "Never move a point, and never pass one over for how the ground looks."
        if not self.survey.reserves:
            return [f"{never} If one cannot be reached, mark it so and note why."]
        bag = "in the bag of the point that it replaces: write that bag’s label in its row"
        return [
            f"{never} If one cannot be reached, mark it so, note why, and take the first unused "
            "reserve of the same stratum. If that cannot be reached either, mark it and take the "
            "next.",
            f"A reserve’s {self.noun} goes "
            f"{bag if self.survey.composites else 'in a bag under the reserve’s own id'}. Take no "
            "reserve that is not needed. When a stratum has none left, leave the gap.",
        ]


def degrees(freedom: float | None) -> str:
    """
    >>> degrees(3.0), degrees(17.26), degrees(1234.5), degrees(None)
    ('3', '17.3', '1,234', '–')
    """
    if freedom is None:
        return NOTHING
    return as_given(freedom, 3) if freedom < 100 else f"{freedom:,.0f}"
