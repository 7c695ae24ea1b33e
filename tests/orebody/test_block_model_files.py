import numpy as np
import pytest
from invented_bodies import centres, turned, write_csv

from sampledesign import InputError
from sampledesign._files.notes import Notes
from sampledesign._files.solids.blocks import read_block_model
from sampledesign._files.table import Request

SIZE = np.array([10, 20, 5])
CENTRES = centres((6, 5, 4), SIZE, (1000, 2000, 300))
SIZED = np.hstack([CENTRES, np.tile(SIZE, (120, 1))])
HEADER = "x,y,z,dx,dy,dz"


def read(tmp_path, header, rows, where=None, zones_by=None, **settings):
    path, notes = write_csv(tmp_path / "model.csv", header, rows), Notes()
    model = read_block_model(path, Request(), notes, **settings)
    solids = {k: v.solid for k, v in model.bodies(where, zones_by, with_density=False).items()}
    return solids.get("", solids), " ".join([*notes, *notes.reading()[0].facts])


def sub_blocked(parts, share=0.5):
    """Some blocks are cut into `parts` along each axis, and some of those are left out."""
    random, rows = np.random.default_rng(0), []
    for centre in CENTRES:
        if random.random() > share:
            rows.append([*centre, *SIZE])
        else:
            small = centres((parts,) * 3, SIZE / parts, centre - SIZE / 2)
            rows += [[*own, *SIZE / parts] for own in small if random.random() < 0.9]
    return np.array(rows)


@pytest.mark.parametrize(
    "header",
    [
        "XC,YC,ZC,XINC,YINC,ZINC",
        "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z",
        "EAST,NORTH,RL,_EAST,_NORTH,_RL",
        "X,Y,Z,size(X),size(Y),size(Z)",
        "# exported\nX,Y,Z,dX,dY,dZ",
        "xcentre,ycentre,zcentre,xlength,ylength,zlength\nmid,mid,mid,size,size,size",
        "Easting (m),Northing (m),Elevation (m),X Size (m),Y Size (m),Z Size (m)",
    ],
)
def test_a_box_of_blocks_is_twelve_faces(tmp_path, header):
    solid, notes = read(tmp_path, header, SIZED)
    assert solid.bounds.tolist() == [[1000, 2000, 300], [1060, 2100, 320]]
    assert (len(solid.faces), solid.volume) == (12, pytest.approx(120_000))
    assert "no sizes" not in notes


def test_sizes_come_from_the_spacing_and_that_is_said(tmp_path):
    solid, notes = read(tmp_path, "x,y,z", np.vstack([CENTRES[7:], CENTRES[-3:]]))
    assert solid.volume == pytest.approx(113_000)
    assert "taken as 10 by 20 by 5" in notes and "116 rows describe 113 blocks" in notes


@pytest.mark.parametrize("rotation", [0, 27.5, 70])
def test_sub_blocks_enclose_just_what_they_hold_however_turned(tmp_path, rotation):
    rows = sub_blocked(3)
    placed = np.hstack([turned(rows[:, :3], z=-rotation), rows[:, 3:]]).round(3)
    solid, notes = read(tmp_path, HEADER, placed)
    assert solid.volume == pytest.approx(rows[:, 3:].prod(axis=1).sum(), rel=1e-3)
    points = centres((20, 17, 14), SIZE / 3, (1000, 2000, 300) - SIZE / 3)[::5]
    held = (np.abs(points[:, None] - rows[:, :3]) < rows[:, 3:] / 2).all(axis=2).any(axis=1)
    assert (solid.contains(turned(points, z=-rotation)) == held).all()
    assert ("turned" in notes) == bool(rotation)


@pytest.mark.parametrize("rotation", [33, 45])
def test_a_turned_model_needs_no_sizes(tmp_path, rotation):
    solid, notes = read(tmp_path, "x,y,z", turned(CENTRES, z=-rotation).round(2))
    assert solid.volume == pytest.approx(120_000, rel=1e-3) and "turned" in notes


@pytest.mark.parametrize("normal", [(1, -0.9, -0.5), (1, -1, -1), (1, -1, 0), (1, -0.5, 0)])
def test_an_oblique_vein_is_not_taken_for_a_turned_model(tmp_path, normal):
    vein = centres((30, 20, 8), 5, (-2.5, -2.5, -2.5))
    vein = vein[np.abs(vein @ normal + 0.1) < 2.6]
    solid, notes = read(tmp_path, "x,y,z", vein, block_size=(5, 5, 5))
    assert solid.volume == pytest.approx(125 * len(vein)) and "turned" not in notes


def test_sub_blocks_may_have_any_height(tmp_path):
    level = centres((30, 30, 1), 10)[:, :2]
    base, height = np.random.default_rng(0).uniform(1, 3, (2, 900))
    rows = np.column_stack([level, base + height / 2, np.full((900, 2), 10), height])
    assert read(tmp_path, HEADER, rows)[0].volume == pytest.approx(100 * height.sum(), rel=1e-5)


def test_blocks_are_chosen_or_zoned(tmp_path):
    header = HEADER + ",ROCK,SG"
    rows = [[*row, "oxide" if row[2] > 315 else "fresh", 2 + (row[2] < 315)] for row in SIZED]
    rows[1][6] = "FRESH"
    _, notes = read(tmp_path, header, rows)
    assert 'every block was taken as ore, although "ROCK"' in notes
    assert read(tmp_path, header, rows, {"rock": ["Oxide"]})[0].volume == pytest.approx(30_000)
    zones, notes = read(tmp_path, header, rows, zones_by="rock")
    assert [zone.volume for zone in zones.values()] == pytest.approx([90_000, 30_000])


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("x,y,z", sub_blocked(2)[:, :3], "not those of blocks of one size"),
        ("x,y,z", sub_blocked(3)[:, :3], "not those of blocks of one size"),
        ("x,y,z", turned(CENTRES[:20], z=45), "too thin to show.*rotation"),
        ("x,y,z", CENTRES[::4], "only one layer.*block_size"),
        ("x,y,z", turned(CENTRES, x=20, z=10), "tilted"),
        (HEADER, np.hstack([turned(CENTRES, x=20, z=10), SIZED[:, 3:]]), "tilted"),
        (HEADER, SIZED * [1, 1, 1, 2, 2, 2], "overlap"),
        (HEADER, SIZED / [1, 1, 1, 2, 2, 2], "do not meet"),
        (HEADER, [*SIZED[:9], [1, 2, "", 4, 5, 6]], 'line 11: z = "" is not a coordinate'),
        ("x,y,z,dx,dy", SIZED[:, :5], "no size along z"),
        ("x,y,cu", CENTRES, "the z of the centres"),
    ],
)
def test_blocks_that_would_give_a_wrong_volume_are_refused(tmp_path, header, rows, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, header, rows)
