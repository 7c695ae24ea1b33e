"""The result of `fit`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from .._model.defaults import DIRECTION_TOLERANCE
from .._model.records import Record
from .common import Result

if TYPE_CHECKING:
    from .._variogram.nesting import Variogram


class LagClass(Record):
    """One point of an experimental variogram: the pairs of samples about one distance apart.

    Attributes
    ----------
    distance : float
        The mean distance over its pairs.
    semivariance : float
        Half the mean squared difference between the values of a pair.
    pairs : int
        How many pairs it holds.
    fitted : float
        The model at this distance, averaged over the directions of the pairs.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
    >>> result = sd.fit(samples, "grade", crs="local")
    >>> result.lags[0].pairs, round(result.lags[0].distance, 1)
    (760, 10.0)
    """

    distance: float
    semivariance: float
    pairs: int
    fitted: float


class DirectionalVariogram(Record):
    """The experimental variogram of the pairs that lie along one direction.

    Attributes
    ----------
    azimuth : float
        The direction, in degrees clockwise from north.
    tolerance : float
        How far from it a pair may lie, in degrees each way.
    lags : list[LagClass]
        Its classes, by rising distance.
    plunge : float
        For drillholes, how far the direction points below the horizontal, in degrees. The
        tolerance is then measured with each axis scaled to its range.
    range : float | None
        For drillholes, the longest range of the model in this direction.
    likely_ranges : tuple[float, float] | None
        The limits between which that range is likely to lie; None if the data cannot tell it.
    doubt : str
        Why the data cannot tell it; empty if they can.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
    >>> result = sd.fit(samples, "grade", crs="local")
    >>> [direction.azimuth for direction in result.directions]
    [0.0, 45.0, 90.0, 135.0]
    """

    azimuth: float
    tolerance: float = DIRECTION_TOLERANCE
    lags: list[LagClass]
    plunge: float = 0.0
    range: float | None = None
    likely_ranges: tuple[float, float] | None = None
    doubt: str = ""


class FitCandidate(Record):
    """One of the models that were fitted to the same classes.

    Attributes
    ----------
    model : str
        Its name, such as "spherical".
    misfit : float
        The weighted root-mean-square residual, as a fraction of the mean semivariance.
    variogram : dict[str, Any]
        The fit, as a scenario's ``[variogram]`` table.
    log_likelihood : float | None
        With a trend, the restricted log-likelihood. It compares only fits with the same trend.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
    >>> result = sd.fit(samples, "grade", crs="local")
    >>> result.candidates[0].model, len(result.candidates)
    ('spherical', 3)
    """

    model: str
    misfit: float
    variogram: dict[str, Any]
    log_likelihood: float | None = None


class TrendTerm(Record):
    """One term of a fitted trend.

    Attributes
    ----------
    name : str
        "constant", a product of coordinates such as "x" or "x²y", or a covariate's name.
    coefficient : float
        The change in the value for each unit of the term, by generalised least squares.
    std_error : float | None
        Its standard error, if the variogram is right. The constant has none without a sill.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:80:10, 0:80:10].reshape(2, -1)
    >>> grade = x / 10 + np.random.default_rng(1).normal(0, 0.1, 64)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": grade})
    >>> trend = sd.fit(samples, "grade", degree=1, crs="local").trend
    >>> trend.terms[1].name, round(trend.terms[1].coefficient, 2)
    ('x', 0.1)
    """

    name: str
    coefficient: float
    std_error: float | None


class FittedTrend(Record):
    """The trend that was fitted together with a variogram.

    Attributes
    ----------
    table : dict[str, Any]
        The trend, as a scenario's ``[trend]`` table.
    terms : list[TrendTerm]
        The constant, the polynomial's terms, then the covariates.
    origin : tuple[float, float]
        The point from which the polynomial's x and y are measured.
    residual_variance : float
        The variance of the values less the trend.
    likely_ranges : tuple[float, float] | None
        For a model with one range, the least and the greatest of those tried that the samples
        cannot rule out at 95 %. None if they are within a factor of 1.5.
    blocks : int
        How many blocks the samples were cut into for the likelihood; 1 if it is exact.
    likelihood_count : int
        How many spots the likelihood rests on. Twin samples count once.
    coefficient_count : int
        How many the coefficients rest on.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:80:10, 0:80:10].reshape(2, -1)
    >>> grade = x / 10 + np.random.default_rng(1).normal(0, 0.1, 64)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": grade})
    >>> trend = sd.fit(samples, "grade", degree=1, crs="local").trend
    >>> trend.table, trend.blocks
    ({'degree': 1}, 1)
    """

    table: dict[str, Any]
    terms: list[TrendTerm]
    origin: tuple[float, float]
    residual_variance: float
    likely_ranges: tuple[float, float] | None
    blocks: int
    likelihood_count: int
    coefficient_count: int


class FitResult(Result):
    """What `fit` returns: experimental variograms, and the model that fits them.

    It also has the fields and methods of `Result`, such as `warnings` and `save`.

    Attributes
    ----------
    kind : str
        Always "fit".
    variogram : dict[str, Any]
        The chosen model, as a scenario's ``[variogram]`` table. `model` gives it as an object. With
        `log`, both are for a scenario that works in logarithms; `to_dict` is for raw values.
    lags : list[LagClass]
        The experimental variogram in all directions together.
    directions : list[DirectionalVariogram]
        The experimental variogram in four directions, the first along the longest range. For
        drillholes, along the three axes of the ranges.
    twins : LagClass | None
        The pairs of samples on one spot, which the fit leaves out; None if there are none.
    candidates : list[FitCandidate]
        The chosen model first, then the others by rising misfit, or by falling likelihood.
    trend : FittedTrend | None
        The trend, if one was asked for. The variograms are then those of the residuals.
    value : str
        The column studied.
    log : bool
        Whether its natural logarithm was taken.
    floor : float | None
        The value that lower ones were raised to, if any.
    held_nugget : float | None
        The nugget, if it was held and not fitted.
    anisotropy : bool
        Whether the ranges were fitted with their directions.
    cutoff : float
        The longest distance between the samples of a pair.
    count : int
        How many samples have a value.
    mean : float
        The mean of the values, after `floor` and `log`.
    sample_variance : float
        Their variance.
    skewness : float
        Their skewness; 0 for a symmetric distribution.
    core_length : float | None
        For drillholes in three dimensions, the length of the composites, which are the samples.
    hole_count : int | None
        How many holes they lie in.
    along_holes : list[LagClass]
        The experimental variogram of the pairs within one hole.
    nugget_is_along_holes : bool
        Whether the nugget was fitted to those pairs alone.

    Examples
    --------
    >>> import sampledesign as sd
    >>> import numpy as np, pandas as pd
    >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
    >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
    >>> result = sd.fit(samples, "grade", crs="local")
    >>> result.count, isinstance(result.model, sd.Variogram)
    (400, True)
    """

    kind: Literal["fit"] = "fit"
    variogram: dict[str, Any]
    lags: list[LagClass] = Field(repr=False)
    directions: list[DirectionalVariogram] = Field(repr=False)
    twins: LagClass | None
    candidates: list[FitCandidate] = Field(repr=False)
    trend: FittedTrend | None = None
    value: str
    log: bool
    floor: float | None
    held_nugget: float | None = None
    anisotropy: bool
    cutoff: float
    count: int
    mean: float
    sample_variance: float
    skewness: float
    core_length: float | None = None
    hole_count: int | None = None
    along_holes: list[LagClass] = Field(default_factory=list, repr=False)
    nugget_is_along_holes: bool = False

    @property
    def model(self) -> Variogram:
        """The fitted variogram, ready for a scenario or the toolkit."""
        return model_of(self.variogram)

    def to_dict(self) -> dict[str, Any]:
        """Give the fitted model for a scenario that has the same values as the fit was given.

        Returns
        -------
        dict[str, Any]
            `variogram`, with ``transform = "log"`` if it is of logarithms, has a sill and has no
            trend. The ``[trend]`` table is ``trend.table``.

        Examples
        --------
        >>> import sampledesign as sd
        >>> import numpy as np, pandas as pd
        >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
        >>> samples = pd.DataFrame({"x": x, "y": y, "grade": 3 + np.sin(x / 15) + np.cos(y / 15)})
        >>> sd.fit(samples, "grade", log=True, crs="local").to_dict()["transform"]
        'log'
        """
        bounded = all("sill" in entry for entry in self.variogram["structures"])
        return (
            {"transform": "log"} if self.log and bounded and not self.trend else {}
        ) | self.variogram

    def to_toml(self) -> str:
        """Give the fitted model as text to paste into a scenario file.

        Returns
        -------
        str
            The ``[variogram]`` table that `to_dict` gives, and any ``[trend]``.

        Examples
        --------
        >>> import sampledesign as sd
        >>> import numpy as np, pandas as pd
        >>> x, y = np.mgrid[0:200:10, 0:200:10].reshape(2, -1)
        >>> samples = pd.DataFrame({"x": x, "y": y, "grade": np.sin(x / 15) + np.cos(y / 15)})
        >>> result = sd.fit(samples, "grade", crs="local")
        >>> result.to_toml().splitlines()[0]
        '[variogram]'
        """
        lines = ["[variogram]", *(['transform = "log"'] if "transform" in self.to_dict() else [])]
        lines += [f"nugget = {self.variogram['nugget']!r}", "structures = ["]
        for entry in self.variogram["structures"]:
            settings = ", ".join(f"{key} = {value!r}" for key, value in entry.items())
            lines.append("  { " + settings.replace("'", '"') + " },")
        lines.append("]")
        if self.core_length:
            lines.insert(1, f"# Goes with core_length = {self.core_length:g} under [domain].")
        if self.trend and self.log:
            lines.insert(1, "# Of the logarithm. Values and targets must be logarithms too.")
        return "\n".join([*lines, *(_trend_lines(self.trend.table) if self.trend else []), ""])


def _trend_lines(table: dict[str, Any]) -> list[str]:
    lines = ["", "[trend]", *(f"{key} = {_toml(value)}" for key, value in table.items())]
    if "file" in table or isinstance(table.get("covariates"), dict):
        lines.append("# A scenario looks for files from its own folder.")
    elif "covariates" in table:
        lines.append('# Unless [domain] cells has these columns, add their grid: file = "grid.csv"')
    return lines


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007F")


def model_of(table: dict[str, Any]) -> Variogram:
    from .._variogram.models import MODELS
    from .._variogram.nesting import Nugget

    total: Variogram = Nugget(table["nugget"])
    for entry in table["structures"]:
        total += MODELS[entry["model"]](**{k: v for k, v in entry.items() if k != "model"})
    return total
