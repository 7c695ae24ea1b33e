"""The scenario: every table and key, checked without reading any other file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, cast, get_args

from pydantic import BeforeValidator, PrivateAttr, ValidationError, model_validator

from .._errors import InputError
from .._files.geo_interface import has_geo_interface
from .._files.limits import MAX_SAMPLES, MAX_ZONES
from .._messages import shown
from .._model.interval import DEFAULT_CONFIDENCE
from .._model.records import TargetKind
from .._variogram.nesting import Variogram
from .base_table import ScenarioTable, explain, unknown_key
from .consistency import check_consistency
from .geometry_tables import ExclusionTable, OutlineTable, with_copied_shapes
from .map_tables import MapTable, TrendTable
from .samples_table import SamplesTable
from .spacing_table import SpacingTable
from .values import (
    BadValueError,
    Cell,
    Confidence,
    Count,
    FileName,
    Finite,
    Flag,
    Name,
    NotNegative,
    Positive,
    Text,
    is_list,
    number_from,
    one_of,
    whole_from,
)
from .variogram_table import VariogramTable, as_list

DEFAULT_PATTERNS = ("square", "triangular", "aligned", "stratified", "free")
PATTERNS = (*DEFAULT_PATTERNS, "random")
TARGET_KINDS = get_args(TargetKind)
_Init = TypeVar("_Init", bound=Callable[..., None])


class TargetTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "se": "std_error", "sd": "std_error", "n": "count", "samples": "count", "holes": "count",
    }  # fmt: skip

    variance: Positive | None = None
    std_error: Positive | None = None
    margin: Positive | None = None
    relative_margin: Positive | None = None
    count: Count | None = None
    budget: Positive | None = None
    confidence: Confidence = DEFAULT_CONFIDENCE
    mean: Finite | None = None
    of: Annotated[Literal["mean", "map"], BeforeValidator(one_of("mean", "map"))] | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.of is not None and not self._given(*TARGET_KINDS):
            raise InputError(
                f'of = "{self.of}" goes with a target, such as std_error = 0.5. If only the zones '
                "have targets, move of into each of those."
            )
        self._one_of(*TARGET_KINDS)
        if self.mean == 0 and self.relative_margin is not None:
            raise InputError("mean = 0 makes any relative margin zero: give a margin instead.")
        if self.relative_margin is not None and self.relative_margin > 1:
            raise InputError(
                f"relative_margin = {self.relative_margin:g}: give a fraction of the mean up to 1, "
                "such as 0.15 for 15 %."
            )
        return self

    @property
    def kind(self) -> TargetKind:
        return cast(TargetKind, self._given(*TARGET_KINDS)[0])


class SamplingTable(ScenarioTable):
    pattern: (
        Annotated[
            Literal["grid", "stratified", "random"],
            BeforeValidator(one_of("grid", "stratified", "random")),
        ]
        | None
    ) = None
    cell: Cell | None = None
    count: Count | None = None
    variance: Positive | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._one_of("pattern", "variance")
        self._only_with(["pattern"], "cell", "count")
        if self.pattern == "stratified":
            self._one_of("count", "cell")
        elif self.pattern is not None:
            needed, example = ("cell", "[10, 10]") if self.pattern == "grid" else ("count", "30")
            if self._given("cell", "count") != [needed]:
                raise InputError(
                    f'pattern = "{self.pattern}" takes {needed} alone, as in {needed} = {example}.'
                )
        return self


def _split(value: Any) -> int | tuple[int, int]:
    check = whole_from(1, MAX_ZONES)
    if not is_list(value):
        return check(value)
    if len(value) != 2 or check(value[0]) * check(value[1]) > MAX_ZONES:
        raise BadValueError(f"give [columns, rows] or one number, for up to {MAX_ZONES:,} zones.")
    return check(value[0]), check(value[1])


class DomainTable(OutlineTable):
    other_names: ClassVar[Mapping[str, str]] = {"epsg": "crs", "path": "file", "wkt": "polygon"}

    file_keys: ClassVar[tuple[str, ...]] = ("file", "cells")

    cells: FileName | None = None
    """A table of a regular grid's centres, or a raster."""
    hull: NotNegative | None = None
    zones_by: Name | None = None
    split: Annotated[int | tuple[int, int], BeforeValidator(_split)] | None = None
    length_unit: Name | None = None
    thickness: Positive | None = None
    core_length: Positive | None = None
    sampling: SamplingTable | None = None

    @model_validator(mode="after")
    def _one_domain(self) -> Self:
        self._one_of("file", "polygon", "rectangle", "hull", "cells", required=False)
        self._one_of("zones_by", "split", required=False)
        if not self.has_features:
            self._only_with(self.file_keys, "zones_by")
        self._only_with(["file", "polygon", "rectangle", "hull", "cells"], "split")
        return self


