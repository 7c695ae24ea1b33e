"""A damaged scenario or result file gives a result or an InputError, and nothing else.

SAMPLEDESIGN_FUZZ sets the number of cases. Each is seeded by its number, which a failure shows.
"""

import json
import os
import random
import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from invented_design import invented_design
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app
from sampledesign._scenario.loading import MAX_TOML_DEPTH, parse_toml
from sampledesign._scenario.resolve import resolve

CASES = int(os.environ.get("SAMPLEDESIGN_FUZZ", "150"))
PROJECT = Path(__file__).parents[2]
ON_A_GRID = b"""\
title = '''Invented [site]'''  # a "comment
domain = { rectangle = [-50400, 2800000, -50000, 2800300], crs = "EPSG:2051" }
variogram.structures = [{ model = "cubic", sill = 1, range = [90, 30, 9], azimuth = 20, dip = 5 }]
samples = { points = [[27.5, -25.3]], crs = "+proj=longlat +ellps=intl +towgs84=1,2,3" }
target.count = 9
"""
MARKS = [
    *(bytes([mark]) for mark in b"[]{}\"'\\#.,=:\n\r\0\xff-e "),
    b'"""',
    b"'''",
    b"a.",
    b"\xc2\xa0",
]
VALUES = [
    b"0", b"-1", b"1e308", b"1e-320", b"1e999", b"9" * 5000, b"nan", b"NaN", b"inf", b"true",
    b"null", b'""', b"[]", b"{}", b"[[]]", b"2020-01-01", b"07:30:00", b'"\\u0000"', b'"\\ud800"',
    b'"EPSG:4326"', b'"EPSG:5513"', b'"EPSG:3052"', b'"IAU_2015:49900"', b"180", b"90",
]  # fmt: skip
VALUE = re.compile(rb'"[^"\n]*"|-?\d[\d.e-]*|\[[^\[\]]*\]')


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start, how = rng.randrange(len(data) + 1), rng.randrange(7)
        end, new = start + rng.choice([0, 1, 20]), rng.choice(MARKS)
        if how == 0:
            new *= rng.choice([MAX_TOML_DEPTH, 30_000])
        elif how == 1:
            new = rng.choice(data.splitlines(keepends=True) or [b""])
        elif how == 2:
            end = len(data)
        elif how > 3 and (found := VALUE.search(data, start)):
            (start, end), new = found.span(), rng.choice(VALUES)
        data = data[:start] + new + data[end:]
    return data


def fuzz(originals, path, read):
    for case in range(CASES):
        rng = random.Random(case)
        path.write_bytes(damaged(rng.choice(originals), rng))
        try:
            with suppress(sd.InputError):
                read(path)
        except Exception as error:
            error.add_note(f"case {case}, in {path}")
            raise


def test_scenario_files(tmp_path):
    originals = [path.read_bytes() for path in sorted(PROJECT.glob("scenarios/*.toml"))]
    fuzz([*originals, *[ON_A_GRID] * 3], tmp_path / "site.toml", resolve)


def test_result_files(tmp_path):
    saved = sorted(PROJECT.glob("tests/scenario/format_1/**/*.json"))
    originals = [path.read_bytes() for path in saved if b'"kind"' in path.read_bytes()]
    assert originals
    originals.append(invented_design({"rectangle": [0, 0, 400, 300]}).to_json().encode())
    fuzz(originals, tmp_path / "result.json", lambda path: sd.load_result(path).to_json())


def test_what_is_inside_text_and_comments_is_not_nesting():
    pieces = ["[" * 30, "{" * 30, "a." * 30, '"', '""', "'", "''", "\\", "#", "\n", "]"]
    for case in range(CASES):
        rng = random.Random(case)
        text = "".join(rng.choices(pieces, k=5))
        quoted = [json.dumps(text), f"'{text}'", f"'''{text}'''", f'"""{text}"""', f"1 # {text}"]
        for document in (f"a = {each}\n" for each in quoted):
            try:
                expected = tomllib.loads(document)
            except tomllib.TOMLDecodeError:
                continue
            assert parse_toml(document, "a.toml") == expected
            with pytest.raises(sd.InputError, match="limit of 20"):
                parse_toml(document + "b." * 20 + "b = 1", "a.toml")


@pytest.mark.parametrize(
    "nested",
    [
        lambda n: ".".join(["a"] * n) + " = 1",
        lambda n: " . ".join(['"a"'] * n) + " = 1",
        lambda n: "[" + ".".join(["'a'"] * n) + "]",
        lambda n: "a = " + "[" * n + "]" * n,
        lambda n: "a = " + "{ a = " * n + "1" + " }" * n,
    ],
)
def test_nesting_is_refused_from_just_beyond_its_limit(tmp_path, nested):
    assert "a" in parse_toml(nested(20), "a.toml")
    for depth in (21, 20_000):
        (tmp_path / "deep.toml").write_text(f'title = "Deep"\n{nested(depth)}')
        run = CliRunner().invoke(app, ["evaluate", str(tmp_path / "deep.toml")])
        assert run.exit_code == 2 and re.search(r"deep.toml, line 2: .* limit of 20\.", run.output)
