"""The faces in a VTK file: PolyData or an unstructured grid, in XML or in the legacy format.

meshio reads no PolyData, which is what most programs write, and VTK itself is 100 MB.
"""

import base64
import re
import zlib
from collections.abc import Iterator
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np

from ..._errors import InputError
from ..limits import MAX_FILE_BYTES, refuse_beyond
from ..xml_reading import parse_xml

_STRIP, _SURFACES, _SOLID_CELLS = 6, (5, 7, 9), 10  # VTK's types of cell
_LEGACY_TYPES = {"float": "f4", "double": "f8", "int": "i4", "vtktypeint32": "i4"}
_Cells = tuple[np.ndarray, np.ndarray, Any]
"""The corners of all the cells, where each cell ends among them, and the cells' types."""


def vtk_faces(data: bytes, source: str) -> dict[str, Any]:
    """As trimesh's loaders give them."""
    vertices, faces = [np.empty((0, 3))], []
    for points, groups in _xml(data, source) if b"<VTKFile" in data[:2000] else _legacy(data):
        for corners, ends, types in groups:
            cells = np.split(corners.astype(int) + sum(map(len, vertices)), ends.astype(int))[:-1]
            for cell, kind in zip(cells, np.broadcast_to(types, len(cells)).tolist(), strict=True):
                if kind >= _SOLID_CELLS:
                    raise InputError(
                        f"{source} holds solid cells: extract its surface, and save that."
                    )
                strip = [cell[n : n + 3] for n in range(len(cell) - 2)] if kind == _STRIP else []
                faces += [cell] if kind in _SURFACES else strip
        vertices.append(points.reshape(-1, 3))
    return {"vertices": np.vstack(vertices), "faces": faces}


def _xml(data: bytes, source: str) -> Iterator[tuple[np.ndarray, list[_Cells]]]:
    head, mark, tail = data.partition(b"<AppendedData")
    root = parse_xml((head + b"</VTKFile>" * bool(mark)).decode(errors="replace").strip(), source)
    order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
    word = np.dtype(root.get("header_type", "UInt32").lower()).newbyteorder(order)
    if "ZLib" not in (packer := root.get("compressor", "ZLib")) and b'format="ascii"' not in head:
        raise InputError(f"{source} is packed by {packer}: save it with ZLib, or with none.")
    settings, _, appended = tail.partition(b"_")

    def array(element: Element) -> np.ndarray:
        kind = np.dtype(element.attrib["type"].lower()).newbyteorder(order)
        if element.get("format") == "ascii":
            return np.array((element.text or "").split(), dtype=float)
        raw = (element.text or "").encode() if "offset" not in element.attrib else appended
        raw = raw[int(element.get("offset", 0)) :]
        if "offset" not in element.attrib or b"base64" in settings:
            # The header and the data are each padded by themselves.
            parts = re.findall(rb"[^=]+=*", b"".join(raw.partition(b"<")[0].split()))
            raw = b"".join(map(base64.b64decode, parts))
        count, size = int(np.frombuffer(raw, word, 1)[0]), word.itemsize
        if not root.get("compressor"):
            return np.frombuffer(raw[size : size + count], kind)
        _, block, _, *sizes = np.frombuffer(raw, word, 3 + count).tolist()
        refuse_beyond(MAX_FILE_BYTES, count * block, "bytes unpacked", source, "Export less.")
        starts = size * (3 + count) + np.cumsum([0, *sizes])
        packed = (raw[start : start + n] for start, n in zip(starts, sizes, strict=False))
        unpacked = (zlib.decompressobj().decompress(each, block or 1) for each in packed)
        return np.frombuffer(b"".join(unpacked), kind)

    for piece in root.iter("Piece"):
        groups = []
        for tag, kind in (("Polys", _SURFACES[1]), ("Strips", _STRIP), ("Cells", 0)):
            own = {each.get("Name"): array(each) for each in piece.findall(f"{tag}/DataArray")}
            if own:
                groups.append((own["connectivity"], own["offsets"], own.get("types", kind)))
        yield array(piece.findall("Points/DataArray")[0]), groups


def _legacy(data: bytes) -> Iterator[tuple[np.ndarray, list[_Cells]]]:
    is_binary = data.split(b"\n", 3)[2].strip().upper() == b"BINARY"

    def section(name: bytes, start: int = 0) -> re.Match[bytes] | None:
        return re.compile(rb"(?m)^" + name + rb" +(\w+) *(\w*) *\r?\n").search(data, start)

    def array(heading: re.Match[bytes] | None, count: int, kind: bytes = b"int") -> np.ndarray:
        assert heading is not None, "a section is missing"
        if is_binary:
            form = ">" + _LEGACY_TYPES.get(kind.decode(), "i8")
            return np.frombuffer(data, form, count, heading.end())
        return np.array(data[heading.end() :].split(None, count)[:count], float).reshape(count)

    groups = []
    for name, kind in ((b"POLYGONS", _SURFACES[1]), (b"TRIANGLE_STRIPS", _STRIP), (b"CELLS", 0)):
        if not (heading := section(name)):
            continue
        count, size = int(heading[1]), int(heading[2])
        if offsets := section(b"OFFSETS", heading.end()):  # From version 5.1.
            ends = array(offsets, count, offsets[1])[1:]
            corners = array(section(b"CONNECTIVITY", heading.end()), size, offsets[1])
        else:  # Each cell's corners follow their count.
            listed, starts = array(heading, size).astype(int), [0]
            for _ in range(min(count, size)):
                starts.append(starts[-1] + 1 + listed[starts[-1]])
            corners, ends = np.delete(listed, starts[:-1]), np.cumsum(listed[starts[:-1]])
        groups.append((corners, ends, kind or array(section(b"CELL_TYPES"), len(ends))))
    points = section(b"POINTS")
    assert points is not None, "it has no POINTS"
    yield array(points, 3 * int(points[1]), points[2]), groups
