"""The result of `spacing`."""

from typing import Any, Literal

from pydantic import Field

from .._model.records import Record
from .common import Result

Position = Literal["centred", "average", "worst"]
POSITIONS: tuple[Position, ...] = ("centred", "average", "worst")
_FIRST_PATTERN_BONUS = 0.95  # a saving of under 5 % is no reason to leave the pattern listed first


class PanelShape(Record):
    """A block or a production panel whose mean is to be estimated.

    Attributes
    ----------
    name : str
        Such as "50 × 50", "quarter", "year" or "point".
    width : float
        Its side across the study's azimuth.
    length : float
        Its side along the azimuth. With no width and no length, the panel is a point.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> result.panels
    [PanelShape(name='50 × 50', width=50.0, length=50.0)]
    """

    name: str
    width: float
    length: float


class PanelPrecision(Record):
    """The kriging error of a panel's mean, at one position on a grid.

    Attributes
    ----------
    variance : float
        The error variance.
    std_error : float
        Its square root.
    margin : float
        Half the width of the normal interval, at the study's confidence.
    relative_margin : float | None
        The margin over the mean; None when the mean is unknown.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> round(result.rows[0].worst.std_error, 2)
    1.44
    """

    variance: float
    std_error: float
    margin: float
    relative_margin: float | None


class SiteGrid(Record):
    """What one grid gives on the real site, with its edges and its existing samples.

    The grid is laid from several origins, and each figure is the mean over them. The errors are
    None for a grid too dense to krige quickly, and where some ground can have no estimate.

    Attributes
    ----------
    spacing : float
        The distance between neighbouring holes, as in `SpacingRow`.
    cell : tuple[float, float]
        The distance between holes along a line, and between lines.
    azimuth : float
        The direction of the lines, in degrees clockwise from north.
    count : int
        The new holes.
    count_range : tuple[int, int]
        The fewest and the most, among the origins.
    cost : float
        The cost of the new holes, the fixed cost included.
    origins : int
        From how many origins the errors come. The count may come from more.
    error : PanelPrecision | None
        The error from the study's `statistic` of the panel's kriging variances over the site.
    mean, p90, worst : PanelPrecision | None
        The errors from their mean, from the value that nine in ten are below, and from the largest.
    meets_rule : bool | None
        Whether `error` meets the rule; None when either is missing.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> [(row.site.count, row.site.meets_rule) for row in result.rows]
    [(144, True), (36, False)]
    """

    spacing: float
    cell: tuple[float, float]
    azimuth: float
    count: int
    count_range: tuple[int, int]
    cost: float
    origins: int
    error: PanelPrecision | None
    mean: PanelPrecision | None
    p90: PanelPrecision | None
    worst: PanelPrecision | None
    meets_rule: bool | None


class SpacingRow(Record):
    """The precision of one panel on one grid: an endless one, and in `site` the real site's.

    Attributes
    ----------
    panel : str
        The panel's name.
    pattern : str
        "square", "triangular" or "aligned".
    spacing : float
        The distance between neighbouring holes; for an aligned grid, the side of a square with the
        area of its cell.
    cell : tuple[float, float]
        The distance between holes along a line, and between lines.
    azimuth : float
        The direction of the lines, in degrees clockwise from north.
    count : int
        The area of the ground studied over that of a cell.
    cost : float
        The cost of those holes, the fixed cost included.
    neighbours : int
        How many holes the panel is kriged from.
    centred : PanelPrecision
        The error when the panel's middle is as far from any hole as it can be.
    average : PanelPrecision
        The error from the mean of the variance over all positions.
    worst : PanelPrecision
        The error at the worst position.
    meets_rule : bool | None
        Whether the endless grid meets the rule; None when there is no rule.
    site : SiteGrid | None
        The same grid on the real site. An older saved result has none.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> [(row.spacing, row.count, row.meets_rule) for row in result.rows]
    [(25.0, 144, True), (50.0, 36, True)]
    """

    panel: str
    pattern: str
    spacing: float
    cell: tuple[float, float]
    azimuth: float
    count: int
    cost: float
    neighbours: int
    centred: PanelPrecision
    average: PanelPrecision
    worst: PanelPrecision
    meets_rule: bool | None
    site: SiteGrid | None = None

    def at(self, position: Literal["centred", "average", "worst"]) -> PanelPrecision:
        """Give the error at a position chosen by name.

        Parameters
        ----------
        position
            Where the panel lies on the grid.

        Returns
        -------
        PanelPrecision
            The field of that name.

        Examples
        --------
        >>> import sampledesign as sd
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
        >>> result = sd.spacing(
        ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
        ... )
        >>> result.rows[0].at("worst") == result.rows[0].worst
        True
        """
        error: PanelPrecision = getattr(self, position)
        return error


class SpacingRule(Record):
    """The precision that a panel must reach.

    Attributes
    ----------
    kind : {"relative_margin", "margin", "std_error"}
        How the precision is stated.
    value : float
        The limit, in those terms.
    max_variance : float
        The variance that the limit amounts to.
    position : {"centred", "average", "worst"}
        Where on the grid the panel must meet it.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> result.rule.kind, result.rule.max_variance, result.rule.position
    ('std_error', 9.0, 'worst')
    """

    kind: Literal["relative_margin", "margin", "std_error"]
    value: float
    max_variance: float
    position: Position


