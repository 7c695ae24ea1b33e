"""Walking through a drawing's blocks, to each entity with the layer and place that CAD shows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from .._arrays import Floats
from .._errors import InputError
from .._messages import shown
from .limits import MAX_BLOCK_ENTITIES, MAX_NESTING, refuse_beyond
from .table import cell_text

_SPOTS = ("POINT", "INSERT")


@dataclass(frozen=True, eq=False)
class Placed:
    entity: Any
    layer: str = "0"
    chosen: bool = False
    """Whether it, or a block reference that holds it, is on the layer asked for."""
    hidden: bool = False
    matrix: Floats | None = None
    """From its block's coordinates, as rows, to the drawing's."""
    attributes: dict[str, str] = field(default_factory=dict)
    """Those of the block references that hold it."""

    def moved(self, geometry: Any) -> Any:
        matrix = self.matrix
        if matrix is None or geometry is None:
            return geometry
        return shapely.transform(
            shapely.force_3d(geometry), lambda p: p @ matrix[:3, :3] + matrix[3, :3], include_z=True
        )


class Blocks:
    """The entities on one layer, or on all. With `symbols`, a block that marks a spot is whole."""

    def __init__(self, drawing: Any, source: str, layer: str | None, *, symbols: bool) -> None:
        self.drawing, self.source, self.symbols = drawing, source, symbols
        self.layer = None if layer is None else _key(layer)
        self.off, self.frozen = (
            {_key(entry.dxf.name) for entry in drawing.layers if getattr(entry, state)()}
            for state in ("is_off", "is_frozen")
        )
        self._names: dict[str, str] = {}
        self._sizes: dict[tuple[str, bool], tuple[int, int]] = {}
        self._spots: dict[str, int] = {}

    def entities(self) -> Iterator[Placed]:
        space = self.drawing.modelspace()
        everything = self.layer is None
        copies = sum(self._size(e, everything, ())[0] for e in space if e.dxftype() == "INSERT")
        refuse_beyond(
            MAX_BLOCK_ENTITIES, min(copies, 1e18), "entities in blocks", self.source,
            "Name a layer, or export only the site.",
        )  # fmt: skip
        return self._walk(space, Placed(None, chosen=everything))

    def layers(self) -> list[str]:
        """The layers that hold anything, in model space or in its blocks."""
        spaces, seen = [self.drawing.modelspace()], set()
        names: dict[str, None] = {}
        for space in spaces:
            for entity in space:
                if space is spaces[0] or layer_of(entity) != "0":
                    names[self._name(layer_of(entity))] = None
                if (block := contents(entity)) is not None and block.name not in seen:
                    seen.add(block.name)
                    spaces.append(block)
        return list(names)

    def _name(self, layer: str) -> str:
        """CAD ignores the case of a layer's name."""
        return self._names.setdefault(_key(layer), cell_text(layer))

    def _size(self, entity: Any, chosen: bool, within: tuple[str, ...]) -> tuple[int, int]:
        """How many chosen entities this one stands for, and how deep, without making them."""
        own = _key(layer_of(entity))
        chosen = chosen or (own == self.layer and not (within and own == "0"))
        if (block := contents(entity)) is None:
            return int(chosen), 0
        if block.name in within:
            raise InputError(
                f"{self.source}: the block {shown(block.name)} holds itself. Run AUDIT on the "
                "drawing, or explode its blocks."
            )
        key = block.name, chosen
        if key not in self._sizes and len(within) < MAX_NESTING:
            parts = [self._size(part, chosen, (*within, block.name)) for part in block]
            self._sizes[key] = sum(n for n, _ in parts), max((d for _, d in parts), default=0)
        count, depth = self._sizes.get(key, (0, 0))
        levels = len(within) + depth + 1
        refuse_beyond(MAX_NESTING, levels, "levels of blocks", self.source, "Explode them.")
        grid = max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
        return (count + (chosen or count > 0)) * grid, depth + 1

    def _walk(self, entities: Iterable[Any], holder: Placed) -> Iterator[Placed]:
        for entity in entities:
            if entity.dxf.hasattr("invisible") and entity.dxf.invisible:
                continue  # Such as the other states of a dynamic block.
            # Within a block, layer 0 stands for the layer of the reference.
            layer = holder.layer if layer_of(entity) == "0" else self._name(layer_of(entity))
            key = _key(layer)
            chosen, frozen = holder.chosen or key == self.layer, holder.hidden or key in self.frozen
            block = contents(entity)
            if not chosen and (block is None or not self._sizes[block.name, False][0]):
                continue
            placed = Placed(entity, layer, chosen, frozen, holder.matrix, holder.attributes)
            if block is None:
                yield replace(placed, hidden=frozen or key in self.off)
                continue
            own = {cell_text(a.dxf.tag): cell_text(a.plain_text()) for a in entity.attribs}
            attributes = {**holder.attributes, **own, "Block": cell_text(block.name)}
            spots = self._spots_in(block) if self.symbols else 2
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                placed = replace(placed, entity=copy, attributes=attributes)
                if chosen and (spots == 0 or (self.symbols and own and not _has_blocks(block))):
                    yield replace(placed, hidden=frozen or key in self.off)
                    continue
                matrix = np.array(list(copy.matrix44().rows()))
                matrix = matrix if holder.matrix is None else matrix @ holder.matrix
                inner = self._walk(block, replace(placed, matrix=matrix))
                # The rest of a symbol is decoration.
                yield from (p for p in inner if spots > 1 or p.entity.dxftype() in _SPOTS)

    def _spots_in(self, block: Any) -> int:
        """How many places a block marks: 0, 1, or 2 for more. A symbol within it marks one."""
        if block.name not in self._spots:
            places, most = set(), 0
            for entity in block:
                if entity.dxftype() == "POINT":
                    places.add(tuple(entity.dxf.location)[:2])
                elif (inner := contents(entity)) is not None:
                    places.add(tuple(entity.dxf.insert)[:2])
                    most = max(most, self._spots_in(inner), entity.mcount)
            self._spots[block.name] = min(max(len(places), most), 2)
        return self._spots[block.name]


def contents(entity: Any) -> Any:
    """The block that a reference shows; None for any other entity, or a block kept elsewhere."""
    block = entity.block() if entity.dxftype() == "INSERT" else None
    return None if block is None or (block.block.is_xref and not len(block)) else block


def layer_of(entity: Any) -> str:
    if entity.dxf.is_supported("layer"):
        return str(entity.dxf.layer)
    # An entity of a kind that ezdxf does not know, such as a Civil 3D parcel.
    return str(entity.graphic_properties().get("layer", "0"))


def _has_blocks(block: Any) -> bool:
    return any(entity.dxftype() == "INSERT" for entity in block)


def _key(layer: str) -> str:
    return cell_text(layer).casefold()
