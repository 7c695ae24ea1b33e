"""What is read from a laboratory's table is right, or is asked about. Every table is invented."""

import csv
import io
import os
import random

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument, text
from odf import table as odf_table
from typer.testing import CliRunner

import sampledesign as sd
from sampledesign._cli.main import app

PLAN = "id,stratum,area\nK1,n,300\nK2,n,300\nK3,s,900\nK4,s,900\n"
SEEDS = range(*map(int, os.environ.get("READING_SEEDS", "0:150").split(":")))


@pytest.fixture
def estimate(tmp_path):
    def estimate(content, value, *, joined=False, **keys):
        (tmp_path / "lab.csv").write_text(content, encoding="utf-8")
        (tmp_path / "plan.csv").write_text(PLAN)
        if joined:
            return sd.estimate(tmp_path / "plan.csv", value, lab=tmp_path / "lab.csv", **keys)
        return sd.estimate(tmp_path / "lab.csv", value, **keys)

    return estimate


ONE_TABLE = {
    "blanks": "Name,Ni\nK1,8\nK1 dup,9\nK2,12\nK3,20\nK4,40\nField blank,<1\nRinsate 2,<1",
    "types": "id,Art,Ni\nK1,soil,8\nK2,soil,12\nK3,soil,20\nK4,soil,40\nX9,CRM,300\nX8,Std,90",
    "limits": "Sample,Ni\nUnit,mg/kg\nReporting limit,2\nK1,8\nK2,12\nK3,20\nK4,40",
    "guideline": "No,Plot ID,Ni\nNB,Allotments,<130\n1,K1,8\n2,K2,12\n3,K3,20\n4,K4,40",
    "method": "No,id,Ni\nUnits,,aqua regia mg/kg\n1,K1,8\n2,K2,12\n3,K3,20\n4,K4,40",
    "batches": "id,Ni,Co\nK1,8,1\nK2,12,2\n\nBatch two\nID,CO,NI\nK3,3,20\nK4,4,40",
    "batch units": "id,Ni\n,mg/kg\nK1,8\nK2,12\nid,Ni\n,%\nK3,0.002\nK4,0.004",
    "analytes": "id,Test,Conc\n"
    + "".join(f"K{n},Ni,{v}\nK{n},Co,77\n" for n, v in enumerate((8, 12, 20, 40), 1)),
    "lab columns": "id,Ni,LAB_FLAG,RL,LAB_NOTE\nK1,,U,16,\nK2,12,,1,\nK3,20,,1,\nK4,40,J,1,late",
    "condition": "id,Ni,Outcome,QuantitationLimitValue\nK1,,Not detected,16\nK2,12,,1\nK3,20,,1\n"
    "K4,40,,1",
    "codes": "id,Ni,XQ7\nK1,16,<\nK2,12,=\nK3,20,=\nK4,40,=",
    "yes or no": "id,Ni,GCHM_DETF\nK1,16,N\nK2,12,Y\nK3,20,Y\nK4,40,Y",
    "limit's unit": "id,Ni,Ni unit,LOD,LOD unit\nK1,ND,ppm,16000,ppb\nK2,12,ppm,9,ppb\n"
    "K3,20,ppm,9,ppb\nK4,40,ppm,9,ppb",
    "units": "id,Ni,Maß\nK1,8,mg/kg\nK2,12,mg/kg\nK3,20000,µg/kg\nK4,40,mg kg-1",
    "another analyte": "id,Ni,Tin,PAH\nK1,8,ND,<LOD\nK2,12,ND,<LOD\nK3,20,ND,<LOD\nK4,40,ND,<LOD",
    "a screen": "id,Ni,Fibres found\nK1,<16,no\nK2,12,no\nK3,20,yes\nK4,40,no",
    "kind of limit": "id,Ni,Basis\nK1,8,PQL\nK2,12,PQL\nK3,20,MDL\nK4,40,PQL",
    "text and number": "id,Ni,As typed\nK1,16,<16\nK2,12,12\nK3,20,20\nK4,40,40",
    "ticks": "id,Ni,Non detect\nK1,16,x\nK2,12,\nK3,20,\nK4,40,",
    "in French": "id,Ni,Détecté\nK1,16,non\nK2,12,oui\nK3,20,oui\nK4,40,oui",
    "two rows of headings": "id,Ni,,Co,\n,Value,Flag,Value,Flag\nK1,16,U,1,\nK2,12,,1,U\n"
    "K3,20,,2,\nK4,40,,3,",
    "errors and flags in cells": "id,Ni\nK1,8 J-\nK2,12 ± 3\nK3,20 B\nK4,40",
    "unknown heading of results": "id,Stof,Gehalte\n"
    + "".join(f"K{n},Ni,{v}\nK{n},Co,77\n" for n, v in enumerate((8, 12, 20, 40), 1)),
    "a duplicate by its type": "id,Kind,Ni\nK1,N,8\nK2,N,12\nK3,N,20\nK4,N,40\nK5,FD,44",
    "retyped": "```csv\nid,Test,Conc\nK1,Ni.,8\nK2,ＮＩ,12\nK3,Ni,20\nK4,ni,40\nK4,Co,7\n```",
    "remarks": "id,Ni,Note\nK1,8,blank follows\nK2,12,\nK3,20,spike ok\nK4,40,standard auger",
    "treatments": "id,Ni,Tillage\nK1,8,Control\nK2,12,none\nK3,20,none\nK4,40,Standard",
    "something else": "id,Ni,Gold detected,By\nK1,8,Y,AB\nK2,12,N,ND\nK3,20,N,AB\nK4,40,Y,AB",
    "tested in part": "id,Ni,Fibres,Core\nK1,8,,\nK2,12,ND,\nK3,20,,U\nK4,40,ND,U",
    "another's limit": "id,Ni,Tin LOD\nK1,<16,90\nK2,12,90\nK3,20,90\nK4,40,90",
    "found where most is": "id,Ni,Fibres\nK1,8,Not detected\nK2,12,Not detected\n"
    "K3,20,Not detected\nK4,40,Detected",
    "diluted": "id,Ni,VQ,RL\nK1,8,=,1\nK2,12,=,1\nK3,40,ND,40\nK4,40,=,1",
    "at the limit": "id,Ni,Quantified,RL\nK1,8,yes,1\nK2,12,yes,1\nK3,40,no,40\nK4,40,yes,1",
    "names above": ",Co,,Ni,\nid,Value,LOD,Value,LOD\nK1,1,2,ND,16\nK2,1,2,12,1\nK3,1,2,20,1\n"
    "K4,1,2,40,1",
    "in a remark": "id,Ni,Comment\nK1,16,<LOR\nK2,12,wet\nK3,20,\nK4,40,",
    "found at the limit": "id,Ni,VQ,RL\nK1,,N,16\nK2,12,Y,12\nK3,20,Y,1\nK4,40,Y,1",
    "results first": "Ni,MDL,id\n<LOD,16,K1\n12,1,K2\n20,1,K3\n40,1,K4",
    "units in cells": "id,Ni (mg/kg)\nK1,8\nK2,12 ppm\nK3,0.002%\nK4,40",
}


