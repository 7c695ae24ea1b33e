"""The blocks of a `[map]` in a solid."""

from __future__ import annotations

from itertools import count

import numpy as np

from ..._arrays import Floats
from ..._errors import InputError
from ..._geometry.block_volumes import BlockParts, block_count, block_parts
from ..._messages import figure
from ..._model.orebody import Blocks
from ..consistency import objective_of
from ..map_tables import MapTable
from ..nodes import report_idle_statistic
from ..schema import Scenario
from .bodies import Bodies

MAX_BLOCKS, _USUAL_BLOCKS = 200_000, 5000
_ROUND = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_LARGEST = 10  # times the solid's size


def blocks_of(scenario: Scenario, bodies: Bodies, notes: list[str]) -> Blocks | None:
    if scenario.map is None and objective_of(scenario) != "map":
        return None
    table, model = scenario.map or MapTable(), bodies.model
    report_idle_statistic(scenario, notes)
    if table.block is not None:
        size = np.resize(table.block, 3)
    else:
        size = model.lattice.size if model else _round_size(bodies)
    if size.max() > _LARGEST * (across := float(np.ptp(bodies.bounds, axis=0).max())):
        raise InputError(
            f"[map] block = {_written(size)} does not suit a solid {figure(across)} across. Give "
            "it in the unit of the coordinates."
        )
    origin = model.lattice.corner if model and not model.rotation else _origin(bodies, size)
    if model and model.rotation:
        notes.append(
            f"The map's blocks of {_written(size)} run east and north, although those of "
            f"{model.table.source} are turned."
        )
    # The quick count is too high for blocks that fit the solid, but never by this much.
    _check_count(_count(bodies, size) / 8, _count(bodies, size), size, bodies)
    parts = [block_parts(solid, origin, size) for solid in bodies.solids.values()]
    counts = [len(own.volumes) for own in parts]
    _check_count(sum(counts), sum(counts), size, bodies)
    return Blocks(
        parts=BlockParts.joined(parts),
        zone_index=np.repeat(np.arange(len(counts)), counts),
        size=(float(size[0]), float(size[1]), float(size[2])),
        statistic=table.statistic,
        classes=table.classes or {},
        mean=table.mean,
    )


def _origin(bodies: Bodies, size: Floats) -> Floats:
    """At round coordinates; or at the solid's corner, along an axis that blocks fill exactly.

    A block that can hold the whole solid is set about it.
    """
    spans = np.ptp(bodies.bounds, axis=0) / size
    if (spans <= 1).all():
        return np.asarray(bodies.bounds.mean(axis=0) - size / 2)
    return np.where(np.abs(spans - spans.round()) < 1e-6, bodies.bounds[0], 0.0)


def _count(bodies: Bodies, size: Floats) -> float:
    return sum(block_count(solid, size) for solid in bodies.solids.values())


def _round_size(bodies: Bodies) -> Floats:
    volume = sum(solid.volume for solid in bodies.solids.values())
    powers = count(int(np.floor(np.log10(volume / _USUAL_BLOCKS) / 3)))
    sizes = (np.full(3, float(f"{digits}e{power}")) for power in powers for digits in _ROUND)
    return next(size for size in sizes if _count(bodies, size) <= _USUAL_BLOCKS)


def _check_count(least: float, likely: float, size: Floats, bodies: Bodies) -> None:
    if least > MAX_BLOCKS:
        raise InputError(
            f"[map] would have about {float(f'{likely:.2g}'):,.0f} blocks of {_written(size)}, "
            f"over the limit of {MAX_BLOCKS:,}. Give larger ones, such as block = "
            f"{_written(_round_size(bodies))}."
        )


def _written(size: Floats) -> str:
    return "[" + ", ".join(f"{side:g}" for side in size) + "]"