class WidestSpacing(Record):
    """The widest spacing up to which one pattern meets the rule on one panel.

    Attributes
    ----------
    panel : str
        The panel's name.
    pattern : str
        The grid's pattern.
    status : {"found", "any", "none"}
        On an endless grid: "found"; "any" if even a spacing as wide as the site passes; "none" if
        no spacing that could be computed does.
    row : SpacingRow | None
        The figures at that spacing; for "none", at the closest one tried, if any.
    site_status : {"found", "any", "none"} or None
        The same on the real site, where "any" with no holes means that the existing samples are
        enough. None if the site could not be kriged on such grids.
    site : SiteGrid | None
        The grid that the real site needs; for "none", the closest one tried, if any.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> result.best.status, result.best.row.spacing
    ('found', 54.9)
    """

    panel: str
    pattern: str
    status: Literal["found", "any", "none"]
    row: SpacingRow | None
    site_status: Literal["found", "any", "none"] | None = None
    site: SiteGrid | None = None


class SpacingResult(Result):
    """What `spacing` returns: the precision of blocks or panels against the spacing of a grid.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "spacing".
    zones : list[str]
        The zones that have the variogram and the thickness studied.
    variogram : dict[str, Any]
        That variogram, as a scenario's ``[variogram]`` table.
    thickness : float | None
        The thickness of the layer; None for point samples on a plane.
    area : float
        The area of those zones.
    mean : float | None
        The mean that relative margins are a fraction of, if it is known.
    confidence : float
        The level of the margins, such as 0.9.
    azimuth : float
        The direction of the panels' length, in degrees clockwise from north.
    currency : str
        The label of the costs.
    panels : list[PanelShape]
        The blocks and panels studied.
    patterns : list[str]
        The grids studied.
    rule : SpacingRule | None
        The precision asked of each panel; None when none was given or implied.
    widest : list[WidestSpacing]
        The answer for each panel and pattern; empty when there is no rule.
    rows : list[SpacingRow]
        One for each panel, pattern and spacing.
    statistic : "mean" | "max" | float
        What must meet the rule, of a panel's kriging variances over the real site. A number is a
        quantile.
    existing_count : int
        The existing samples that the site's own figures count on.

    Examples
    --------
    >>> import sampledesign as sd
    >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
    >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
    >>> result = sd.spacing(
    ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
    ... )
    >>> result.main_panel, len(result.rows)
    ('50 × 50', 2)
    """

    kind: Literal["spacing"] = "spacing"
    zones: list[str]
    variogram: dict[str, Any]
    thickness: float | None
    area: float
    mean: float | None
    confidence: float
    azimuth: float
    currency: str
    panels: list[PanelShape]
    patterns: list[str]
    rule: SpacingRule | None
    widest: list[WidestSpacing] = Field(repr=False)
    rows: list[SpacingRow] = Field(repr=False)
    statistic: Literal["mean", "max"] | float = "max"
    existing_count: int = 0

    @property
    def main_panel(self) -> str:
        """The first panel for which the rule decides the spacing."""
        found = (answer.panel for answer in self.widest if answer.status == "found")
        return next(found, self.panels[0].name)

    @property
    def advice(self) -> WidestSpacing | None:
        """The answer whose `site` is the grid to drill for the main panel; None if there is none.

        It is the first pattern, unless another saves over 5 % of the holes.
        """
        holes = {
            index: answer.site.count
            * (_FIRST_PATTERN_BONUS if answer.pattern == self.patterns[0] else 1)
            for index, answer in enumerate(self.widest)
            if answer.panel == self.main_panel and answer.site and answer.site_status != "none"
        }
        return self.widest[min(holes, key=holes.__getitem__)] if holes else None

    @property
    def best(self) -> WidestSpacing | None:
        """The best endless grid for the main panel; None if no such grid meets the rule.

        It is the first pattern, unless another saves over 5 % of the holes.
        """
        holes = {
            index: answer.row.count
            * (_FIRST_PATTERN_BONUS if answer.pattern == self.patterns[0] else 1)
            for index, answer in enumerate(self.widest)
            if answer.panel == self.main_panel and answer.row and answer.status != "none"
        }
        return self.widest[min(holes, key=holes.__getitem__)] if holes else None

    def records(self) -> list[dict[str, Any]]:
        """Give the rows flat, as spacing.csv and `to_frame` have them.

        Returns
        -------
        list[dict[str, Any]]
            For each row, its value in each column.

        Examples
        --------
        >>> import sampledesign as sd
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> scenario = sd.Scenario(domain={"rectangle": [0, 0, 300, 300]}, variogram=model)
        >>> result = sd.spacing(
        ...     scenario, blocks=[50], spacings=[25, 50], patterns=["square"], std_error=3
        ... )
        >>> round(result.records()[0]["worst_std_error"], 2)
        1.44
        """
        return [
            row.model_dump(include={"panel", "pattern", "spacing"})
            | {"along_lines": row.cell[0], "between_lines": row.cell[1]}
            | row.model_dump(include={"azimuth", "count", "cost", "neighbours", "meets_rule"})
            | {
                f"{position}_{key}": value
                for position in POSITIONS
                for key, value in row.at(position).model_dump().items()
            }
            | _site_columns(row.site)
            for row in self.rows
        ]


def _site_columns(site: SiteGrid | None) -> dict[str, Any]:
    if site is None:
        return {}
    errors = {"": site.error, "mean_": site.mean, "p90_": site.p90, "worst_": site.worst}
    return {f"site_{key}": getattr(site, key) for key in ("count", "cost", "meets_rule")} | {
        f"site_{name}{key}": getattr(error, key, None)
        for name, error in errors.items()
        for key in (("variance",) if name else PanelPrecision.model_fields)
    }