@pytest.mark.parametrize("content", ONE_TABLE.values(), ids=ONE_TABLE)
def test_one_table_is_cleaned_as_a_laboratorys_file_is(estimate, content):
    alone = estimate(content, "Ni")
    assert (alone.estimate, alone.count) == (pytest.approx(20), 4)
    assert estimate(content, "Ni", joined=True).estimate == pytest.approx((10 + 3 * 30) / 4)


def test_a_spike_that_bears_its_samples_name_is_not_averaged_in(estimate):
    content = "id,kind,Ni\nK1,N,8\nK1,Matrix spike,500\nK2,N,12\nK3,N,20\nK4,N,40"
    assert estimate(content, "Ni", joined=True).estimate == pytest.approx(25)
    content = "id,lab no,Ni\nK1,71,8\nK1,71MSD,500\nK2,72,12\nK3,73,20\nK4,74,40"
    assert estimate(content, "Ni", joined=True).estimate == pytest.approx(25)


@pytest.mark.parametrize(
    ("content", "asked", "answer"),
    [
        ("id,Ni,Medium type\nK5,900,leachate\n{},soil", '--ignore "K5"', {"ignore": "K5"}),
        ("id,Ni,Date\nSGV2,130,\n{},1 May", '--ignore "SGV2"', {"ignore": "SGV2"}),
        ("id,Ni,Review\nK5,900,Rejected\n{},ok", '"Review=ok"', {"where": {"Review": "ok"}}),
        ("id,Ni,Flag\nK5,900,R\n{},", '--missing "R"', {"missing": ["R"]}),
        ("id,Ni,Excluded\nK5,900,yes\n{},no", '"Excluded=no"', {"where": {"Excluded": "no"}}),
    ],
)
def test_a_row_that_may_not_count_is_asked_about(estimate, content, asked, answer):
    top, _, form = content.rpartition("\n")
    rows = [form.format(f"K{n},{v}") for n, v in zip("123467", (8, 12, 20, 40, 5, 35), strict=True)]
    with pytest.raises(sd.InputError, match=asked):
        estimate("\n".join([top, *rows]), "Ni")
    assert estimate("\n".join([top, *rows]), "Ni", **answer).estimate == pytest.approx(20)


