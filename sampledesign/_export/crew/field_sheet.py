"""The field sheet of a survey to be audited, with positions that a receiver takes."""

import shapely

from ..._files.layer import WGS84
from ..._report.audit.field_sheet import FieldSheet
from ..._results.design import DesignResult
from .plan import plan_of


def field_sheet(result: DesignResult) -> FieldSheet:
    in_degrees = plan_of(result).converted(WGS84)
    if in_degrees is None:
        return FieldSheet(result, None)
    return FieldSheet(result, shapely.get_coordinates(in_degrees.layers["holes"].geometries))
