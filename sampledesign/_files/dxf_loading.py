"""Opening a DXF file as an ezdxf document, in whichever dialect and encoding it was saved.

ezdxf's own recovery is not used: it deletes faulty entities, and reads 12,5 as 12.
"""

import logging
import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf import repair
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.lldxf.types import DXFTag, tag_type
from ezdxf.tools.codepage import toencoding
from shapely.errors import ShapelyError

from .._arrays import Floats
from .._errors import InputError
from .._messages import QUOTED_ERROR, shown
from .._parallel.settings import warnings_ignored
from .opening import decode, encoding_of, read_bytes
from .projection import WIDE

DAMAGE = (DXFError, ArithmeticError, AssertionError, AttributeError, LookupError, RuntimeError,
          StopIteration, TypeError, ValueError, ShapelyError)  # fmt: skip
"""What ezdxf raises on a file that it was not written for."""
_UNITS = {"1": "in", "2": "ft", "4": "mm", "5": "cm", "21": "ft"}
"""Metres are left out, since many programs write that for any drawing."""
_R2000, _R2007 = "AC1015", "AC1021"
_FREE_HANDLE = "F00000000000"
_SUBCLASSES = {
    "LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "HATCH": "AcDbHatch",
    "MPOLYGON": "AcDbMPolygon", "ELLIPSE": "AcDbEllipse", "MTEXT": "AcDbMText",
    "LEADER": "AcDbLeader",
}  # fmt: skip
_COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 420}

# Otherwise its remarks on a file's bookkeeping would be printed among our messages.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@contextmanager
def opened_drawing(path: Path) -> Iterator[tuple[Drawing, str]]:
    """With the unit that it declares. Whatever ezdxf raises meanwhile is a refusal."""
    data = read_bytes(path)
    try:
        with warnings_ignored(), np.errstate(all="ignore"):
            yield _loaded(data, path), _UNITS.get(_header_value(data, b"INSUNITS") or "", "")
    except InputError:
        raise
    except (*DAMAGE, struct.error) as error:
        raise InputError(
            f"{path.name} is damaged or cut short ({shown(str(error), QUOTED_ERROR)}): open it in "
            "CAD, run AUDIT, and save it again as DXF."
        ) from None


def believed_unit(unit: str, points: Floats) -> str:
    """Templates say millimetres or inches whatever is drawn, so the size must bear that out."""
    is_wide = len(points) and np.ptp(points, axis=0).max() >= WIDE
    return unit if unit == "ft" or is_wide else ""


def _loaded(data: bytes, path: Path) -> Drawing:
    if re.match(rb"AC\d\.?\d\d", data):
        raise InputError(f"{path.name} is a DWG drawing, which is not read: save it as DXF.")
    version = _header_value(data, b"ACADVER") or ""
    tags: Iterable[DXFTag]
    if data.startswith(b"AutoCAD Binary DXF"):
        tags = binary_tags_loader(data, errors="replace")
    else:
        text = decode(data, path.name, _declared_encoding(data, version))
        tags = repair.tag_reorder_layer(_tags(text, path.name))
    return Drawing.load(_completed(tags, max(version, _R2000)))


def _header_value(data: bytes, name: bytes) -> str | None:
    match = re.search(rb"\$" + name + rb"(?:\s+\d\d?\s+|\0\x01\0?)(\w+)", data)
    return match[1].decode().upper() if match else None


def _declared_encoding(data: bytes, version: str) -> str | None:
    """The header's code page holds before 2007, though many programs write UTF-8 regardless."""
    page = _header_value(data, b"DWGCODEPAGE")
    if page is None or version >= _R2007 or encoding_of(data).startswith(("utf", "ascii")):
        return None
    with suppress(UnicodeError, LookupError):
        encoding = f"cp{page[3:]}" if page.startswith("DOS") else toencoding(page)
        data.decode(encoding)
        return encoding
    return None


def _tags(text: str, source: str) -> Iterator[DXFTag]:
    if not re.match(r"(?:\s*+999[^\n]*\n[^\n]*\n)*+\s*0\s*\nSECTION", text):
        raise InputError(f"{source} is not a DXF drawing: export it again as ASCII DXF.")
    start = text.count("\n", 0, len(text) - len(text.lstrip()))
    lines = text.split("\n")
    for index in range(start, len(lines) - 1, 2):
        if not lines[index].strip().isdecimal():
            raise InputError(
                f"{source}, line {index + 1}: {shown(lines[index])} is not a DXF group code. Open "
                "the drawing in CAD, and save it again."
            )
        code, value = int(lines[index]), lines[index + 1].strip()
        if code != 999:
            yield DXFTag(code, value.replace(",", ".") if tag_type(code) is float else value)
        if (code, value) == (0, "EOF"):
            return
    if text.rstrip().endswith("ENDSEC"):
        yield DXFTag(0, "EOF")


def _completed(tags: Iterable[DXFTag], version: str) -> Iterator[DXFTag]:
    """The tags under a header of ours, with the markers that survey programs leave out."""
    variables = [(9, "$ACADVER"), (1, version), (9, "$HANDSEED"), (5, _FREE_HANDLE)]
    header = [(0, "SECTION"), (2, "HEADER"), *variables, (0, "ENDSEC")]
    yield from (DXFTag(*tag) for tag in header)
    in_header = False
    for record in _records(tags):
        kind = record[0].value
        if in_header or (kind == "SECTION" and DXFTag(2, "HEADER") in record[1:2]):
            in_header = kind != "ENDSEC"
        elif kind in _SUBCLASSES and all(tag.code != 100 for tag in record):
            yield from (record[0], *(tag for tag in record if tag.code == 5))
            yield DXFTag(100, "AcDbEntity")
            yield from (tag for tag in record if tag.code in _COMMON_CODES)
            yield DXFTag(100, _SUBCLASSES[kind])
            yield from (tag for tag in record[1:] if tag.code not in (5, *_COMMON_CODES))
        else:
            yield from record


def _records(tags: Iterable[DXFTag]) -> Iterator[list[DXFTag]]:
    record: list[DXFTag] = []
    for tag in tags:
        if tag.code == 0 and record:
            yield record
            record = []
        if isinstance(tag.value, str) and "\\" in tag.value:
            with suppress(ValueError):
                tag = DXFTag(tag.code, decode_mif_to_unicode(decode_dxf_unicode(tag.value)))
        record.append(tag)
    if record:
        yield record
