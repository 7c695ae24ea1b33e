"""The triangles in a file. No file in another folder is ever opened on its word."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._messages import QUOTED_ERROR, shown
from ..._parallel.settings import warnings_ignored
from ..limits import MAX_COORDINATE, refuse_beyond
from ..notes import Notes
from ..opening import decode, read_bytes, read_text
from ..surpac import read_dtm
from ..unread_formats import WIREFRAMES
from .vtk import vtk_faces

MAX_FACES = 4_000_000
TOO_MANY_FACES = "Simplify the wireframe, or export only the part that is needed."
SUFFIXES = (*WIREFRAMES, ".dxf")
_STL_HEADER, _STL_FACE = 84, 50  # bytes


@dataclass(frozen=True, eq=False)
class Faces:
    vertices: Floats
    faces: Integers
    """There may be none, as in a cloud of points."""
    layers: list[str] = field(default_factory=list)
    """Of each face, in a drawing."""
    unit: str = ""
    beside: tuple[Path, ...] = ()
    """Any other file that holds a part of it."""


def read_faces(path: Path, layer: str | None, notes: Notes) -> Faces:
    """The path ends in one of `SUFFIXES`."""
    suffix = path.suffix.lower()
    if suffix == ".dxf":
        from .dxf_faces import dxf_faces

        vertices, polygons, layers, unit = dxf_faces(path, layer, notes)
        layers = [name for name, own in zip(layers, polygons, strict=True) for _ in own[2:]]
        found = Faces(vertices, _fans(polygons), layers, unit)
    elif layer is not None:
        raise InputError(f"layer = {shown(layer)}: {path.name} has no layers. Remove the key.")
    elif suffix == ".dtm":
        vertices, polygons, strings = read_dtm(path)
        found = Faces(vertices, _fans(polygons), beside=(strings,))
    elif suffix in (".vtk", ".vtp", ".vtu"):
        found = _loaded(path, lambda file: vtk_faces(file.read(), path.name), read_bytes(path))
    else:
        found = {".stl": _stl, ".obj": _obj, ".ply": _ply}[suffix](path)
    refuse_beyond(MAX_FACES, len(found.faces), "faces", path.name, TOO_MANY_FACES)
    if len(found.faces) and not 0 <= found.faces.min() <= found.faces.max() < len(found.vertices):
        raise _damaged(path, "a face names a vertex that is not there")
    if not (np.abs(found.vertices) < MAX_COORDINATE).all():
        raise _damaged(path, f"a coordinate is not a finite number below {MAX_COORDINATE:g}")
    return found


def _stl(path: Path) -> Faces:
    from trimesh.exchange import stl

    data = read_bytes(path)
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    length = _STL_HEADER + _STL_FACE * count
    # Some programs begin a binary file with "solid" too, and some pad its end.
    if count and length <= len(data) and not data[length:].strip(b"\0\x1a\r\n "):
        return _loaded(path, stl.load_stl_binary, data[:length])
    if b"\0" in data.rstrip(b"\0") and not data.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise _damaged(path, f"its header promises {count:,} faces, and its length disagrees")
    text = decode(data, path.name).lower()
    # Only the vertices go to the parser, which the name of a solid could mislead.
    lines = re.findall(r"(?m)^[ \t]*(vertex[ \t].*)$", text)
    if not lines or "endsolid" not in text[text.rindex(lines[-1]) :]:
        raise _damaged(path, "it has no endsolid" if lines else "it has no vertex")
    body = "\n".join(["solid", *lines, "endsolid"]).replace(",", ".")
    found = _loaded(path, stl.load_stl_ascii, body.encode())
    if len(found.vertices) != len(lines):
        raise _damaged(path, "a vertex does not have three numbers")
    return found


def _ply(path: Path) -> Faces:
    from trimesh.exchange import ply

    data = read_bytes(path)
    is_text = not re.search(rb"format\s+binary", data[:1000])
    if is_text:
        lines = decode(data, path.name).split("\n")
        data = "".join(f"{line.strip()}\n" for line in lines if line.strip()).encode()
    header, end, body = data.partition(b"end_header")
    header = re.sub(rb"(?m)^(comment|obj_info)\b.*\n", b"", header)
    if is_text:  # Its digits may be better than the type that it declares.
        header = re.sub(rb"property\s+float(32)?\s", b"property double ", header)
    promised = dict(re.findall(rb"element\s+(\w+)\s+(\d{1,18})", header))
    if sum(map(int, promised.values())) > (body.count(b"\n") - 1 if is_text else len(body)):
        raise _damaged(path, "it holds less than its header promises")
    return _loaded(
        path,
        lambda file: ply.load_ply(file, fix_texture=False, skip_materials=True),
        header + end + body,
    )


def _loaded(path: Path, load: Any, data: bytes) -> Faces:
    try:
        with warnings_ignored(), np.errstate(all="ignore"):
            found = load(io.BytesIO(data))
            vertices = np.array(found["vertices"], dtype=float).reshape(-1, 3)
            polygons = found.get("faces")
            return Faces(vertices, _fans([] if polygons is None else polygons))
    except InputError:
        raise
    except Exception as error:  # trimesh raises whatever the fault leads to.
        raise _damaged(path, shown(str(error), QUOTED_ERROR)) from None


def _obj(path: Path) -> Faces:
    """Not through trimesh, which counts negative indices from the end of the whole file."""
    vertices: list[tuple[float, float, float]] = []
    polygons: list[list[int]] = []
    for number, line in enumerate(read_text(path).replace("\\\n", " ").split("\n"), 1):
        kind, *words = line.partition("#")[0].split() or [""]
        try:
            if kind == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                vertices.append((x, y, z))
            elif kind == "f":
                corners = [np.int32(word.partition("/")[0]).item() for word in words]
                polygons.append([n - 1 if n >= 0 else len(vertices) + n for n in corners])
        except (ValueError, OverflowError):
            raise _damaged(path, f"line {number} is {shown(line)}") from None
    return Faces(np.array(vertices, dtype=float).reshape(-1, 3), _fans(polygons))


def _fans(polygons: Any) -> Integers:
    """In a concave polygon, some triangles face backward, and cancel what others add."""
    if not (isinstance(polygons, np.ndarray) and polygons.shape[1:] == (3,)):
        polygons = [(p[0], p[i - 1], p[i]) for p in polygons for i in range(2, len(p))]
    return np.array(polygons, dtype=np.int64).reshape(-1, 3)


def _damaged(path: Path, fault: str) -> InputError:
    kind = path.suffix[1:].upper()
    return InputError(
        f"{path.name} is damaged, cut short or not {kind} ({fault}): export it again."
    )
