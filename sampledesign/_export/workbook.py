"""A table as an Excel workbook, written in memory and always to the same bytes."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from numbers import Real
from xml.sax.saxutils import escape

_STANDARD = "http://schemas.openxmlformats.org"
_MAIN = f"{_STANDARD}/spreadsheetml/2006/main"
_LINKS = f"{_STANDARD}/officeDocument/2006/relationships"
_TYPES = "application/vnd.openxmlformats-"
_LINK = (
    f'<Relationships xmlns="{_STANDARD}/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_LINKS}/{{}}" Target="{{}}"/></Relationships>'
)
_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_STANDARD}/package/2006/content-types">'
    f'<Default Extension="rels" ContentType="{_TYPES}package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    '<Override PartName="/xl/workbook.xml" '
    f'ContentType="{_TYPES}officedocument.spreadsheetml.sheet.main+xml"/>'
    '<Override PartName="/xl/worksheets/sheet1.xml" '
    f'ContentType="{_TYPES}officedocument.spreadsheetml.worksheet+xml"/></Types>',
    "_rels/.rels": _LINK.format("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}"><sheets>'
    '<sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": _LINK.format("worksheet", "worksheets/sheet1.xml"),
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_TEXT = 32_767
"""Characters: Excel's limit for a cell."""


def workbook_bytes(header: Sequence[object], rows: Iterable[Sequence[object]]) -> bytes:
    """Numbers keep their precision, and text is stored as text, so it is never a formula."""
    letters = [_column(index) for index in range(len(header))]
    lines = "".join(
        f'<row r="{number}">'
        + "".join(_cell(f"{a}{number}", value) for a, value in zip(letters, row, strict=True))
        + "</row>"
        for number, row in enumerate([header, *rows], 1)
    )
    sheet = f'<worksheet xmlns="{_MAIN}"><sheetData>{lines}</sheetData></worksheet>'
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in (_PARTS | {"xl/worksheets/sheet1.xml": sheet}).items():
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{part}'
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _column(index: int) -> str:
    """
    >>> _column(0), _column(25), _column(26), _column(702)
    ('A', 'Z', 'AA', 'AAA')
    """
    return (_column(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _cell(place: str, value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return f'<c r="{place}"><v>{value}</v></c>'
    text = escape(_NOT_IN_XML.sub("\ufffd", str(value)[:_LONGEST_TEXT]))
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
