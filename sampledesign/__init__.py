"""How many samples a site needs, and where to put them.

The names in ``__all__`` are the whole public interface. They load on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._errors import InputError as InputError
    from ._errors import UnreachableTargetError as UnreachableTargetError
    from ._geometry.box import Box as Box
    from ._results.reading import load_result as load_result
    from ._scenario.loading import load_scenario as load_scenario
    from ._scenario.schema import Scenario as Scenario
    from ._studies.design.study import design as design
    from ._studies.evaluate.study import evaluate as evaluate
    from ._studies.fit import fit as fit
    from ._studies.spacing.study import spacing as spacing
    from ._studies.sweep.study import sweep as sweep
    from ._studies.validate import validate as validate
    from ._toolkit.combination import combine as combine
    from ._toolkit.combination import error_covariance as error_covariance
    from ._toolkit.comparison import compare_estimators as compare_estimators
    from ._toolkit.dispersion import auxiliary_functions as auxiliary_functions
    from ._toolkit.dispersion import block_variance as block_variance
    from ._toolkit.dispersion import block_variogram as block_variogram
    from ._toolkit.dispersion import dispersion_variance as dispersion_variance
    from ._toolkit.dispersion import mean_variogram as mean_variogram
    from ._toolkit.estimation import estimation_variance as estimation_variance
    from ._toolkit.estimation import extension_variance as extension_variance
    from ._toolkit.large_mesh import LargeMesh as LargeMesh
    from ._variogram.models import Cubic as Cubic
    from ._variogram.models import Exponential as Exponential
    from ._variogram.models import Gaussian as Gaussian
    from ._variogram.models import Linear as Linear
    from ._variogram.models import Matern as Matern
    from ._variogram.models import Power as Power
    from ._variogram.models import Spherical as Spherical
    from ._variogram.nesting import Nugget as Nugget
    from ._variogram.nesting import Variogram as Variogram

_HOMES = {
    "InputError": "_errors",
    "UnreachableTargetError": "_errors",
    "load_scenario": "_scenario.loading",
    "load_result": "_results.reading",
    "Scenario": "_scenario.schema",
    "design": "_studies.design.study",
    "evaluate": "_studies.evaluate.study",
    "fit": "_studies.fit",
    "spacing": "_studies.spacing.study",
    "sweep": "_studies.sweep.study",
    "validate": "_studies.validate",
    "Cubic": "_variogram.models",
    "Exponential": "_variogram.models",
    "Gaussian": "_variogram.models",
    "Linear": "_variogram.models",
    "Matern": "_variogram.models",
    "Power": "_variogram.models",
    "Spherical": "_variogram.models",
    "Nugget": "_variogram.nesting",
    "Variogram": "_variogram.nesting",
    "Box": "_geometry.box",
    "auxiliary_functions": "_toolkit.dispersion",
    "block_variance": "_toolkit.dispersion",
    "block_variogram": "_toolkit.dispersion",
    "dispersion_variance": "_toolkit.dispersion",
    "mean_variogram": "_toolkit.dispersion",
    "combine": "_toolkit.combination",
    "error_covariance": "_toolkit.combination",
    "compare_estimators": "_toolkit.comparison",
    "estimation_variance": "_toolkit.estimation",
    "extension_variance": "_toolkit.estimation",
    "LargeMesh": "_toolkit.large_mesh",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sampledesign' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
