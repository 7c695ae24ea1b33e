"""The kinds of value that scenario keys take. Each refusal is the remedy, in a few words."""

import math
import os
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from .._files.limits import MAX_COORDINATE, MAX_SAMPLES, MAX_VERTICES
from .._files.table import cell_text, table_from_frame
from .._messages import listed, shown, suggestion

Vertices = tuple[tuple[float, float], ...]


class BadValueError(ValueError):
    """A value is wrong. The key and the value are put before this message when it is shown."""


def finite(value: object) -> float:
    if isinstance(value, str):
        raise BadValueError("give a number, with no quotation marks or unit, and a decimal point.")
    if isinstance(value, bool) or not isinstance(value, Real):
        raise BadValueError("give a number.")
    if not abs(value) < 1e100:  # type: ignore[operator]
        raise BadValueError("give a finite number, below 1e100.")
    return float(value)


def positive(value: object) -> float:
    if finite(value) < 1e-100:
        raise BadValueError("give a number above zero.")
    return finite(value)


def not_negative(value: object) -> float:
    if finite(value) < 0:
        raise BadValueError("give zero or more.")
    return finite(value)


def number_from(low: float, high: float) -> BeforeValidator:
    def check(value: object) -> float:
        if not low <= finite(value) <= high:
            raise BadValueError(f"give a number from {low:g} to {high:g}.")
        return finite(value)

    return BeforeValidator(check)


def whole(value: Any, low: int, high: int) -> int:
    if not finite(value).is_integer() or not low <= value <= high:
        raise BadValueError(f"give a whole number from {low} to {high:,}.")
    return int(value)


def whole_from(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda value: whole(value, low, high))


