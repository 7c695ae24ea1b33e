"""How much ground there is, and how much metal it holds."""

from typing import Literal

from .._model.records import Record


class Tonnage(Record):
    """The size of a site or a zone that has a volume. Its outline is taken as known."""

    weight_by: Literal["area", "volume", "tonnes"]
    volume: float
    tonnes: float | None = None
    metal: float | None = None
    metal_margin: float | None = None
    metal_unit: str = ""
