"""The `[drillholes]` table."""

from .base_table import ScenarioTable
from .values import Column, FileName


class DrillholesTable(ScenarioTable):
    collar: FileName
    survey: FileName | None = None
    assay: FileName | None = None
    value: Column | None = None
