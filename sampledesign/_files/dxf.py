"""Reading a DXF drawing as a CAD user sees it: model space, with its blocks in place."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf.xclip import XClip

from .._errors import InputError
from .._messages import counted, joined, listed, shown
from .dxf_blocks import Blocks, Placed, contents, layer_of
from .dxf_loading import DAMAGE, believed_unit, opened_drawing
from .dxf_shapes import AREAS, LINES, shape_of
from .layer import CrsClaim, Layer, choose_layer, columns_of
from .limits import MAX_VERTICES, refuse_beyond
from .notes import Notes
from .table import cell_text

_LETTERING = {
    "TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION",
    "LEADER", "MLEADER", "MULTILEADER", "TOLERANCE", "ACAD_TABLE", "VIEWPORT",
}  # fmt: skip
_NO_GROUND = {"WIPEOUT", "IMAGE", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY", "OLE2FRAME",
              "XLINE", "RAY", "LIGHT", "SHAPE"}  # fmt: skip
_REMEDY = "In CAD, EXPLODE such objects or trace them with BOUNDARY, and BIND any xref."


def read_dxf(path: Path, layer: str | None, wanted: str, notes: Notes) -> Layer:
    """The entities on a CAD layer, or on all that show. `wanted` is "Point" for samples."""
    source = path.name
    with opened_drawing(path) as (drawing, unit):
        blocks = Blocks(drawing, source, layer, symbols=wanted == "Point")
        found = list(blocks.entities())
        _report_paper_space(drawing, layer, bool(found), source, notes)
        if layer is not None and not found:
            choose_layer(blocks.layers(), [], layer, source)
        labels = _labels(drawing) if wanted == "Point" else {}
        found = [placed for placed in found if placed.entity.dxftype() not in _LETTERING]
        if layer is None:
            found = showing(found, source, notes)
        if wanted == "Point":
            found = _marks(found, layer, source, notes)
        else:
            found = _ground(found, layer, source, notes)
            _report_clipped(drawing, source, notes)
        geometries = _geometries(found, wanted == "Point", source)
        records = [_record(*pair, labels) for pair in zip(found, geometries, strict=True)]
    claim = CrsClaim(unit=believed_unit(unit, shapely.get_coordinates(geometries or None)))
    return Layer(source, geometries, columns_of(records), claim, (path,), drawn=True)


def _report_paper_space(
    drawing: Any, layer: str | None, in_model: bool, source: str, notes: Notes
) -> None:
    sheets = [layout for layout in drawing.layouts if not layout.is_modelspace]
    entities = [e for sheet in sheets for e in sheet if e.dxftype() not in _LETTERING]
    if layer is not None:
        entities = [e for e in entities if layer_of(e).casefold() == layer.casefold()]
    if entities and not in_model:
        subject = source if layer is None else f"The layer {shown(layer)} of {source}"
        raise InputError(
            f"{subject} is drawn only in paper space, in the coordinates of the sheet: move it to "
            "model space with CHSPACE."
        )
    if entities and layer is not None:
        notes.append(f"{source}: left out {_tally(entities)} in paper space.")


def _report_clipped(drawing: Any, source: str, notes: Notes) -> None:
    references = drawing.modelspace().query("INSERT")
    if names := {e.dxf.name: None for e in references if XClip(e).has_clipping_path}:
        notes.append(f"{source}: blocks clipped with XCLIP are read whole ({listed(names, 8)}).")


def showing(found: list[Placed], source: str, notes: Notes) -> list[Placed]:
    hidden = dict.fromkeys(placed.layer for placed in found if placed.hidden)
    if not hidden or all(placed.hidden for placed in found):
        return found
    notes.append(
        f"{source}: left out the layers that are off or frozen ({listed(hidden, 8)}). To read "
        "one, name it as layer."
    )
    return [placed for placed in found if not placed.hidden]


def _ground(found: list[Placed], layer: str | None, source: str, notes: Notes) -> list[Placed]:
    """The entities that have a shape. One that may be ground, and cannot be read, is refused."""
    readable = LINES | AREAS | {"POINT"}
    kept = [placed for placed in found if placed.entity.dxftype() in readable]
    others = [placed.entity for placed in found if placed.entity.dxftype() not in readable]
    if unread := [entity for entity in others if entity.dxftype() not in _NO_GROUND]:
        subject = source if layer is None else f"{source}, layer {shown(layer)},"
        finding = f"{subject} holds {_tally(unread)}, which cannot be read. {_REMEDY}"
        if layer is not None or not kept:
            raise InputError(finding)
        notes.append(finding)
    if masks := [entity for entity in others if entity.dxftype() in _NO_GROUND]:
        notes.append(f"{source}: left out {_tally(masks)}, as marking no ground.")
    inner = {p.layer: None for p in kept if layer and p.layer.casefold() != layer.casefold()}
    if inner:
        notes.append(
            f"{source}: the blocks on the layer {shown(layer)} were read with all their own "
            f"layers ({listed(inner, 8)}). To read just one, name it as layer."
        )
    return kept


def _marks(found: list[Placed], layer: str | None, source: str, notes: Notes) -> list[Placed]:
    """What stands for samples: points and symbols, or else the circles on a named layer."""
    marks = [p for p in found if p.entity.dxftype() == "POINT" or contents(p.entity) is not None]
    if not marks and layer is not None:
        marks = [placed for placed in found if placed.entity.dxftype() == "CIRCLE"]
    layers = list(dict.fromkeys(placed.layer for placed in marks))
    symbols = [placed for placed in marks if "Block" in placed.attributes]
    if layer is None and len(layers) > 1:
        if symbols:
            choose_layer(layers, [], None, source)  # A north arrow is a block too.
        notes.append(f"{source}: the points on the layers {listed(layers, 8)} were all read.")
    if bare := [p for p in symbols if len(p.attributes) == 1 and p.entity.dxftype() == "INSERT"]:
        names = listed(dict.fromkeys(placed.attributes["Block"] for placed in bare), 8)
        notes.append(
            f"{source}: took {counted(len(bare), 'block')} ({names}) as samples, each at its "
            "insertion point."
        )
    taken = set(marks)
    if layer is not None and (rest := [p.entity for p in found if p not in taken]):
        notes.append(f"{source}: left out {_tally(rest)}, since samples are points or blocks.")
    # A survey program may put both a point and a symbol on each collar.
    spots = {_spot(_position(placed)) for placed in symbols}
    return [p for p in marks if "Block" in p.attributes or _spot(_position(p)) not in spots]


def _position(placed: Placed) -> Any:
    entity = placed.entity
    if entity.dxftype() == "POINT":
        return placed.moved(shape_of(entity))
    own = entity.dxf.center if entity.dxftype() == "CIRCLE" else entity.dxf.insert
    return placed.moved(shapely.Point(entity.ocs().to_wcs(own).xyz))


def _geometries(found: list[Placed], as_points: bool, source: str) -> list[Any]:
    if as_points:
        return [_position(placed) for placed in found]
    shapes: dict[Any, Any] = {}
    geometries, vertices = [], 0
    for placed in found:
        entity = placed.entity
        if entity not in shapes:
            try:
                shapes[entity] = shape_of(entity)
            except DAMAGE as error:
                raise InputError(
                    f"{source}: the {entity.dxftype()} with the handle {shown(entity.dxf.handle)} "
                    f"on the layer {shown(placed.layer)} is damaged ({shown(str(error))}). Draw "
                    "it again, or name another layer."
                ) from None
        vertices += int(shapely.get_num_coordinates(shapes[entity]))
        refuse_beyond(MAX_VERTICES, vertices, "vertices", source, "Name a layer, or export less.")
        geometries.append(placed.moved(shapes[entity]))
    return geometries


def _labels(drawing: Any) -> dict[tuple[float, float], str]:
    """A text is no sample, but it names one on the same spot."""
    labels: dict[tuple[float, float], str] = {}
    for text in drawing.modelspace().query("TEXT MTEXT"):
        spots = [text.dxf.insert]
        if text.dxftype() == "TEXT":
            spots = [text.ocs().to_wcs(at) for at in (*spots, text.get_placement()[1])]
        labels |= {_spot(spot): cell_text(text.plain_text()) for spot in spots}
    return labels


def _record(
    placed: Placed, geometry: Any, labels: dict[tuple[float, float], str]
) -> dict[str, str]:
    settings = placed.entity.dxf
    heights = np.unique(shapely.get_coordinates(geometry, include_z=True)[:, 2].round(6))
    record = {
        **placed.attributes,
        "Layer": placed.layer,
        "Elevation": cell_text(heights[0]) if len(heights) == 1 else "",
        "Color": cell_text(settings.color),
        "Linetype": cell_text(settings.linetype),
        "EntityHandle": cell_text(settings.handle),
    }
    if labels and _spot(geometry) in labels:
        record["name"] = labels[_spot(geometry)]
    return record


def _spot(point: Any) -> tuple[float, float]:
    return round(point.x, 6), round(point.y, 6)


def _tally(entities: list[Any]) -> str:
    """Such as: 2 REGION and 1 xref "survey"."""
    kinds = Counter(
        f"xref or missing block {shown(entity.dxf.name)}"
        if entity.dxftype() == "INSERT"
        else shown(entity.dxftype())[1:-1]
        for entity in entities
    )
    return joined([f"{count:,} {kind}" for kind, count in kinds.items()])
