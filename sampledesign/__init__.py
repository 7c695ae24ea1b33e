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
    "Cubic": "_variogram.models",
    "Exponential": "_variogram.models",
    "Gaussian": "_variogram.models",
    "Linear": "_variogram.models",
    "Matern": "_variogram.models",
    "Power": "_variogram.models",
    "Spherical": "_variogram.models",
    "Nugget": "_variogram.nesting",
    "Variogram": "_variogram.nesting",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sampledesign' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
