"""Lengths come to the site's unit, and the right column is taken. Every site is invented."""

import base64
import zlib

import ezdxf
import numpy as np
import openpyxl
import pytest
import rasterio
from invented_bodies import box, centres, turned, write_csv, write_obj
from pyproj import Proj, Transformer

import sampledesign as sd
from sampledesign._scenario.resolve import resolve

FOOT = 0.3048
ASSAY = "hole,from,to,Ni\nA,30,50,2"
COLLAR = "hole,x,y,z\nA,500,700,90"


@pytest.fixture
def saved(tmp_path):
    def saved(**contents):
        for name, content in contents.items():
            (tmp_path / f"{name}.csv").write_text(content)
        return {name: tmp_path / f"{name}.csv" for name in contents}

    return saved


def in_plan(holes, **domain):
    """How far east of its collar the sample of the first hole lies."""
    domain = {"rectangle": [400, 600, 700, 800], **domain}
    site = resolve(sd.Scenario(domain=domain, variogram=sd.Nugget(1), drillholes=holes))
    return site.samples.points[0, 0] - 500


def solid_site(domain, **tables):
    return resolve(
        sd.Scenario(domain={"core_length": 20, **domain}, variogram=sd.Nugget(1), **tables)
    )


@pytest.mark.parametrize(
    "tables",
    [
        {"survey": "hole,at,Design Dip,Design Azi,Gyro Dip,Gyro Azi\nA,0,-90,0,-60,90"},
        {"survey": "hole,MD,Incl,Azim,TVD\nA,0,30,90,0\nA,50,30,90,43.3"},
        {"survey": "hole,at,az (gon),dip (gon)\nA,0,100,-66.66667"},
        {"survey": "hole,at,az,dip\nA,0,90,60", "assay": "hole,from,to,UOM,Ni\nA,3000,5000,cm,2"},
        {
            "survey": "hole,at (m),az,dip\nA,0,90,60",
            "assay": "Depths in cm\nhole,from,to,Ni\nA,3000,5000,2",
        },
        {"assay": "hole,from,to,bearing,dip,Ni\nA,30,50,90,-60,2"},
        {"assay": "hole,from,len,Ni\nA,30,20,2", "survey": "hole,at,az,dip\nA,0,90,60"},
        {
            "collar": "hole,East (m),North (m),az,dip\nA,500,700,90,60",
            "assay": f"hole,From ft,To ft,Ni\nA,{30 / FOOT},{50 / FOOT},2",
        },
        {
            "collar": "hole,x,y,az,dip\nA,500,700,90,60",
            "assay": "hole,from_m,to_m,from_ft,to_ft,Ni\nA,30,50,98.4,164,2",
        },
        {
            "collar": "hole,x,y,az,dip\nA,500,700,90,60",
            "assay": "hole,from,to,element,grade\nA,30,50,Ni,2\nA,0,90,Co,5",
        },
    ],
)
def test_a_hole_that_dips_at_60_to_the_east_is_read_so(saved, tables):
    holes = saved(**{"collar": COLLAR, "assay": ASSAY} | tables)
    assert in_plan(holes | {"value": "Ni"}) == pytest.approx(20, abs=1e-3)


@pytest.mark.parametrize(
    ("survey", "words", "answer"),
    [
        ("hole,at,az,Dip,Final dip\nA,0,90,90,60", 'dip = "Final dip"', {"dip": "Final dip"}),
        ("hole,at,az,inclination\nA,0,90,30", "straight_down = 0", {"straight_down": 0}),
        ("hole,at,az,dip,tool\nA,0,0,90,rig\nA,0,90,60,gyro", "tool", {"where": {"tool": "gyro"}}),
    ],
)
def test_two_readings_are_a_question_that_a_key_answers(saved, survey, words, answer):
    holes = saved(collar=COLLAR, assay=ASSAY, survey=survey)
    with pytest.raises(sd.InputError, match=words):
        in_plan(holes)
    assert in_plan(holes | {"survey": {"file": holes["survey"], **answer}}) == pytest.approx(20)


def test_magnetic_azimuths_and_feet_beside_bare_coordinates_need_their_keys(saved):
    holes = saved(collar=COLLAR, assay=ASSAY, survey="hole,at,Mag_Azi,dip\nA,0,78,60")
    with pytest.raises(sd.InputError, match="declination"):
        in_plan(holes)
    assert in_plan(holes | {"declination": 12}) == pytest.approx(20)
    holes |= saved(survey="hole,at,az,dip,North ref\nA,0,90,60,grid\nA,60,78,60,magnetic")
    assert in_plan(holes | {"declination": 12}) == pytest.approx(20)
    holes |= saved(survey="hole,depth (ft),az,dip\nA,0,90,60")
    with pytest.raises(sd.InputError, match="length_unit"):
        in_plan(holes)
    assert in_plan(holes, length_unit="ft") == pytest.approx(20)
    assert in_plan(holes, length_unit="m") == pytest.approx(20 * FOOT)