@pytest.mark.parametrize(
    ("top", "per_unit"),
    [
        ("id,Ni wt%", 1e4),
        ("id,Ni%", 1e4),
        ("id,Ni_pc", 1e4),
        ("id,NiPPB", 1e-3),
        ("id,Ni (g kg⁻¹)", 1e3),
        ("id,dag Ni/kg", 1e4),
        ("id,Ni_ugkg", 1e-3),
        ("id,Ni мкг/кг", 1e-3),
        ("id,Ni_ozt", 31.1034768 / 0.90718474),
        ("Sulphur results in %\nid,Ni", 1),
        ("All results in % except Ni (ppb)\nid,Ni", 1e-3),
        ("Results in ppb except Co (%)\nid,Ni", 1e-3),
        ("Table 7: results in micrograms per kilogram\nid,Ni", 1e-3),
        ("Concentrations in ng/g\nid,Ni", 1e-3),
    ],
)
def test_a_unit_is_converted_however_it_is_written(estimate, top, per_unit):
    result = estimate(f"{top}\nK1,1\nK2,3", 2, unit="mg/kg")
    assert result.estimate == pytest.approx(2 * per_unit)


def test_a_footnote_gives_the_unit_and_each_area_has_its_own(estimate):
    rows = "K1,n,2500 m²,8\nK2,n,2500 m²,12\nK3,s,0.75 ha,20\nK4,s,0.75 ha,40"
    result = estimate(f"id,stratum,area,Ni\n{rows}\nAll values are in ppb", "Ni", unit="ppm")
    assert result.estimate == pytest.approx(0.025)


@pytest.mark.parametrize(
    ("heading", "usual", "odd"),
    [("Vein", "QV", "QC"), ("Owner", "Ash", "Blank"), ("Plot type", "Sown", "Reference")],
)
def test_a_word_in_an_innocent_column_drops_no_sample(tmp_path, heading, usual, odd):
    rows = [f"K{n},{n},{n * n},{n},{odd if n == 5 else usual}" for n in range(1, 6)]
    (tmp_path / "a.csv").write_text("\n".join([f"id,x,y,Ni,{heading}", *rows]))
    assert sd.estimate(tmp_path / "a.csv", "Ni").estimate == pytest.approx(3)


def test_a_row_below_the_totals_is_no_sample(estimate):
    rows = "".join(f"K{n},{n}\n" for n in range(1, 6))
    assert estimate(f"id,Ni\n{rows}Average,3\nT1 value,90", "Ni").estimate == pytest.approx(3)


def test_a_series_of_names_is_no_set_of_duplicates(estimate):
    rows = "".join(f"\nF{field}{n},{n + 4 * k}" for k, field in enumerate("ABCD") for n in range(4))
    assert estimate("id,Ni" + rows, "Ni").estimate == pytest.approx(7.5)


def test_a_unit_that_follows_other_numbers_is_asked_about(estimate):
    content = "id,Ni,Humus,Unit\nK1,8,2,%\nK2,12,3,%\nK3,40,5,%"
    with pytest.raises(sd.InputError, match='"Unit" may be the unit of "Ni"'):
        estimate(content, "Ni", unit="ppm")
    assert estimate(content, "Ni", unit="ppm", ignore="Unit").estimate == pytest.approx(20)


def test_each_depth_has_the_unit_that_stands_beside_it(estimate):
    rows = "".join(f"\nK{n},0,10,cm,{9 * n}\nK{n},0.1,0.3,m,0" for n in (1, 2, 3))
    assert estimate("id,top,base,depth uom,C" + rows, "C").estimate == pytest.approx(6)


