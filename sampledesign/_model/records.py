"""Values that go unchanged from a scenario into its result."""

from typing import TYPE_CHECKING, Literal, dataclass_transform

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

from .interval import DEFAULT_CONFIDENCE

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

TargetKind = Literal["variance", "std_error", "margin", "relative_margin", "count", "budget"]


@dataclass_transform(kw_only_default=True, field_specifiers=(Field, PrivateAttr))
class _RecordType(ModelMetaclass):
    def __dir__(cls) -> list[str]:
        """What `help` lists for the class. Pydantic's own names are left out, but still work."""
        hidden = {*dir(BaseModel), *vars(cls)["__class_vars__"]}
        return [name for name in super().__dir__() if name[0] != "_" and name not in hidden]


class Record(BaseModel, metaclass=_RecordType):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class CoordinateFrame(Record):
    """The coordinate system of every x and y."""

    crs: str | None = None
    """"EPSG:n" or WKT; None for local coordinates."""
    input_crs: str | None = None
    """The input's own system, when it differs: degrees that were projected."""
    length_unit: str = ""
    """"m", "ft", or "" when unknown."""


class Target(Record):
    """What was asked for. Exactly one of `max_variance`, a count and a budget applies."""

    kind: TargetKind
    value: float
    max_variance: float | None = None
    """The variance that a precision amounts to; None for a count or a budget."""
    confidence: float = DEFAULT_CONFIDENCE
    mean: float | None = None


Frame = CoordinateFrame