def test_a_sheet_of_structures_is_no_survey(tmp_path):
    book = openpyxl.Workbook()
    for name, content in {
        "a": COLLAR,
        "b": ASSAY,
        "Joints": "hole,depth,dip,azi\nA,9,20,90",
    }.items():
        sheet = book.create_sheet(name)
        for line in content.split("\n"):
            sheet.append(line.split(","))
    book.save(tmp_path / "a.xlsx")
    assert in_plan({"file": tmp_path / "a.xlsx", "value": "Ni"}) == 0


def test_where_of_a_fit_may_name_a_column_of_the_assays(saved):
    random = np.random.default_rng(1)
    collar = "hole,x,y,z" + "".join(f"\nH{n},{n % 4 * 30},{n // 4 * 30},0" for n in range(12))
    rows = [
        f"\nH{n},{d},{d + 1},{random.random() + 9 * (d > 4)},{'ab'[d > 4]}"
        for n in range(12)
        for d in range(9)
    ]
    holes = saved(collar=collar, assay="hole,from,to,Ni,rock" + "".join(rows))
    result = sd.fit(holes, "Ni", where={"rock": "a"}, plan=True)
    assert result.count == 12 and result.mean < 1


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:32612", 1), ("EPSG:3423", 1200 / 3937)])
def test_collars_in_another_system_come_to_the_solids_with_their_lengths_and_azimuths(
    tmp_path, saved, crs, unit
):
    """A level hole is aimed at a point 200 m to the north on the solid's own grid."""
    start, end = np.array([[640_000.0, 4_300_000], [640_000, 4_300_200]])
    (x0, x1), (y0, y1) = Transformer.from_crs(32611, crs, always_xy=True).transform(
        *np.c_[start, end]
    )
    azimuth, length = np.degrees(np.arctan2(x1 - x0, y1 - y0)) % 360, 200 / unit
    holes = saved(collar=f"hole,x,y,z,az,dip,length\nA,{x0},{y0},{100 / unit},{azimuth},0,{length}")
    solid = write_obj(tmp_path / "a.obj", box((*start - 50, 50), (*end + 50, 150)))
    site = solid_site({"solid": solid, "crs": 32611}, drillholes=holes | {"crs": crs})
    assert site.orebody.traces["A"][[0, -1]] == pytest.approx(
        np.c_[[start, end], [100, 100]], abs=0.4
    )


def test_an_azimuth_from_true_north_is_turned_by_the_convergence(tmp_path, saved):
    x, y = Proj(32633)(17.5, 66)
    north = np.array(Proj(32633)(17.5, 66.002)) - (x, y)
    holes = saved(collar=f"hole,x,y,z,True azimuth,dip,length\nA,{x},{y},0,0,0,{np.hypot(*north)}")
    solid = write_obj(tmp_path / "a.obj", box((x - 90, y - 90, -30), (x + 90, y + 300, 30)))
    site = solid_site({"solid": solid, "crs": 32633}, drillholes=holes)
    assert site.orebody.traces["A"][-1, :2] - (x, y) == pytest.approx(north, abs=0.3)


def test_a_solid_drawn_in_feet_has_its_tonnes_and_its_holes_in_feet(tmp_path, saved):
    drawing = ezdxf.new(units=2)
    for face in box((0, 0, 0), (100, 100, 100)):
        drawing.modelspace().add_3dface(face)
    drawing.saveas(tmp_path / "a.dxf")
    holes = saved(collar="hole,x,y,z\nA,50,50,100", assay="hole,from (m),to (m),Ni\nA,0,30.48,2")
    domain = {"solid": tmp_path / "a.dxf", "core_length": 100, "density": 2}
    result = sd.evaluate(sd.Scenario(domain=domain, variogram=sd.Nugget(1), drillholes=holes))
    assert (result.tonnage.tonnes, result.variance) == pytest.approx((2e6 * FOOT**3, 1), rel=1e-4)