class ZoneTable(OutlineTable):
    other_names: ClassVar[Mapping[str, str]] = {"per_sample": "cost", "wkt": "polygon"}

    name: Name
    variogram: VariogramTable | None = None
    thickness: Positive | None = None
    core_length: Positive | None = None
    cost: Positive | None = None
    min_count: Annotated[int, BeforeValidator(whole_from(0, MAX_SAMPLES))] | None = None
    target: TargetTable | None = None
    sampling: SamplingTable | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        return with_copied_shapes(value)  # A zone needs a name, so a bare outline will not do.


def _zones(value: Any) -> Any:
    if has_geo_interface(value):
        raise BadValueError(
            'give a list of zones, or let a column name them: domain={"polygon": features, '
            '"zones_by": "column"}.'
        )
    return as_list(value)


class CostTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "per_hole": "per_sample", "per_metre": "per_length", "per_meter": "per_length",
    }  # fmt: skip

    per_sample: NotNegative | None = None
    """1 by default, or 0 when there is a cost per length."""
    per_length: NotNegative = 0.0
    fixed: NotNegative = 0.0
    currency: Text = ""

    @model_validator(mode="after")
    def _not_free(self) -> Self:
        if self.per_sample == 0 and not self.per_length:
            raise InputError("per_sample = 0 makes every design free: give a number above zero.")
        return self

    @property
    def sample_cost(self) -> float:
        return float(not self.per_length) if self.per_sample is None else self.per_sample


class UncertaintyTable(ScenarioTable):
    range: Annotated[float, number_from(0, 0.9)] = 0.25
    nugget: Annotated[float, number_from(0, 1)] = 0.25
    azimuth: Annotated[float, number_from(0, 90)] = 15.0


def _patterns(value: Any) -> tuple[str, ...]:
    names = value if is_list(value) else [value]
    if not len(names):
        raise BadValueError("name at least one pattern, or leave the key out for the usual five.")
    return tuple(dict.fromkeys(map(one_of(*PATTERNS), names)))


def _exclusions(value: Any) -> Any:
    """One outline, even a bare list of vertices, stands for a list of one."""
    if not is_list(value):
        return [value]
    is_ring = len(value) and is_list(value[0]) and len(value[0]) and not is_list(value[0][0])
    return [value] if is_ring else list(value)


class SearchTable(ScenarioTable):
    patterns: Annotated[tuple[str, ...], BeforeValidator(_patterns)] = DEFAULT_PATTERNS
    estimator: Annotated[
        Literal["kriging", "mean", "polygonal"],
        BeforeValidator(one_of("kriging", "mean", "polygonal")),
    ] = "kriging"
    method: Annotated[
        Literal["exact", "elementary"], BeforeValidator(one_of("exact", "elementary"))
    ] = "exact"
    borders: Annotated[Literal["hard", "soft"], BeforeValidator(one_of("hard", "soft"))] = "hard"
    seed: Annotated[int, BeforeValidator(whole_from(0, 2**63 - 1))] = 0
    spacing_step: Positive | None = None
    min_distance: NotNegative = 0.0
    edge_margin: NotNegative = 0.0
    max_count: Count = 20_000
    robust: Flag = False
    effort: Annotated[float, number_from(0.01, 1000)] = 1.0
    uncertainty: UncertaintyTable = UncertaintyTable.model_construct()
    exclude: Annotated[tuple[ExclusionTable, ...], BeforeValidator(_exclusions)] = ()
    candidates: SamplesTable | None = None

    @model_validator(mode="after")
    def _soft_borders_apply(self) -> Self:
        if self.borders == "soft" and self.estimator != "kriging":
            raise InputError(
                f'borders = "soft" shares samples by kriging, which estimator = "{self.estimator}" '
                'cannot do: set estimator = "kriging", or borders = "hard".'
            )
        if self.borders == "soft" and self.method != "exact":
            raise InputError(
                f'borders = "soft" shares samples between zones, and method = "{self.method}" '
                'takes each zone alone: set method = "exact", or borders = "hard".'
            )
        return self


def _explaining_unknown_keys(init: _Init) -> _Init:
    """Answer a misspelt table with a suggestion, where Python would raise a bare TypeError."""

    @wraps(init)
    def checked(self: Scenario, /, **tables: Any) -> None:
        for key in tables:
            if key not in Scenario.model_fields:
                message = unknown_key(key, Scenario, Scenario)
                raise InputError(message[0].upper() + message[1:])
        init(self, **tables)

    return cast(_Init, checked)


