"""How many samples a site needs, and where to put them.

Describe a site with `Scenario` or `load_scenario`, and hand it to a study: `design`, `evaluate`,
`spacing`, `validate` or `sweep`. `fit` estimates a variogram from samples, and `estimate` the mean
of a probability sample. Each returns a `Result`.
For a single variance, see `estimation_variance` and `dispersion_variance`.

The names in ``__all__`` are the whole public interface. They load on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.1"

# Written out, because type checkers and the reference read it without running it.
__all__ = [
    "AuxiliaryValues",
    "BaselineGrid",
    "BlockMap",
    "Box",
    "Collars",
    "ColumnRead",
    "CoordinateFrame",
    "CrossValidation",
    "Cubic",
    "Departure",
    "Design",
    "DesignResult",
    "DirectionalVariogram",
    "ErrorHistogram",
    "EstimateResult",
    "Estimation",
    "EvaluationResult",
    "Exponential",
    "Fences",
    "FileReading",
    "FitCandidate",
    "FitResult",
    "FittedTrend",
    "Gaussian",
    "Holes",
    "HotSpot",
    "HotSpotDesign",
    "HotSpotDesignResult",
    "HotSpotEvaluation",
    "HotSpotHoles",
    "HotSpotOutcome",
    "HotSpotZone",
    "InputError",
    "LagClass",
    "LargeMesh",
    "LimitTest",
    "Linear",
    "LognormalCheck",
    "LowerBound",
    "MapCheck",
    "MapPrecision",
    "Matern",
    "MeanEstimate",
    "MeshKriging",
    "NodeMap",
    "NodesCheck",
    "Nugget",
    "OreSection",
    "OrebodyMap",
    "PanelPrecision",
    "PanelShape",
    "PlannedHoles",
    "Power",
    "ProbabilitySample",
    "Result",
    "RowsLeftOut",
    "Scenario",
    "Sensitivity",
    "SensitivityCase",
    "SimulatedFigure",
    "SiteGrid",
    "SiteMap",
    "SpacingResult",
    "SpacingRow",
    "SpacingRule",
    "Spherical",
    "Stratum",
    "Structure",
    "SurveyChange",
    "SurveyEstimate",
    "SurveyOption",
    "SurveySamples",
    "SurveyStratum",
    "SurveyZone",
    "SweepCase",
    "SweepOutcome",
    "SweepResult",
    "Target",
    "Tonnage",
    "TradeOff",
    "TrendTerm",
    "UnreachableTargetError",
    "ValidationResult",
    "Variogram",
    "WidestSpacing",
    "ZoneCheck",
    "ZoneDesign",
    "ZoneEvaluation",
    "ZoneOutline",
    "auxiliary_functions",
    "block_variance",
    "block_variogram",
    "combine",
    "compare_estimators",
    "design",
    "dispersion_variance",
    "error_covariance",
    "estimate",
    "estimation_variance",
    "evaluate",
    "extension_variance",
    "fit",
    "load_result",
    "load_scenario",
    "mean_variogram",
    "spacing",
    "sweep",
    "validate",
]  # fmt: skip

_HOMES = {
    "_errors": "InputError UnreachableTargetError",
    "_geometry.box": "Box",
    "_model.hot_spot": "HotSpot",
    "_model.records": "ColumnRead CoordinateFrame FileReading RowsLeftOut Target",
    "_results.common": "Holes Result SiteMap ZoneOutline",
    "_results.cross_validation": "CrossValidation",
    "_results.design": "BaselineGrid Design DesignResult LowerBound PlannedHoles Sensitivity "
    "SensitivityCase TradeOff ZoneDesign",
    "_results.estimate": "Departure EstimateResult LimitTest SurveyChange SurveyEstimate "
    "SurveySamples SurveyStratum SurveyZone",
    "_results.evaluation": "EvaluationResult MeanEstimate ZoneEvaluation",
    "_results.fit": "DirectionalVariogram FitCandidate FitResult FittedTrend LagClass TrendTerm",
    "_results.hot_spot": "HotSpotDesign HotSpotDesignResult HotSpotEvaluation HotSpotHoles "
    "HotSpotOutcome HotSpotZone",
    "_results.maps": "MapPrecision NodeMap",
    "_results.orebody": "BlockMap Collars Fences OreSection OrebodyMap",
    "_results.reading": "load_result",
    "_results.spacing": "PanelPrecision PanelShape SiteGrid SpacingResult SpacingRow SpacingRule "
    "WidestSpacing",
    "_results.survey": "ProbabilitySample Stratum SurveyOption",
    "_results.sweep": "SweepCase SweepOutcome SweepResult",
    "_results.tonnage": "Tonnage",
    "_results.validation": "ErrorHistogram LognormalCheck MapCheck NodesCheck SimulatedFigure "
    "ValidationResult ZoneCheck",
    "_scenario.loading": "load_scenario",
    "_scenario.schema": "Scenario",
    "_studies.design.study": "design",
    "_studies.estimate.study": "estimate",
    "_studies.evaluate.study": "evaluate",
    "_studies.fit": "fit",
    "_studies.spacing.study": "spacing",
    "_studies.sweep.study": "sweep",
    "_studies.validate": "validate",
    "_toolkit.combination": "combine error_covariance",
    "_toolkit.comparison": "compare_estimators",
    "_toolkit.dispersion": "AuxiliaryValues auxiliary_functions block_variance block_variogram "
    "dispersion_variance mean_variogram",
    "_toolkit.estimation": "Estimation estimation_variance extension_variance",
    "_toolkit.large_mesh": "LargeMesh MeshKriging",
    "_variogram.models": "Cubic Exponential Gaussian Linear Matern Power Spherical",
    "_variogram.nesting": "Nugget Variogram",
    "_variogram.structure": "Structure",
}

if TYPE_CHECKING:
    from ._errors import InputError, UnreachableTargetError
    from ._geometry.box import Box
    from ._model.hot_spot import HotSpot
    from ._model.records import ColumnRead, CoordinateFrame, FileReading, RowsLeftOut, Target
    from ._results.common import Holes, Result, SiteMap, ZoneOutline
    from ._results.cross_validation import CrossValidation
    from ._results.design import (
        BaselineGrid,
        Design,
        DesignResult,
        LowerBound,
        PlannedHoles,
        Sensitivity,
        SensitivityCase,
        TradeOff,
        ZoneDesign,
    )
    from ._results.estimate import (
        Departure,
        EstimateResult,
        LimitTest,
        SurveyChange,
        SurveyEstimate,
        SurveySamples,
        SurveyStratum,
        SurveyZone,
    )
    from ._results.evaluation import EvaluationResult, MeanEstimate, ZoneEvaluation
    from ._results.fit import (
        DirectionalVariogram,
        FitCandidate,
        FitResult,
        FittedTrend,
        LagClass,
        TrendTerm,
    )
    from ._results.hot_spot import (
        HotSpotDesign,
        HotSpotDesignResult,
        HotSpotEvaluation,
        HotSpotHoles,
        HotSpotOutcome,
        HotSpotZone,
    )
    from ._results.maps import MapPrecision, NodeMap
    from ._results.orebody import BlockMap, Collars, Fences, OrebodyMap, OreSection
    from ._results.reading import load_result
    from ._results.spacing import (
        PanelPrecision,
        PanelShape,
        SiteGrid,
        SpacingResult,
        SpacingRow,
        SpacingRule,
        WidestSpacing,
    )
    from ._results.survey import ProbabilitySample, Stratum, SurveyOption
    from ._results.sweep import SweepCase, SweepOutcome, SweepResult
    from ._results.tonnage import Tonnage
    from ._results.validation import (
        ErrorHistogram,
        LognormalCheck,
        MapCheck,
        NodesCheck,
        SimulatedFigure,
        ValidationResult,
        ZoneCheck,
    )
    from ._scenario.loading import load_scenario
    from ._scenario.schema import Scenario
    from ._studies.design.study import design
    from ._studies.estimate.study import estimate
    from ._studies.evaluate.study import evaluate
    from ._studies.fit import fit
    from ._studies.spacing.study import spacing
    from ._studies.sweep.study import sweep
    from ._studies.validate import validate
    from ._toolkit.combination import combine, error_covariance
    from ._toolkit.comparison import compare_estimators
    from ._toolkit.dispersion import (
        AuxiliaryValues,
        auxiliary_functions,
        block_variance,
        block_variogram,
        dispersion_variance,
        mean_variogram,
    )
    from ._toolkit.estimation import Estimation, estimation_variance, extension_variance
    from ._toolkit.large_mesh import LargeMesh, MeshKriging
    from ._variogram.models import Cubic, Exponential, Gaussian, Linear, Matern, Power, Spherical
    from ._variogram.nesting import Nugget, Variogram
    from ._variogram.structure import Structure
else:
    # A type checker that saw this function would accept any misspelt name.
    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module 'sampledesign' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
