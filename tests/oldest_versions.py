"""Print a pip requirement for the lowest declared version of everything that users install.

``make test-oldest`` builds its environment from these lines. The tests' own tools are not pinned.
"""

import re
import tomllib
from itertools import chain
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"
NOT_FOR_TESTS = ("sampledesign", "import-linter", "mypy", "ruff")
"""The linters would force newer versions of what users install."""


def oldest_requirements() -> list[str]:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    tools = [line for line in extras.pop("dev") if not line.startswith(NOT_FOR_TESTS)]
    del extras["docs"]
    return [pinned(line) for line in chain(project["dependencies"], *extras.values())] + tools


def pinned(requirement: str) -> str:
    floor = re.fullmatch(r"([\w.\[\],-]+)>=([\w.]+)(,<[\w.]+)?", requirement)
    if floor is None:
        raise ValueError(f"Give {requirement} a lowest version in pyproject.toml, with >=.")
    return f"{floor[1]}=={floor[2]}"


if __name__ == "__main__":
    print(*oldest_requirements(), sep="\n")