def geotiff(path, bands, *, mask=None, palette=None, units=None, **profile):
    bands = np.reshape(bands, (-1, 12, 12))
    profile |= {"width": 12, "height": 12, "count": len(bands), "dtype": bands.dtype}
    profile["transform"] = rasterio.Affine(10, 0, 0, 0, -10, 120)
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "w", **profile) as tiff:
        tiff.write(bands)
        tiff.units = [units] * len(bands)
        if mask is not None:
            tiff.write_mask(mask)
        if palette:
            tiff.write_colormap(1, palette)
    return path


def test_an_elevation_model_in_feet_is_brought_to_metres(tmp_path):
    dem = geotiff(tmp_path / "a.tif", np.full((12, 12), 500.0), units="ft")
    solid = write_obj(tmp_path / "a.obj", box((10, 10, 0), (100, 100, 100)))
    site = solid_site({"solid": solid, "length_unit": "m"}, drilling={"surface": dem})
    assert site.orebody.rig.surface.vertices[:, 2] == pytest.approx(152.4)


def test_a_rasters_empty_cells_are_no_part_of_the_site(tmp_path):
    heights, inside = np.arange(144, dtype=np.uint16).reshape(12, 12), np.tri(12, dtype=bool)
    for path in (
        geotiff(tmp_path / "a.tif", np.where(inside, heights, 65535)),
        geotiff(tmp_path / "b.tif", heights, mask=inside),
        geotiff(tmp_path / "c.tif", [heights, inside * np.uint16(65535)], alpha="YES"),
    ):
        site = resolve(sd.Scenario(domain={"cells": path}, variogram=sd.Nugget(1)))
        assert site.domain.area == 100 * 78


def test_each_class_of_a_covariate_has_a_mean_of_its_own(tmp_path):
    """Under a pure nugget, that is the mean stratified by the classes."""
    codes = np.repeat(np.array([1, 2, 3], np.uint8), [72, 48, 24])
    cover = geotiff(tmp_path / "a.tif", codes, palette={n: (n, 0, 0, 255) for n in (1, 2, 3)})
    samples = {"points": [(30, 100), (90, 90), (50, 40), (60, 10)], "values": [8, 12, 40, 1]}
    result = sd.evaluate(
        sd.Scenario(
            domain={"rectangle": [0, 0, 120, 120]}, variogram=sd.Nugget(1), samples=samples,
            trend={"covariates": {"v": cover}},
        )
    )  # fmt: skip
    assert result.estimate.mean == pytest.approx((3 * 10 + 2 * 40 + 1) / 6)


@pytest.mark.parametrize("digits", [".7g", ".6e"])
def test_rounded_coordinates_are_found_from_the_numbers(tmp_path, digits):
    vein = box((310_000, 6_400_000.4, 0), (310_080, 6_400_002.8, 60))
    exact = solid_site({"solid": write_obj(tmp_path / "a.obj", vein)})
    assert exact.zones[0].volume == pytest.approx(80 * 2.4 * 60) and not exact.warnings
    rounded = np.vectorize(lambda number: float(format(number, digits)))(vein)
    with pytest.raises(sd.InputError, match="rounded to 1"):
        solid_site({"solid": write_obj(tmp_path / "a.obj", rounded)})


CORNERS, FACES = np.unique(box((0, 0, 0), (4, 5, 6)).reshape(-1, 3), axis=0, return_inverse=True)
FACES = FACES.reshape(-1, 3)


def vtp(encode):
    def array(name, values):
        kind = values.dtype.name.capitalize()
        form, body = encode(values)
        return f'<DataArray type="{kind}" Name="{name}" format="{form}">{body}</DataArray>'

    cells = array("connectivity", FACES) + array("offsets", np.arange(3, 37, 3))
    packing = 'compressor="vtkZLibDataCompressor"' * (encode is packed)
    return (
        f'<VTKFile type="PolyData" {packing}><PolyData><Piece><Points>{array("p", CORNERS)}'
        f"</Points><Polys>{cells}</Polys></Piece></PolyData></VTKFile>"
    )


def packed(values):
    data = zlib.compress(values.tobytes())
    sizes = np.array([1, values.nbytes, values.nbytes, len(data)], np.uint32)
    return "binary", (base64.b64encode(sizes) + base64.b64encode(data)).decode()