def test_a_row_that_stands_apart_is_asked_about_and_either_answer_holds(estimate):
    content = "id,Ni\nK1,8\nK2,12\nK3,20\nK4,40\nOrchard,70"
    with pytest.raises(sd.InputError, match=r'--ignore "Orchard".*--keep "Orchard"'):
        estimate(content, "Ni")
    assert estimate(content, "Ni", ignore=["Orchard"]).estimate == pytest.approx(20)
    assert estimate(content, "Ni", keep="orchard").estimate == pytest.approx(30)


def test_rows_of_one_sample_that_differ_in_any_column_are_asked_about(estimate):
    rows = [f"K{n},{prep},{v}\n" for n in range(1, 5) for prep, v in (("fine", 4 * n), ("bulk", 0))]
    content = "id,Prep,Ni\n" + "".join(rows)
    with pytest.raises(sd.InputError, match=r'--where "Prep=fine".*--ignore "Prep"'):
        estimate(content, "Ni", joined=True)
    assert estimate(content, "Ni", where={"Prep": "fine"}).estimate == pytest.approx(10)
    assert estimate(content, "Ni", ignore="Prep").estimate == pytest.approx(5)
    with pytest.raises(sd.InputError, match='differ in "Test"'):
        estimate(ONE_TABLE["analytes"], "Conc")


def test_a_batch_with_other_headings_is_refused(estimate):
    with pytest.raises(sd.InputError, match='"Nickel" in place of "Ni"'):
        estimate("id,Ni,Co\nK1,8,1\nK2,12,2\nid,Co,Nickel\nK3,3,20\nK4,4,40", "Ni", joined=True)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,x,y,from,to,C", "S{n}{top},{n},7,{top},{bottom},{c}"),
        ("Sample,Pit,Depth (cm),C", "S{n}{top},T{n},{top}-{bottom},{c}"),
        ("id,top,bottom,C", "S{n}_{top},{top},{bottom},{c}"),
        ("id,top,bottom,C", "S{n},{top},{bottom},{c}"),
    ],
)
def test_the_depths_of_a_point_are_one_result(estimate, header, row):
    rows = [
        row.format(n=n, top=top, bottom=bottom, c=c * n)
        for n in (1, 2, 3)
        for top, bottom, c in ((0, 5, 8), (5, 20, 4))
    ]
    result = estimate("\n".join([header, *rows]), "C")
    assert (result.estimate, result.count) == (pytest.approx(10), 3)
    assert result.std_error == pytest.approx(5 / 3**0.5)


def test_the_error_of_a_cluster_sample_comes_from_its_clusters(estimate):
    rows = "".join(
        f"\n{c}{k},{c},{mean + k - 1}"
        for c, mean in zip("ABC", (4, 10, 16), strict=True)
        for k in range(3)
    )
    assert estimate("id,Cluster,C" + rows, "C").std_error == pytest.approx(6 / 3**0.5)
    with pytest.raises(sd.InputError, match='--column "cluster=Plot"'):
        estimate("id,Plot,C" + rows, "C")
    named = estimate("id,Plot,C" + rows, "C", columns={"cluster": "Plot"})
    assert named.std_error == pytest.approx(6 / 3**0.5)


def test_a_weight_that_may_be_a_mass_does_not_override_the_areas(estimate):
    content = "stratum,area,weight,Ni\nn,1,212,8\nn,1,260,12\ns,3,231,20\ns,3,244,40"
    with pytest.raises(sd.InputError, match="or its mass"):
        estimate(content, "Ni")
    assert estimate(content, "Ni", area="area").estimate == pytest.approx(25)
    assert estimate(content.replace("weight", "weight (g)"), "Ni").estimate == pytest.approx(25)


def test_results_are_converted_to_the_unit_of_the_limit(estimate):
    result = estimate("Hg (µg/kg)\n900\n1100\n1000", "Hg", unit="mg/kg", limit=2)
    assert (result.estimate, result.unit, result.limit.finding) == (1, "mg/kg", "below")


