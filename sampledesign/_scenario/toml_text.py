"""Parsing TOML, within a limit of nesting."""

import re
import tomllib
from typing import Any

from .._errors import InputError

MAX_TOML_DEPTH = 20
"""Brackets within brackets, and parts of a dotted key. Inline GeoJSON needs about half."""

# Closing marks are optional and nothing is given back, so that any text takes one pass.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{MAX_TOML_DEPTH - 1}}}")
_BRACKET = re.compile(r"[\[\]{}]")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Like `tomllib.loads`, whose memory grows with the square of a key's length."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        raise _too_deep(name, key, "a key has more dotted parts than")
    depth = 0
    for bracket in _BRACKET.finditer(bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_TOML_DEPTH:
            raise _too_deep(name, bracket, "brackets are nested deeper than")
    return tomllib.loads(text)


def _too_deep(name: str, found: re.Match[str], problem: str) -> InputError:
    line = found.string.count("\n", 0, found.start()) + 1
    return InputError(
        f"{name}, line {line}: {problem} the limit of {MAX_TOML_DEPTH}. No scenario needs that "
        "many: check that this is the right file, and that every bracket is closed."
    )