def lines(rows, form):
    return "".join(form.format(*row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.vtp", vtp(lambda values: ("ascii", " ".join(map(str, values.ravel()))))),
        ("a.vtp", vtp(packed)),
        (
            "a.vtk",
            "# vtk DataFile Version 3.0\nbox\nASCII\nDATASET POLYDATA\nPOINTS 8 float\n"
            f"{lines(CORNERS, '{} {} {}')}POLYGONS 12 48\n{lines(FACES, '3 {} {} {}')}",
        ),
        (
            "a.dtm",
            "a.str,\n0, 0.000, 0.000, 0.000, END\nOBJECT, 1,\nTRISOLATION, 1, neighbours=no\n"
            + lines(np.c_[1:13, FACES + 1 + (FACES > 3)], "{}, {}, {}, {}, 0, 0, 0,")
            + "END\n",
        ),
    ],
)
def test_vtk_meshes_and_surpacs_wireframes_are_solids(tmp_path, name, content):
    halves = (lines(half, "1, {1}, {0}, {2},") for half in (CORNERS[:4], CORNERS[4:]))
    strings = "0, 0, 0, 0,\n".join(halves)
    (tmp_path / "a.str").write_text(
        f"box,1-Jan-25,,\n0, 0, 0, 0, 0, 0, 0\n{strings}0, 0, 0, 0, END"
    )
    (tmp_path / name).write_text(content)
    solid = solid_site({"solid": tmp_path / name}).zones[0].solid
    assert (solid.volume, solid.bounds[1].tolist()) == (pytest.approx(120), [4, 5, 6])


def test_surpac_strings_are_known_under_another_suffix(tmp_path):
    ring = lines([(0, 0), (0, 30), (20, 30), (20, 0), (0, 0)], "7, {}, {}, 5,")
    (tmp_path / "a.txt").write_text(f"pit,,,\n0, 0, 0, 0, 0, 0, 0\n{ring}0, 0, 0, 0, END\n")
    assert (
        resolve(sd.Scenario(domain=tmp_path / "a.txt", variogram=sd.Nugget(1))).domain.area == 600
    )


BLOCKS = centres((6, 4, 3), np.array([10, 10, 5]), (0, 0, 0))


def blocks(folder, header, *columns, **keys):
    rows = np.column_stack([np.broadcast_to(c, (72, np.shape(c)[-1])) for c in columns])
    return solid_site({"blocks": write_csv(folder / "a.csv", header, rows), **keys}).zones[0]


def test_a_grade_named_zinc_is_no_size(tmp_path):
    grades = np.linspace(1, 4, 72)[:, None]
    assert blocks(
        tmp_path, "x,y,z,ZINC", BLOCKS, grades, block_size=[10, 10, 5]
    ).volume == pytest.approx(36_000)
    zone = blocks(tmp_path, "XC,YC,ZC,Zinc,XINC,YINC,ZINC", BLOCKS, grades, [10, 10, 5])
    assert zone.volume == pytest.approx(36_000)


def test_a_model_stands_at_its_world_coordinates(tmp_path):
    header = "xcentre,ycentre,zcentre,xworld,yworld,zworld"
    assert blocks(tmp_path, header, BLOCKS, BLOCKS + 700).solid.bounds[0].tolist() == [700] * 3
    header = "XC,YC,ZC,X0,Y0,Z0,ANGLE1,ROTAXIS1"
    solid = blocks(tmp_path, header, BLOCKS, [900, 300, 40, 25, 3]).solid
    assert solid.centroid == pytest.approx(
        turned(BLOCKS, z=-25).mean(axis=0) + np.array([900, 300, 40])
    )


def test_ore_fractions_and_densities_give_the_tonnes(tmp_path):
    shares = np.clip((47 - BLOCKS[:, :1]) / 10 + 0.5, 0, 1)  # The ore ends at x = 47.
    densities = np.where(BLOCKS[:, :1] < 20, 3000, 2000)
    zone = blocks(tmp_path, "x,y,z,Ore %,Density (kg/m3)", BLOCKS, 100 * shares, densities)
    assert zone.solid.bounds[1] == pytest.approx([47, 40, 15])
    assert zone.volume * zone.density == pytest.approx(40 * 15 * (20 * 3 + 27 * 2))
    for heading, amounts in (("void_frac", 1 - shares), ("Ore volume", 500 * shares)):
        zone = blocks(tmp_path, f"x,y,z,{heading}", BLOCKS, amounts)
        assert zone.volume == pytest.approx(40 * 15 * 47)
    with pytest.raises(sd.InputError, match='fraction = "Anteil %"'):
        blocks(tmp_path, "x,y,z,Anteil %", BLOCKS, 100 * shares)
    with pytest.raises(sd.InputError, match=r'columns = \{ fraction = "inside" \}'):
        blocks(tmp_path, "x,y,z,inside", BLOCKS, shares)
    assert blocks(
        tmp_path, "x,y,z,inside", BLOCKS, shares, ignore="inside"
    ).volume == pytest.approx(36_000)
