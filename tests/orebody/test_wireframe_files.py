import random

import ezdxf
import numpy as np
import pytest
import trimesh
from ezdxf.render import MeshVertexMerger
from invented_bodies import box, turned, write_obj

from sampledesign import InputError
from sampledesign._files.notes import Notes
from sampledesign._files.solids.reading import read_solids
from sampledesign._geometry.shadow import shadow_of

BOX = box((100, 200, 10), (140, 230, 30), cuts=4)
VOLUME = 40 * 30 * 20
CORE = box((110, 210, 15), (120, 220, 25))


def read_solid(path, notes, **keys):
    return read_solids(path, notes, **keys)[""].solid


def read(tmp_path, *parts):
    notes = Notes()
    return read_solid(write_obj(tmp_path / "ore.obj", *parts), notes), notes


def shuffled(triangles):
    flips = np.random.default_rng(0).random(len(triangles)) < 0.5
    return np.where(flips[:, None, None], triangles[:, ::-1], triangles)


def exported(kind, triangles=BOX, **options):
    data = trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles)).export(
        file_type=kind, **options
    )
    return data.encode() if isinstance(data, str) else data


def drawing(path, form, **layers):
    document = ezdxf.new()
    for layer, triangles in layers.items():
        mesh = MeshVertexMerger()
        for triangle in triangles:
            mesh.add_face(triangle)
        getattr(mesh, f"render_{form}")(document.modelspace(), dxfattribs={"layer": layer})
    document.saveas(path)
    return path