def write_workbook(path, cells):
    """One column of numbers, each with its format."""
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active.append(["S"])
        for row, (value, form) in enumerate(cells, 2):
            book.active.cell(row, 1, value).number_format = form
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        (sheet := book.add_sheet("a")).write(0, 0, "S")
        for row, (value, form) in enumerate(cells, 1):
            sheet.write(row, 0, value, xlwt.easyxf(num_format_str=form))
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="a")
        book.spreadsheet.addElement(sheet)
        for value, form in [("S", None), *cells]:
            kind = "percentage" if form == "0%" else "float"
            cell = odf_table.TableCell(
                **{"valuetype": kind, "value": value} if form else {"valuetype": "string"}
            )
            shown = {"0%": "2%", '"<"0': f"<{value}"}.get(form, value)
            cell.addElement(text.P(text=str(shown)))
            sheet.addElement(row := odf_table.TableRow())
            row.addElement(cell)
    book.save(str(path))


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_a_sign_or_a_per_cent_that_a_workbook_shows_counts(tmp_path, suffix):
    write_workbook(path := tmp_path / f"a{suffix}", [(0.016, "0%"), (0.023, "0%")])
    assert sd.estimate(path, "S").estimate == pytest.approx(1.95)
    write_workbook(path, [(6, '"<"0'), (9, "0")])
    assert sd.estimate(path, "S").estimate == pytest.approx(6)


AGS = """\
"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GL"
"UNIT","","m","m","m"
"TYPE","ID","2DP","2DP","2DP"
"DATA","TP1","1010","2010","4"
"DATA","TP2","1090","2020","4"
"DATA","TP3","1040","2080","5"

"GROUP","ERES"
"HEADING","LOCA_ID","SAMP_TOP","ERES_NAME","ERES_RVAL","ERES_RUNI","ERES_DETF"
"UNIT","","m","","","",""
"TYPE","ID","2DP","X","U","PU","YN"
"DATA","TP1","0.30","Nickel","8","mg/kg","N"
"DATA","TP1","0.30","pH","7","pH","Y"
"DATA","TP2","0.30","Nickel","11","mg/kg","Y"
"DATA","TP3","0.50","Nickel","15000","ug/kg","Y"
"""
AGS_3 = """\
"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN"
"<UNITS>","m","m"
"TP1","1010","2010"
"TP2","1090","2020"
"TP3","1040","2080"
"""


def test_an_ags_file_gives_its_holes_and_their_results(tmp_path):
    def evaluated(content, **keys):
        (tmp_path / "a.ags").write_text(content)
        samples = {"file": tmp_path / "a.ags", **keys}
        return sd.evaluate(sd.Scenario(domain={"hull": 9}, variogram=sd.Nugget(1), samples=samples))

    for content in (AGS, AGS_3):
        holes = evaluated(content).holes
        assert (holes.id, holes.x) == (["TP1", "TP2", "TP3"], [1010, 1090, 1040])
    assert evaluated(AGS, value="Nickel").estimate.mean == pytest.approx((4 + 11 + 15) / 3)


