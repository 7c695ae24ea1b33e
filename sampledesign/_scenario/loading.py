"""Reading a scenario file."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from .._errors import InputError
from .._files.limits import MAX_SCENARIO_BYTES
from .._files.opening import read_text
from .._messages import shown
from .base_table import ScenarioTable, explain
from .map_tables import RULES, SpacingTable
from .schema import Scenario

_HINTS = (
    (r"^```", "Remove the lines of backticks that came with the pasted text."),
    (r"[“”„‘’«»]", 'Use straight quotation marks ("), not the curly ones of a word processor.'),
    (r"[−–—]\s*\d", "Use a plain hyphen (-) for a minus sign."),
    (r'"[^"]*\\', "Write a path with forward slashes, or in 'single quotes'."),
    (r"=\s*-?\d+,\d", "Write numbers with a decimal point and no commas, as in 0.5 or 250000."),
    (r"[=\[,]\s*-?\.\d", "Put a zero before the decimal point, as in 0.5."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[\d.]+\s*(%|[a-z]+\s*$)", "Write a bare number, with no unit or per cent sign."),
    (r"=\s*[^\W\d][^\"']*$", "Put text in quotation marks."),
    (r"^\s*\w+\s*:", "Write key = value."),
)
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


def load_scenario(path: str | Path) -> Scenario:
    r"""Read and check a scenario file. The paths in it are relative to its folder.

    Parameters
    ----------
    path
        A TOML file.

    Returns
    -------
    Scenario
        The scenario. The files that it names are read when a study runs.

    Raises
    ------
    InputError
        The file cannot be read, is not TOML, or has a wrong key or value.

    Examples
    --------
    >>> import sampledesign as sd
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> text = "domain.rectangle = [0, 0, 100, 100]\nvariogram.nugget = 1\ntarget.count = 12"
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "site.toml").write_text(text)
    ...     print(sd.load_scenario(Path(folder, "site.toml")).target.count)
    12
    """
    path = Path(path)
    document = read_document(path)
    try:
        scenario = scenario_from_document(document, path.parent)
    except InputError as error:
        mistakes = str(error).split("\n")
        raise InputError("\n".join(f"{path.name}: {mistake}" for mistake in mistakes)) from None
    scenario._file = path.absolute()
    return scenario


def read_document(path: str | Path) -> dict[str, Any]:
    """The file's tables, unchecked."""
    path = Path(path)
    text = read_text(path, limit=MAX_SCENARIO_BYTES)
    try:
        try:
            return parse_toml(text, path.name)
        except tomllib.TOMLDecodeError:
            # Text pasted from a web page brings spaces that look ordinary and are not.
            plain = re.sub("[\u00a0\u2007\u202f]", " ", text).replace("\u200b", "")
            return parse_toml(plain, path.name)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(_syntax_message(path, text, str(error))) from None


def scenario_from_document(document: Mapping[str, Any], folder: str | Path) -> Scenario:
    scenario = Scenario(**document)
    scenario._folder = Path(folder).absolute()
    return scenario


def _syntax_message(path: Path, text: str, problem: str) -> str:
    if path.suffix.lower() in (".csv", ".geojson", ".json", ".dxf", ".kml", ".wkt"):
        return (
            f"{path.name} is not a scenario, which is a TOML file. To write one around an outline, "
            "run: sampledesign init OUTLINE"
        )
    found = re.search(r" \(at line (\d+), column \d+\)", problem)
    if found is None:
        return f"{path.name} is not valid TOML: {problem}. Close every bracket and quotation mark."
    line = text.split("\n")[int(found[1]) - 1].strip()
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:500])), None)
    if re.search("twice|overwrite", problem):
        hint = "Give each table and each key only once; zones go under [[zones]]."
    elif line.endswith(("{", ",")) and line.count("{") > line.count("}"):
        hint = "Keep each { ... } on one line."
    return (
        f"{path.name}, line {found[1]}: {shown(line, 100)} is not valid TOML "
        f"({problem[: found.start()]}). {hint or 'Check its brackets, commas and quotation marks.'}"
    )


class _Document(ScenarioTable):
    """A `[spacing]` table under its name, so that a mistake in it is reported with that name."""

    spacing: SpacingTable


def spacing_table(written: Mapping[str, Any] | None, settings: Mapping[str, Any]) -> SpacingTable:
    """The scenario's table with a caller's settings, which replace any key they conflict with."""
    given = {key: value for key, value in settings.items() if value is not None}
    displaced = set(RULES) if given.keys() & RULES else set()
    if "annual_area" in given:
        displaced |= {"annual_tonnes", "density"}
    if "annual_tonnes" in given:
        displaced.add("annual_area")
    table = {key: value for key, value in (written or {}).items() if key not in displaced} | given
    try:
        return _Document(spacing=table).spacing  # type: ignore[arg-type]
    except ValidationError as error:
        raise InputError(explain(error, {"spacing": table}, Scenario)) from None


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
