"""Nothing becomes public, or stops being so, by accident."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from public_surface import surface

import sampledesign as sd

TEXT = Path(__file__).with_name("released.txt").read_text(encoding="utf-8")
RELEASED = {line for line in TEXT.splitlines() if line and not line.startswith("#")}


def test_nothing_released_is_removed_or_changed():
    assert sorted(RELEASED - set(surface())) == []


def test_whatever_is_public_is_listed():
    assert sorted(set(surface()) - RELEASED) == [], "add these to released.txt"


def test_the_names_that_load_are_those_that_a_type_checker_sees():
    tree = ast.parse(Path(sd.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level]
    seen = {alias.name: node.module for node in imports for alias in node.names}
    assert seen == {name: home for home, names in sd._HOMES.items() for name in names.split()}
    assert sorted(seen) == sd.__all__ == dir(sd)
    assert [getattr(sd, name).__name__ for name in sd.__all__] == sd.__all__


def test_a_misspelt_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="desing"):
        _ = sd.desing


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("pass", {"numpy", "pydantic"}),
        ("sd.DesignResult, sd.FitResult, sd.SweepResult", {"numpy", "pandas", "matplotlib"}),
        ("sd.Scenario(domian=1)", {"shapely", "scipy", "numba"}),
        (
            "sd.design(sd.Scenario(domain=[(0, 0), (9, 0), (0, 9)], variogram=sd.Nugget(1)))",
            {"numba"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    script = (
        f"import sys, sampledesign as sd\ntry: {code}\nexcept sd.InputError: pass\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sampledesign" in loaded
    assert not unwanted & set(loaded)
