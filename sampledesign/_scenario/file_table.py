"""The keys that say how any file is read."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from .._files.roles import NAMED_BY_CELLS, ROLES
from .._files.table import cell_text
from .._messages import suggestion
from .base_table import ScenarioTable
from .values import BadValueError, Column, Crs, DecimalMark, Text, Where, is_list


def roles(value: Any) -> Any:
    if not isinstance(value, Mapping):
        raise BadValueError('give a role and its column, as in { qualifier = "Flag" }.')
    known = [*ROLES, *NAMED_BY_CELLS]
    for role in (role for role in value if role not in known):
        raise BadValueError(f"{role} is not a role of a column.{suggestion(str(role), known)}")
    return value


def names(value: Any) -> tuple[str, ...]:
    return tuple(map(cell_text, value if is_list(value) else [value]))


Names = Annotated[tuple[str, ...], BeforeValidator(names)]
Roles = Annotated[dict[str, Column], BeforeValidator(roles)]
OF_A_FILE = ("x", "y", "sheet", "decimal", "encoding", "columns", "ignore")


class FileTable(ScenarioTable):
    x: Column | None = None
    y: Column | None = None
    sheet: Column | None = None
    decimal: DecimalMark | None = None
    encoding: Text | None = None
    crs: Crs | None = None
    where: Where | None = None
    columns: Roles | None = None
    ignore: Names | None = None
