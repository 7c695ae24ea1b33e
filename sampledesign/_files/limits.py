"""The largest inputs accepted: far above real use, and refused before they eat the memory."""

import re

import numpy as np

from .._errors import InputError

MAX_SCENARIO_BYTES = 50_000_000
MAX_FILE_BYTES = 500_000_000
MAX_VERTICES = 1_000_000
MAX_ZONES = 2_000
MAX_SAMPLES = 1_000_000
MAX_CELLS = 20_000_000
MAX_NODES = 2_000_000
MAX_NESTING = 100
MAX_BLOCK_ENTITIES = 200_000
MAX_NESTED_PAIRS = 4_000_000
MAX_COORDINATE = 1e12
MAX_DENSITY = 23.0  # t/m³, of osmium
TOO_MANY_ROWS = "Keep only the rows that cover the site."


def refuse_beyond(limit: int, count: float, what: str, subject: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{subject}: {count:,.0f} {what} is over the limit of {limit:,}. {remedy}")


def refuse_nesting(depth: int, source: str) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"{source} is nested more than {MAX_NESTING} levels deep, which is the limit: export "
            "it again as plain shapes."
        )


def refuse_deep_brackets(text: str, source: str) -> None:
    """Parsers recurse into brackets, and GEOS does so until the process dies."""
    unquoted = re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text) if text.lstrip()[:1] in "{[" else text
    others = bytes(set(range(256)) - set(b"()[]{}"))
    brackets = np.frombuffer(unquoted.encode("ascii", "ignore").translate(None, others), np.uint8)
    steps = np.where(np.isin(brackets, list(b"([{")), np.int8(1), np.int8(-1))
    depths = np.cumsum(np.r_[np.int8(0), steps], dtype=np.int32)
    refuse_nesting(int((depths - np.minimum.accumulate(depths)).max()), source)