def one_of(value: object, choices: Collection[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else None
    if word is None or word not in choices:
        raise BadValueError(f"give one of {listed(choices)}.{suggestion(str(value), choices)}")
    return word


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_geometry(value: object) -> bool:
    return isinstance(getattr(value, "geom_type", None), str)


def _confidence(value: object) -> float:
    number = finite(value)
    if not 1e-6 < number < 1 - 1e-12:
        example = f"{number / 100:g} for {number:g} %" if 1 < number < 100 else "0.95"
        raise BadValueError(f"give a fraction between 0 and 1, such as {example}.")
    return number


def _relative_margin(value: object) -> float:
    if positive(value) > 1:
        raise BadValueError("give a fraction of the mean up to 1, such as 0.15 for 15 %.")
    return positive(value)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise BadValueError("give text in quotation marks.")
    return value.encode(errors="replace").decode()


def _name(value: object) -> str:
    """A name; a bare number stands for its digits, as it does in a layer's attributes."""
    if isinstance(value, Real) and not isinstance(value, bool):
        value = f"{finite(value):.15g}"
    if not _text(value).strip():
        raise BadValueError("give a name that is not blank.")
    return unicodedata.normalize("NFC", _text(value).strip())


def _column(value: object) -> str | int:
    if is_list(value):
        raise BadValueError("give one column, by its heading. For several, run a study for each.")
    return _name(value) if isinstance(value, str) else whole(value, 1, 100_000)


def file_name(value: object) -> str:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or not text.strip():
        raise BadValueError("give the path of a file, in quotation marks.")
    if re.search(r"[\x00-\x1f]", text):
        raise BadValueError("write the path with forward slashes, or in 'single quotes'.")
    return text.strip()


def _crs(value: Any) -> str:
    if hasattr(value, "to_wkt"):
        value = value.to_string()
    if isinstance(value, Real) or (isinstance(value, str) and value.strip().isdecimal()):
        return f"EPSG:{whole(int(value) if isinstance(value, str) else value, 1, 10**9)}"
    if not isinstance(value, str) or not value.strip():
        raise BadValueError('give an EPSG code, such as "EPSG:32631", or "local".')
    return "local" if value.strip().lower() == "local" else value.strip()


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise BadValueError("give true or false, with no quotation marks.")
    return bool(value)


def _per_axis(value: Any) -> float | tuple[float, ...]:
    if not is_list(value):
        return positive(value)
    if len(value) not in (2, 3):
        raise BadValueError("give one number, [along, across] or [along, across, vertical].")
    return tuple(map(positive, value))


def _cell(value: Any) -> tuple[float, float]:
    sides = value if is_list(value) else (value, value)
    if len(sides) != 2:
        raise BadValueError("give [east-west, north-south], or one number for a square.")
    return positive(sides[0]), positive(sides[1])


def _block(value: Any) -> tuple[float, ...]:
    return tuple(map(positive, value)) if is_list(value) and len(value) == 3 else _cell(value)


def _block_size(value: Any) -> tuple[float, ...]:
    sides = value if is_list(value) else (value,) * 3
    if len(sides) != 3:
        raise BadValueError("give [dx, dy, dz], or one number for a cube.")
    return tuple(map(positive, sides))


def table_rows(value: Any) -> tuple[tuple[str, ...], ...]:
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        table = table_from_frame(value)
        return (tuple(table.columns), *map(tuple, table.rows))
    if not (is_list(value) and len(value) and all(map(is_list, value))):
        raise BadValueError("give a list of rows, of which the first holds the headings.")
    if any(len(row) != len(value[0]) for row in value):
        raise BadValueError("give each row as many entries as the first, which holds the headings.")
    return tuple(tuple(map(cell_text, row)) for row in value)


def _rectangle(value: Any) -> tuple[float, ...]:
    corners = tuple(map(finite, value)) if is_list(value) else ()
    if len(corners) != 4 or not (corners[0] < corners[2] and corners[1] < corners[3]):
        raise BadValueError("give [xmin, ymin, xmax, ymax], each maximum above its minimum.")
    return corners


def positions(value: Any, most: int = MAX_SAMPLES) -> Vertices:
    """A list of [x, y]. A third number, the height, is dropped."""
    if not is_list(value):
        raise BadValueError("give a list of positions, as in [[0, 0], [400, 0], [380, 250]].")
    if len(value) > most:
        raise BadValueError(f"that is {len(value):,} positions; give at most {most:,}.")
    rows: Sequence[Any] = value.tolist() if isinstance(value, np.ndarray) else value
    found = []
    for number, row in enumerate(rows, 1):
        try:
            if is_geometry(row) and row.geom_type == "Point" and not row.is_empty:
                row = (row.x, row.y)
            if not is_list(row) or len(row) not in (2, 3):
                raise BadValueError
            found.append((finite(row[0]), finite(row[1])))
            if math.hypot(*found[-1]) >= MAX_COORDINATE:
                raise BadValueError
        except BadValueError:
            raise BadValueError(
                f"entry {number} is {shown(row)}; give [x, y], as two finite numbers below "
                f"{MAX_COORDINATE:g}."
            ) from None
    return tuple(found)


def shape(value: Any) -> Any:
    """A shapely geometry, WKT, or the vertices of one ring."""
    if is_geometry(value) or isinstance(value, str):
        return value
    if not is_list(value):
        raise BadValueError("give a list of [x, y] vertices, WKT text or a shapely polygon.")
    vertices = positions(value, MAX_VERTICES)
    if len(set(vertices)) < 3:
        raise BadValueError("give at least three different [x, y] vertices.")
    return vertices


def _missing(value: Any) -> tuple[float | str, ...]:
    codes = value if is_list(value) else [value]
    return tuple(code.strip() if isinstance(code, str) else finite(code) for code in codes)


Finite = Annotated[float, BeforeValidator(finite)]
Positive = Annotated[float, BeforeValidator(positive)]
NotNegative = Annotated[float, BeforeValidator(not_negative)]
Confidence = Annotated[float, BeforeValidator(_confidence)]
RelativeMargin = Annotated[float, BeforeValidator(_relative_margin)]
Count = Annotated[int, whole_from(1, MAX_SAMPLES)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Text = Annotated[str, BeforeValidator(_text)]
Name = Annotated[str, BeforeValidator(_name)]
Column = Annotated[str | int, BeforeValidator(_column)]
FileName = Annotated[str, BeforeValidator(file_name)]
Crs = Annotated[str, BeforeValidator(_crs)]
PerAxis = Annotated[float | tuple[float, ...], BeforeValidator(_per_axis)]
Cell = Annotated[tuple[float, float], BeforeValidator(_cell)]
Block = Annotated[tuple[float, ...], BeforeValidator(_block)]
BlockSize = Annotated[tuple[float, ...], BeforeValidator(_block_size)]
Rectangle = Annotated[tuple[float, ...], BeforeValidator(_rectangle)]
Shape = Annotated[Any, BeforeValidator(shape)]
MissingCodes = Annotated[tuple[float | str, ...], BeforeValidator(_missing)]


def _where(value: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping) or not value:
        raise BadValueError('give an attribute and its value, as in { name = "North" }.')
    lists = {key: wanted if is_list(wanted) else [wanted] for key, wanted in value.items()}
    return {str(key): tuple(map(cell_text, wanted)) for key, wanted in lists.items()}


Where = Annotated[dict[str, tuple[str, ...]], BeforeValidator(_where)]
DecimalMark = Literal[".", ","]
