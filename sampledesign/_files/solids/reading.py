"""From a wireframe's file to a solid whose volume can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._arrays import Floats, Integers
from ..._errors import InputError
from ..._geometry.mesh import Mesh
from ..._geometry.probing import face_vectors, probe
from ..._geometry.solid import Solid
from ..._messages import counted, figure, listed, place, shown
from ..notes import Notes
from ..opening import check_file
from ..selection import selected
from ..table import Selection
from ..unread_formats import refuse_unread
from .faces import SUFFIXES, read_faces
from .mending import closed, outward, welded, without_doubles

TRACE = 0.002
"""Of a volume. This much may be counted twice, as where two wireframes were snapped together."""
_COARSE, _TOO_COARSE = 0.1, 0.25  # of the mean thickness


@dataclass(frozen=True, eq=False)
class Body:
    solid: Solid
    files: tuple[Path, ...]
    unit: str = ""
    whole: Solid | None = None
    """The blocks that hold any of it, where they are only partly ore."""
    density: float | None = None


def read_solids(
    path: Path,
    notes: Notes,
    *,
    layer: str | None = None,
    where: Selection | None = None,
    zones_by: str | None = None,
    exact: bool = False,
) -> dict[str, Body]:
    """One for each layer of a drawing, with `zones_by`; and otherwise one, with an empty name."""
    source = path.name
    check_file(path)
    if path.suffix.lower() not in SUFFIXES:
        refuse_unread(path)
        raise InputError(
            f"{source} is not a wireframe: give an STL, OBJ, PLY, DXF, VTK or DTM file. A table of "
            "blocks goes under blocks, and an outline in plan under file. Strings must be "
            "triangulated first."
        )
    found = read_faces(path, layer, notes)
    if not len(found.faces):
        raise InputError(
            f"{source}{f', layer {shown(layer)},' if layer else ''} holds no faces. Points and "
            "strings enclose no volume: export the triangulated solid."
        )
    if (where or zones_by) and (not found.layers or (zones_by or "layer").casefold() != "layer"):
        raise InputError(
            f"The faces of {source} have no attributes to choose by, other than the layers of a "
            'DXF file, as in zones_by = "layer". Or give each of [[zones]] its own solid.'
        )
    faces, layers = found.faces, np.array(found.layers, dtype=object)
    if where:
        kept = selected({"layer": found.layers}, where, source)
        faces, layers = faces[kept], layers[kept]
    names = list(dict.fromkeys(layers))
    if len(names) > 1 and not (layer or where or zones_by):
        raise InputError(
            f"{source} has faces on the layers {listed(names)}. Choose one, as in layer = "
            f"{shown(names[0])}; join several, as in where = {{ layer = [{listed(names[:2])}] }}; "
            'or make each a zone, with zones_by = "layer".'
        )
    parts = {name: faces[layers == name] for name in names} if zones_by else {"": faces}
    solids = {}
    for name, own in parts.items():
        subject = f"{source}, layer {shown(name)}," if name else source
        solid = mended(found.vertices, own, subject, notes)
        if not exact:
            _check_rounding(solid, subject, notes)
        solids[name] = Body(solid, (path, *found.beside), found.unit)
        notes.fact(source, f"{counted(len(own), 'face')} enclose {figure(solid.volume)}.")
    return solids


def mended(vertices: Floats, faces: Integers, source: str, notes: Notes) -> Solid:
    mesh = welded(vertices, faces)
    if not len(mesh.faces) or not face_vectors(mesh := without_doubles(mesh)).any():
        raise _empty(source)
    faces, void = outward(mesh)
    solid = Solid(mesh.vertices, closed(Mesh(mesh.vertices, faces), source, notes))
    if (overlap := overlap_in(solid)) is not None:
        raise InputError(
            f"{source} has parts that overlap, or faces that cut through each other, around "
            f"{place(*overlap)}, so its volume would be wrong. Merge the parts into one solid (a "
            "union) in your modelling software, or export each as a zone of its own, cut against "
            "the others."
        )
    if not solid.volume > 1e-9 * solid.size**3:
        raise _empty(source)
    if void is not None:
        notes.append(
            f"{source} has one shell inside another, around {place(*void)}. It was taken as a "
            f"void, which leaves a volume of {figure(solid.volume)}. If it is ore too, remove it "
            "from the file."
        )
    return solid


def overlap_in(solid: Solid) -> Floats | None:
    """A place where the solid is counted twice, or taken away, if that is more than a trace."""
    cloud, winding = probe(solid)
    return cloud.typical(winding != 1) if cloud.share(winding != 1) > TRACE else None


def _empty(source: str) -> InputError:
    return InputError(f"{source} encloses no volume: export a closed solid.")


def _check_rounding(solid: Solid, source: str, notes: Notes) -> None:
    """Many programs keep six or seven digits, which round a northing to as much as ten metres."""
    steps = np.array([_step(np.abs(axis)) for axis in solid.vertices.T])
    vectors = face_vectors(solid)
    thickness = 2 * solid.volume / float(np.linalg.norm(vectors, axis=1).sum())
    share = (np.abs(vectors) @ steps).sum() / (2 * solid.volume)
    finding = (
        f"{source} has coordinates that are rounded to {steps.max():.2g}. That is coarse for a "
        f"solid about {thickness:.2g} thick, and may have changed its volume and its intercepts. "
        "Export it with more digits, or from a local origin. If they are exact, give exact = true."
    )
    if share > _TOO_COARSE:
        raise InputError(finding)
    notes += [finding] * bool(share > _COARSE)


def _step(sizes: Floats) -> float:
    """The last place of single precision, or of six or seven digits, if the numbers end in it."""
    largest = max(float(sizes.max()), 1.0)
    seventh = 10.0 ** (np.floor(np.log10(largest)) - 6)
    for step in (10 * seventh, seventh):
        counts = sizes / step
        # Round numbers that someone typed end in 0 or 5, and are seldom more than a few.
        is_used = np.any(counts.round() % 5) and (step == seventh or len(set(sizes)) > 4)
        if is_used and np.abs(counts - counts.round()).max() < 1e-4:
            return float(step)
    step = float(np.spacing(np.float32(largest)))
    is_single = np.abs(sizes.astype(np.float32) - sizes).max() < 0.01 * step
    return step if is_single and np.any(sizes % 5) else 0.0