FILES = {
    "binary.stl": lambda: exported("stl"),
    "misleading.STL": lambda: b"solid" + exported("stl")[5:] + b"\0\0",
    "text.stl": lambda: exported("stl_ascii"),
    "windows.stl": lambda: (
        exported("stl_ascii").decode().upper().replace("\n", "\r\n").encode("utf-16")
    ),
    "plain.obj": lambda: b"mtllib absent.mtl\n" + exported("obj", include_normals=True),
    "binary.ply": lambda: exported("ply"),
    "text.ply": lambda: b"\xef\xbb\xbf" + exported("ply", encoding="ascii").replace(b"\n", b"\r\n"),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_box(tmp_path, name):
    (tmp_path / name).write_bytes(FILES[name]())
    solid = read_solid(tmp_path / name, notes := Notes())
    assert (solid.volume, notes) == (pytest.approx(VOLUME), [])
    assert solid.centroid == pytest.approx([120, 215, 20])


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_refused_or_read_as_a_solid(tmp_path, name):
    data, path, rng = FILES[name](), tmp_path / name, random.Random(0)
    path.write_bytes(data[: len(data) * 4 // 5])
    with pytest.raises(InputError, match=name):
        read_solid(path, Notes())
    for _ in range(8):
        at = rng.randrange(rng.choice([250, len(data)]))
        path.write_bytes(
            data[:at] + rng.choice([b"", b"9e99", b"-", b"\xff"]) + data[at + rng.randrange(5) :]
        )
        try:
            assert read_solid(path, Notes()).volume > 0
        except InputError as error:
            assert name in str(error)


@pytest.mark.parametrize("form", ["3dfaces", "polyface", "mesh"])
def test_the_layers_of_a_drawing_are_chosen_joined_or_made_zones(tmp_path, form):
    path = drawing(tmp_path / "ore.dxf", form, North=CORE, South=box((0, 0, 0), (1, 2, 3)))
    with pytest.raises(InputError, match='layers "North", "South"'):
        read_solid(path, Notes())
    assert read_solid(path, Notes(), layer="south").volume == pytest.approx(6)
    assert read_solid(path, Notes(), where={"layer": ["North", "South"]}).volume == pytest.approx(
        1006
    )
    zones = read_solids(path, Notes(), zones_by="Layer")
    assert {name: round(solid.solid.volume) for name, solid in zones.items()} == {
        "North": 1000,
        "South": 6,
    }


def test_digits_beyond_single_precision_are_kept_or_their_loss_is_said(tmp_path):
    vein = box((500_000, 7_000_000.2, 0), (500_100, 7_000_001.4, 50))
    text = "ply\nformat ascii 1.0\nelement vertex 36\n" + "".join(
        f"property float {a}\n" for a in "xyz"
    )
    text += "element face 12\nproperty list uchar int vertex_indices\nend_header\n"
    text += "".join(f"{x} {y} {z}\n" for x, y, z in vein.reshape(-1, 3))
    (tmp_path / "vein.ply").write_text(
        text + "".join(f"3 {n} {n + 1} {n + 2}\n" for n in range(0, 36, 3))
    )
    assert read_solid(tmp_path / "vein.ply", Notes()).volume == pytest.approx(6000)
    (tmp_path / "vein.stl").write_bytes(exported("stl", vein))
    with pytest.raises(InputError, match=r"rounded to 0\.5.*exact = true"):
        read_solid(tmp_path / "vein.stl", Notes())
    assert read_solid(tmp_path / "vein.stl", Notes(), exact=True).volume == pytest.approx(7500)


NEIGHBOUR = box((140, 200, 10), (150, 230, 30), cuts=4)
UNTIDY = {
    "inside out": ([BOX[:, ::-1]], VOLUME),
    "wound at random": ([shuffled(BOX)], VOLUME),
    "a few copies": ([BOX, BOX[:5], BOX[40:42, ::-1]], VOLUME),
    "two-sided": ([BOX, BOX[:, ::-1]], VOLUME),
    "collapsed faces": ([BOX, BOX[:3, [0, 0, 1]]], VOLUME),
    "cracked by rounding": ([BOX + np.random.default_rng(0).normal(0, 1e-5, BOX.shape)], VOLUME),
    "a finer lid": ([BOX[:160], box((100, 200, 10), (140, 230, 30), 5)[250:, ::-1]], VOLUME),
    "parts wound apart": ([BOX, CORE[:, ::-1] + 100], VOLUME + 1000),
    "a void": ([BOX, CORE[:, ::-1]], VOLUME - 1000),
    "a void, inside out": ([BOX[:, ::-1], CORE], VOLUME - 1000),
    "a shared wall": ([BOX, NEIGHBOUR], VOLUME + 6000),
    "a shared wall, cut otherwise": ([BOX, box((140, 200, 10), (150, 230, 30), 3)], VOLUME + 6000),
    "a shared edge": ([shuffled(BOX), box((140, 230, 10), (150, 240, 30), 4)], VOLUME + 2000),
    "a heap of cubes": ([box(at, at + 1) for at in np.argwhere(np.ones((3, 3, 3)))], 27),
}


@pytest.mark.parametrize("case", UNTIDY)
def test_an_untidy_wireframe_has_its_true_volume(tmp_path, case):
    parts, volume = UNTIDY[case]
    solid, notes = read(tmp_path, *parts)
    assert (solid.volume, notes) == (pytest.approx(volume, rel=1e-5), [])


def test_an_inner_shell_that_is_not_wound_as_a_void_is_taken_as_one_aloud(tmp_path):
    solid, notes = read(tmp_path, BOX, CORE)
    assert solid.contains(np.array([[115.0, 215, 20], [125, 215, 20]])).tolist() == [False, True]
    assert "around (115, 215, 20). It was taken as a void" in notes[0]


def test_small_gaps_are_mended_with_a_note(tmp_path):
    solid, notes = read(tmp_path, shuffled(np.delete(BOX, [0, 1, 100], axis=0)))
    assert solid.volume == pytest.approx(VOLUME)
    assert "closed 2 small gaps" in notes[0] and "(100, 203.8, 12.5)" in notes[0]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([BOX[32:]], r"gap 36.06 across, around \(100, 215, 20\)"),
        ([BOX[160:]], "open surface, such as a topography"),
        ([BOX[160:], BOX[128:160]], "open surface"),
        ([BOX, BOX + np.array([31, 3, 2])], r"overlap.*around \(13\d"),
        ([BOX, CORE + np.array([22, 0, 0])], "overlap"),
        ([BOX, box((100, 200, 10), (140, 230, 30), 3)], "overlap|no volume"),
        ([BOX[:2, [0, 0, 1]]], "no volume"),
    ],
)
def test_what_would_give_a_wrong_volume_is_refused(tmp_path, parts, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, *parts)


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.dtm", "needs its string file"), ("a.dm", "Datamine"), ("a.00t", "Vulcan"),
     ("a.msh", "Leapfrog.*OBJ"), ("a.csv", "under blocks"), ("a.obj", "no faces")],
)  # fmt: skip
def test_other_files_are_told_what_to_export(tmp_path, name, words):
    (tmp_path / name).write_text("v 1 2 3\n")
    with pytest.raises(InputError, match=words):
        read_solid(tmp_path / name, Notes())


@pytest.mark.parametrize("dip", [0, 60, 90])
def test_the_shadow_of_a_vein_has_its_area(tmp_path, dip):
    solid, _ = read(tmp_path, turned(box((0, 0, 0), (500, 300, 1), 5), x=dip, z=25) + 1e6)
    width = 300 * np.cos(np.radians(dip)) + np.sin(np.radians(dip))
    assert shadow_of(solid).area == pytest.approx(500 * width, rel=1e-3)


def test_babbitt_has_its_known_volume(shared):
    solid = read_solid(shared / "data/babbitt/Mpz.stl", notes := Notes())
    assert solid.volume == pytest.approx(6.2625e10, rel=1e-5)
    assert len(notes) == 1 and "closed 1 small gap" in notes[0]
