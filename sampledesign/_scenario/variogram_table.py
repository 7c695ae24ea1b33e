"""The `[variogram]` table."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, model_validator

from .._errors import InputError
from .._variogram.lognormal import Lognormal
from .._variogram.models import MODELS
from .._variogram.nesting import Nugget, Variogram
from .._variogram.structure import Structure
from .base_table import ScenarioTable
from .values import BadValueError, Finite, Flag, NotNegative, PerAxis, Positive, one_of

_MOST_STRUCTURES = 20  # each adds to the time of every integral


def _model(value: object) -> str:
    if isinstance(value, str) and value.lower() in ("nugget", "nug"):
        raise BadValueError("the nugget is a key of its own, beside structures, as in nugget = 10.")
    return one_of(value.replace("é", "e") if isinstance(value, str) else value, MODELS)


def as_list(value: Any) -> Any:
    """A lone table where a list of them is expected stands for a list of one."""
    return [value] if isinstance(value, Mapping | ScenarioTable) else value


class StructureTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {
        "psill": "sill", "var": "sill", "variance": "sill", "type": "model", "angle": "azimuth",
        "direction": "azimuth", "len_scale": "scale", "kappa": "smoothness", "nu": "smoothness",
    }  # fmt: skip

    model: Annotated[str, BeforeValidator(_model)]
    sill: Positive | None = None
    range: PerAxis | None = None
    scale: PerAxis | None = None
    slope: PerAxis | None = None
    exponent: Positive | None = None
    smoothness: Positive | None = None
    azimuth: Finite | None = None
    dip: Finite | None = None
    rake: Finite | None = None

    @model_validator(mode="after")
    def _builds(self) -> Self:
        self.build()
        return self

    def build(self) -> Structure:
        settings = {key: value for key, value in self if value is not None and key != "model"}
        taken = [item.name for item in fields(MODELS[self.model])]
        own = [key for key in taken if key not in ("azimuth", "dip", "rake")]
        for key in settings:
            if key not in taken:
                raise InputError(f"a {self.model} model has no {key}: it takes {', '.join(own)}.")
        for key in own:
            if key not in settings and key not in ("range", "scale"):
                raise InputError(f"a {self.model} model needs {key}: add it.")
        return MODELS[self.model](**settings)


class VariogramTable(ScenarioTable):
    other_names: ClassVar[Mapping[str, str]] = {"log": "transform", "lognormal": "transform"}

    transform: Literal["log"] | None = None
    nugget: NotNegative = 0.0
    measurement_error: NotNegative | None = None
    structures: Annotated[tuple[StructureTable, ...], BeforeValidator(as_list)] = ()
    invented: Flag | None = None

    @classmethod
    def _spelled_out(cls, value: Any) -> Any:
        return value.to_dict() if isinstance(value, Variogram) else value

    @model_validator(mode="after")
    def _not_zero(self) -> Self:
        if not self.nugget and not self.structures:
            raise InputError(
                "nugget = 0 and there are no structures, so nothing varies and one sample would "
                'be exact. Add one, as in structures = [{ model = "spherical", sill = 1, '
                "range = 100 }]."
            )
        if (self.measurement_error or 0.0) > self.nugget:
            raise InputError(
                f"measurement_error = {self.measurement_error:g} is more than nugget = "
                f"{self.nugget:g}. It is a variance, and a part of the nugget: lower it, or raise "
                "the nugget."
            )
        if len(self.structures) > _MOST_STRUCTURES:
            raise InputError(
                f"{len(self.structures)} structures is over the limit of {_MOST_STRUCTURES}: "
                "merge those of like range."
            )
        if isinstance(model := self.build(), Lognormal):
            model.check_sill()
        return self

    def build(self) -> Variogram:
        start: Variogram = Nugget(self.nugget)
        model = sum((entry.build() for entry in self.structures), start)
        return Lognormal(model) if self.transform else model