class Scenario(ScenarioTable):
    """A site, its variogram and a question: what every study starts from.

    Each argument is a table of a scenario file, given as a dict with the same keys or as the table
    of another scenario. None is the same as leaving it out. A scenario is immutable, and its files
    are read when a study runs. Read a setting back as in ``scenario.search.seed``.

    Parameters
    ----------
    title
        A name for the report.
    unit
        The unit of the measured variable, such as "g/t".
    domain
        The ground whose mean is wanted: a shapely polygon, a GeoDataFrame or anything with
        ``__geo_interface__``, a list of vertices, WKT, or the path of a file. Or a dict with one of
        ``file``, ``polygon``, ``rectangle`` and ``hull``, and keys such as ``crs``, ``zones_by``,
        ``split``, ``thickness`` and ``sampling``. It may be left out when `zones` have outlines.
    variogram
        A model, or a dict with ``nugget`` and ``structures``. It may be left out when every zone
        has its own.
    zones
        Parts of the site that are each estimated from their own samples, unless ``borders`` in
        `search` is "soft". Each is a dict with a ``name``, usually an outline, and any
        ``variogram``, ``cost``, ``min_count`` or ``target`` of its own.
    samples
        What is already drilled: an array of (x, y), a data frame or the path of a file. Or a dict
        with ``points`` or ``file``, and keys such as ``x``, ``y`` and ``value``.
    target
        What a design must achieve: one of ``variance``, ``std_error``, ``margin``,
        ``relative_margin``, ``count`` and ``budget``, with any ``confidence`` and ``mean``. With
        ``of="map"`` it is about the map, and not the site's mean.
    cost
        ``per_sample``, ``per_length``, ``fixed`` and ``currency``. By default a sample costs 1.
    search
        How designs are sought: ``patterns``, ``estimator``, ``method``, ``borders``, ``seed``,
        ``effort``, ``robust`` and ``uncertainty``; and the limits ``spacing_step``,
        ``min_distance``, ``edge_margin``, ``exclude``, ``candidates`` and ``max_count``.
    spacing
        The settings of a spacing study, which the function `spacing` lists.
    map
        Asks for local precision too: ``nodes`` or ``cell``, ``block``, ``statistic`` and
        ``classes``. An empty dict takes the defaults.
    trend
        What the local mean follows: a polynomial of some ``degree``, and ``covariates`` from a
        ``file`` or from rasters.

    Raises
    ------
    InputError
        A key is unknown, a value is wrong, or two tables disagree.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import shapely
    >>> scenario = sd.Scenario(
    ...     domain=shapely.box(0, 0, 300, 300),
    ...     variogram=sd.Nugget(10) + sd.Spherical(sill=40, range=100),
    ...     target={"std_error": 0.5},
    ... )
    >>> scenario.target.std_error, scenario.search.estimator
    (0.5, 'kriging')
    """

    title: Text = ""
    unit: Text = ""
    domain: DomainTable = DomainTable.model_construct()
    variogram: VariogramTable | None = None
    zones: Annotated[tuple[ZoneTable, ...], BeforeValidator(_zones)] = ()
    samples: SamplesTable | None = None
    target: TargetTable | None = None
    cost: CostTable = CostTable.model_construct()
    search: SearchTable = SearchTable.model_construct()
    spacing: SpacingTable | None = None
    map: MapTable | None = None
    trend: TrendTable | None = None

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    """What relative paths start from."""
    _file: Path | None = PrivateAttr(default=None)
    _notes: tuple[str, ...] = PrivateAttr(default=())

    @_explaining_unknown_keys
    def __init__(
        self,
        /,
        *,
        title: str | None = None,
        unit: str | None = None,
        domain: object = None,
        variogram: Variogram | Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        zones: Iterable[Any] | None = None,
        samples: object = None,
        target: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        cost: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        search: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        spacing: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        map: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        trend: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
    ) -> None:
        tables = {key: value for key, value in locals().items() if key in Scenario.model_fields}
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(explain(error, tables, Scenario)) from None

    def replace(self, **tables: Any) -> Scenario:
        """Make a copy with some of its tables replaced whole.

        Parameters
        ----------
        **tables
            Any arguments of `Scenario`. None removes a table.

        Returns
        -------
        Scenario
            The copy. Its relative paths start from the same folder.

        Raises
        ------
        InputError
            The changed scenario is not valid.

        Examples
        --------
        >>> import sampledesign as sd
        >>> site = {"rectangle": [0, 0, 100, 100]}
        >>> model = sd.Nugget(10) + sd.Spherical(sill=40, range=100)
        >>> scenario = sd.Scenario(domain=site, variogram=model, target={"std_error": 2})
        >>> scenario.replace(target={"count": 50}).target.count
        50
        """
        changed = Scenario(**{**dict(self), **tables})
        changed._folder, changed._file, changed._notes = self._folder, self._file, self._notes
        return changed

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        if len(self.zones) > MAX_ZONES:
            raise InputError(f"{len(self.zones):,} zones is over the limit of {MAX_ZONES:,}.")
        names = [zone.name for zone in self.zones]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"Two zones are named {shown(name)}: give each its own name.")
        check_consistency(self)
        return self