def test_the_result_and_its_page_account_for_every_row_and_column(estimate, tmp_path):
    content = "id,Ni,<b>Co,Unit\nLOR,1,1,\nK1,8,3,ppm\nK2,12000,4,ppb\nK3,20,5,ppm\nBlank,0,0,ppm"
    result = estimate(content, "Ni")
    (read,) = result.reading
    used = [(own.heading, own.role, own.unit) for own in read.columns]
    assert used == [("id", "id", ""), ("Ni", "value", "ppm"), ("Unit", "units", "")]
    assert (read.file, read.unused) == ("lab.csv", ["<b>Co"])
    assert {own.reason: own.lines for own in read.left_out} == {
        "detection limits": [2],
        "quality control": [6],
    }
    result.save(tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "from ppb to ppm" in page and "&lt;b&gt;Co" in page and "<b>Co" not in page
    assert sd.load_result(tmp_path / "out").reading == result.reading


def test_init_says_what_it_read_and_writes_it_as_keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("Bore no,Sample,East,North\n1,A,0,0\n2,B,90,5\n3,C,40,70")
    run = CliRunner().invoke(app, "init --samples a.csv")
    assert 'x = "East"' in run.output and 'Not used: "Bore no"' in " ".join(run.output.split())
    samples = sd.load_scenario("scenario.toml").samples
    assert (samples.id, samples.x, samples.y) == ("Sample", "East", "North")


def as_a_laboratory_sends(rng, names, values, limit):
    """The headings and rows of a table that means the same, and the name of its values."""
    value = rng.choice(["Ni", "NI", "Nickel", "Result", "Measured value", "R_VAL"])
    columns = {rng.choice(["id", "Sample", "Client ID", "Field sample no", "Probe"]): names}
    scales = [rng.choice([1, 1000]) for _ in names] if rng.random() < 0.4 else [1] * len(names)
    below, style = [v < limit for v in values], rng.choice(["cell", "flag", "word", "yes"])
    numbers = [f"{max(v, limit) * k:g}" for v, k in zip(values, scales, strict=True)]
    marks = {"cell": "<{}", "word": rng.choice(["ND", "BDL", "<LOD"]), "yes": ""}.get(style, "{}")
    columns[value] = [marks.format(n) if b else n for n, b in zip(numbers, below, strict=True)]
    if style in ("flag", "yes"):
        low, high = rng.choice([("U", ""), ("<", "="), ("ND", "")]) if style == "flag" else "NY"
        heading = rng.choice(["Qual", "PARVQ", "Lab_Code", "Detect", "Zeichen"])
        columns[heading] = [low if b else high for b in below]
    if style in ("word", "yes"):
        heading = rng.choice(["MDL", "Rep. limit", "DetectionLimitValue", "LOR"])
        columns[heading] = [f"{limit * k:g}" for k in scales]
    if 1000 in scales:
        columns[rng.choice(["Units", "UOM", "Einheit", "U_CD"])] = [
            "mg/kg" if k == 1 else rng.choice(["ug/kg", "µg/kg", "ppb"]) for k in scales
        ]
    extras = {
        "Lab no": lambda n: f"24-{7000 + n}",
        "Date": lambda n: "2024-05-06",
        "Matrix": lambda n: "Soil",
        "Dilution": lambda n: "1",
        "Moisture (%)": lambda n: f"{rng.uniform(5, 30):.1f}",
        "Zn": lambda n: f"{rng.uniform(50, 900):.0f}",
        "Lab_comment": lambda n: rng.choice(["", "late"]),
        "weight": lambda n: f"{rng.uniform(400, 600):.0f}",
    }
    for heading in rng.sample(sorted(extras), rng.randint(0, 4)):
        columns[heading] = [extras[heading](n) for n in range(len(names))]
    header, rows = list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
    rows += [list(row) for row in rng.sample(rows, rng.choice([0, 0, 2]))]
    for name in rng.sample(
        ["Trip blank", "CRM 12", "LCS-3", "TB1", f"{names[0]} DUP", "Ref soil"], rng.randint(0, 2)
    ):
        rows.append([name, "987", *rows[-1][2:]])
    rng.shuffle(rows)
    label = rng.choice([None, None, "Method", "Screening level", "95% UCL", "Average"])
    if label:
        rows.insert(rng.choice([0, len(rows)]), [label, "321", *[""] * (len(header) - 2)])
    return header, rows, value


def as_saved(rng, header, rows):
    """In one batch or two, each with its columns in any order."""
    cut, out = rng.choice([len(rows), len(rows) // 2]), io.StringIO()
    writer = csv.writer(out, delimiter=rng.choice(",;\t"))
    writer.writerows([["Certificate of analysis"], []] * rng.randint(0, 1))
    for batch in filter(None, [rows[:cut], rows[cut:]]):
        order = rng.sample(range(len(header)), len(header))
        writer.writerows([row[c] for c in order] for row in [header, *batch])
        writer.writerows([[]] * rng.randint(0, 1))
    return out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_a_table_that_a_laboratory_has_reshaped_gives_the_same_result_or_a_refusal(tmp_path):
    for seed in SEEDS:
        rng = random.Random(seed)
        names = [f"K{n:02}" for n in range(1, rng.randint(9, 15))]
        values = [1, *(round(rng.lognormvariate(3, 0.7), 1) for _ in names[1:])]
        header, rows, value = as_a_laboratory_sends(rng, names, values, limit=8)
        (lab := tmp_path / "lab.csv").write_bytes(as_saved(rng, header, rows))
        (plan := tmp_path / "plan.csv").write_text(
            "id,weight\n" + "".join(f"{n},5\n" for n in names)
        )
        clean = np.array([4 if v < 8 else v for v in values])
        for samples, keys in ((lab, {}), (plan, {"lab": lab})):
            try:
                result = sd.estimate(samples, value, unit="mg/kg", **keys)
            except sd.InputError as error:
                doubtful = {"TB1", "Ref soil", "weight", "Zn"} & {*header, *(r[0] for r in rows)}
                assert doubtful and "lab.csv" in str(error), seed
                continue
            expected = clean.mean(), clean.std(ddof=1) / len(clean) ** 0.5
            assert (result.estimate, result.std_error) == pytest.approx(expected), seed
