"""The scenario: every table and key, checked without reading any other file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar, cast

from pydantic import BeforeValidator, PrivateAttr, ValidationError, model_validator

from .._errors import InputError
from .._files.geo_interface import has_geo_interface
from .._files.limits import MAX_ZONES
from .._messages import shown
from .._variogram.nesting import Variogram
from .base_table import ScenarioTable, explain, unknown_key
from .consistency import check_consistency
from .drilling_tables import DrillholesTable, DrillingTable
from .map_tables import MapTable, SpacingTable, TrendTable
from .samples_table import SamplesTable
from .search_tables import CostTable, SearchTable
from .site_tables import DomainTable, ZoneTable
from .target_table import TargetTable
from .values import BadValueError, Text
from .variogram_table import VariogramTable, as_list

_Init = TypeVar("_Init", bound=Callable[..., None])


def _zones(value: Any) -> Any:
    if has_geo_interface(value):
        raise BadValueError(
            'give a list of zones, or let a column name them: domain={"polygon": features, '
            '"zones_by": "column"}.'
        )
    return as_list(value)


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
        For an orebody, a dict with ``solid`` or ``blocks``, and ``core_length``.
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
        ``relative_margin``, ``detect``, ``count`` and ``budget``, with any ``confidence`` and
        ``mean``. ``detect`` takes ``power``, ``sides`` and ``correlation``. With ``of="map"`` a
        target is about the map, and not the site's mean.
    cost
        ``per_sample``, ``per_length``, ``per_assay``, ``fixed`` and ``currency``. By default a
        sample costs 1.
    search
        How designs are sought: ``patterns``, ``estimator``, ``method``, ``borders``, ``seed``,
        ``effort``, ``robust`` and ``uncertainty``; and the limits ``spacing_step``,
        ``min_distance``, ``edge_margin``, ``exclude``, ``candidates`` and ``max_count``. For a
        survey to be audited: ``per_stratum`` or ``composites``, and ``reserves``.
    spacing
        The settings of a spacing study, which the function `spacing` lists.
    map
        Asks for local precision too: ``nodes`` or ``cell``, ``block``, ``statistic`` and
        ``classes``. An empty dict takes the defaults.
    trend
        What the local mean follows: a polynomial of some ``degree``, and ``covariates`` from a
        ``file`` or from rasters.
    drillholes
        The holes in hand, as ``collar``, ``survey`` and ``assay`` tables, with the ``value`` to
        read; and any that are ``planned``. Each table is the path of a file, or a data frame.
    drilling
        How new holes can reach a solid: ``surface``, ``azimuth``, ``dip``, ``pads``,
        ``max_length``, ``overrun`` and ``min_angle``.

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
    drillholes: DrillholesTable | None = None
    drilling: DrillingTable | None = None

    _folder: Path = PrivateAttr(default_factory=Path.cwd)
    """What relative paths start from."""
    _file: Path | None = PrivateAttr(default=None)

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
        drillholes: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
        drilling: Mapping[str, Any] | Iterable[tuple[str, Any]] | None = None,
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
        changed._folder, changed._file = self._folder, self._file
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
