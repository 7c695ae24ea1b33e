"""The largest inputs accepted: far above real use, and refused before they eat the memory."""

from .._errors import InputError

MAX_SCENARIO_BYTES = 50_000_000
MAX_FILE_BYTES = 500_000_000
MAX_VERTICES = 1_000_000
MAX_ZONES = 2_000
MAX_SAMPLES = 1_000_000
MAX_CELLS = 20_000_000
MAX_COORDINATE = 1e12
TOO_MANY_ROWS = "Keep only the rows that cover the site."


def refuse_beyond(limit: int, count: float, what: str, subject: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{subject}: {count:,.0f} {what} is over the limit of {limit:,}. {remedy}")
