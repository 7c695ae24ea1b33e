"""Every parser of tables gives a result or an InputError, whatever it is fed.

SAMPLEDESIGN_FUZZ sets the number of cases for each. A case depends only on its own number.
"""

import io
import math
import os
import random
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import xlwt

from sampledesign import InputError
from sampledesign._files.composites import parse_range
from sampledesign._files.laboratory import parse_result
from sampledesign._files.notes import Notes
from sampledesign._files.numbers import is_number, readings, sexagesimal
from sampledesign._files.outlines import read_outlines
from sampledesign._files.samples import read_samples

CASES = int(os.environ.get("SAMPLEDESIGN_FUZZ", "24"))
PIECES = [
    *"0159.,;:-+<>≤()\"' \t\n|°′NSEWUJedm%٣²−\0", "", "", "12", "0,5", "1,250", "1e308", "-1e308",
    "1e999", "1e-320", "-5", "-999", "nan", "ND", "<LOD", "LOD", "0-10", "cm", "ppm", "to", "from",
    "hole", "x", "Lat S", "min", "flag", "Total", "9" * 500, "a " * 200,
]  # fmt: skip
TABLES = {
    "delimited": 'Title\nid,x,y,value\nA,0.5,0,1\n"B",400,0.25,2\nC,380,250,-5\nD,0,250,4\n',
    "gslib": "Title\n3\nx\ny\nvalue\n0 0 1\n400 0 1E31\n380 250 3\n",
    "limits": "id;x;y;value;flag;DL\nLOD;;;0,2;;\nA;1;2;<0,4;;\nB;3;9;ND;;0,1\nC;5;6;7;U;2\n",
    "intervals": "hole,x,y,from,to,value\nA,1,2,0,2,3\n,,,2,5,4\nA,2,2,4,6,<1\nB,9,9,0,2,\n",
    "ranges": "site,x,y,depth,value\nA,1,2,0-10 cm,3\nA,1,2,0.1-0.3 m,4\nB,7,8,0-10,5\n",
    "degrees": "lat,min,NS,Lon (°W),value\n3,30,S,7°1'2\",1\n4,0,N,8.5,2\n4,9,N,9 30 W,3\n",
    "vertices": "lohko,n,x,y\nA,1,0,0\nA,2,9,0\nA,3,9,9\nB,1,20,0\nB,2,29,0\nB,3,29,9\n",
}


def junk(chance):
    return "".join(chance.choices(PIECES, k=chance.choice([1, 1, 1, 2, 3, 6])))


def mangled(text, chance):
    """The text with cells, rows or characters replaced."""
    separator = ";" if ";" in text else "," if "," in text else " "
    rows = [line.split(separator) for line in text.splitlines()]
    for _ in range(chance.randint(1, 4)):
        row = chance.choice(rows)
        column, kind = chance.randrange(len(row)), chance.random()
        if kind < 0.5:
            row[column] = junk(chance)
        elif kind < 0.65:
            row[column] += junk(chance)
        elif kind < 0.8:
            row[column] = chance.choice(chance.choice(rows))
        elif kind < 0.9 or len(rows) == 1:
            rows.insert(chance.randrange(len(rows) + 1), list(row))
        else:
            rows.remove(row)
    return "\n".join(separator.join(row) for row in rows)


def assert_read_or_refused(path):
    with suppress(InputError):
        samples = read_samples(path)
        assert np.isfinite(samples.points).all() and len(samples.ids) == len(samples.points)
        if samples.values is not None:
            assert len(samples.values) == len(samples.ids) and not np.isinf(samples.values).any()
    with suppress(InputError):
        assert np.isfinite(read_outlines(path, Notes()).coordinates).all()


def test_any_cell():
    for case in range(20 * CASES):
        cell = junk(random.Random(case))
        assert bool(readings(cell)) == is_number(cell), cell
        assert math.isnan(angle := sexagesimal(cell)) or abs(angle) <= 361, cell
        if (result := parse_result(cell)) and result.number:
            assert is_number(result.number), cell
        if ends := parse_range(cell):
            assert is_number(ends[0]) and is_number(ends[1]), cell


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", TABLES)
def test_any_text_table(tmp_path, kind):
    path = tmp_path / "table.csv"
    path.write_bytes(TABLES[kind].encode())
    assert len(read_samples(path).points) >= 2
    for case in range(CASES):
        path.write_bytes(mangled(TABLES[kind], random.Random(case)).encode())
        assert_read_or_refused(path)


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(data))
        patch = chance.choice([chance.randbytes(1), b"\xff\xff", b"\0", b"9", b"99999"])
        data[start : start + len(patch)] = patch
    return bytes(data)


def with_damaged_member(data, chance):
    """Damage to the zip itself would only ever fail its checksum."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer, "w") as copy:
        names = source.namelist()
        victim = chance.choice([n for n in names if "content" in n or "sheet" in n or "book" in n])
        for name in names:
            content = source.read(name)
            copy.writestr(name, damaged(content, chance) if name == victim else content)
    return buffer.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_any_workbook(tmp_path, suffix):
    path = tmp_path / f"book.{suffix}"
    rows = [["x", "y", "value"], [0, 0, "<2"], [400, 0.5, 3], [380, 250, 4]]
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Assays")
        for (row, column), cell in np.ndenumerate(np.array(rows, dtype=object)):
            sheet.write(row, column, cell)
        book.save(path)
    else:
        pd.DataFrame(rows).to_excel(path, header=False, index=False)
    assert read_samples(path).values.tolist() == [1, 3, 4]
    original = path.read_bytes()
    for case in range(CASES // 3):
        damage = damaged if suffix == "xls" else with_damaged_member
        path.write_bytes(damage(original, random.Random(case)))
        assert_read_or_refused(path)
