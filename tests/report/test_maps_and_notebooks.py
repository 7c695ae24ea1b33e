"""`.plot()`, `.to_frame()` and the notebook display."""

import io
import math

import matplotlib
import numpy as np
import pytest
import shapely
from invented_results import design, design_result, evaluation, site
from matplotlib.image import imread
from matplotlib.patches import Ellipse

from sampledesign._report.maps.continuity import continuity_of
from sampledesign._report.maps.zones import zone_colours

SQUARE = site()


@pytest.fixture(scope="module")
def result():
    designs = [design(SQUARE, "free", 40, existing=7), design(SQUARE, "square", 45, existing=7)]
    return design_result(SQUARE, designs, title=r"<b>$\frac$ é", warnings=["<i>odd"])


def test_the_map_holds_the_holes_in_site_coordinates(result):
    existing, new = result.plot().axes[0].lines
    points = np.column_stack([result.best.holes.x, result.best.holes.y])
    assert np.array_equal(existing.get_xydata(), points[:7])
    assert np.array_equal(new.get_xydata(), points[7:])


def test_the_scale_bar_is_as_long_as_it_says(result):
    figure = result.plot()
    figure.draw_without_rendering()
    (half,) = figure.findobj(lambda artist: artist.get_gid() == "scale-bar")
    (label,) = [text.get_text() for text in figure.texts if text.get_text().split()[1:] == ["m"]]
    on_ground = half.get_window_extent().transformed(figure.axes[0].transData.inverted())
    assert 2 * on_ground.width == pytest.approx(float(label.split()[0]))


def test_the_ellipse_points_along_the_azimuth(result):
    ellipse = result.plot().findobj(Ellipse)[0]
    centre, tip, side = ellipse.get_transform().transform([(0, 0), (0, 1), (1, 0)])
    assert math.degrees(math.atan2(*(tip - centre))) == pytest.approx(60)
    assert math.dist(tip, centre) / math.dist(side, centre) == pytest.approx(4)


@pytest.mark.parametrize(
    ("entry", "azimuth", "ratio", "long_range"),
    [
        ({"model": "spherical", "sill": 1, "range": [25, 100], "azimuth": 30}, 120, 0.25, 100),
        ({"model": "exponential", "sill": 1, "scale": [50, 10], "azimuth": 10}, 10, 0.2, 150),
        ({"model": "linear", "slope": [1, 4], "azimuth": 45}, 45, 0.25, None),
    ],
)
def test_continuity_is_the_practical_range_and_its_direction(entry, azimuth, ratio, long_range):
    found = continuity_of({"structures": [entry]})
    assert (found.azimuth, found.ratio, found.long_range) == pytest.approx(
        (azimuth, ratio, long_range)
    )


def test_a_pure_nugget_has_no_ellipse():
    nugget = site(variograms=[{"nugget": 1.0, "structures": []}])
    assert evaluation(nugget, 5).plot().findobj(Ellipse) == []


@pytest.mark.parametrize("winding", [1, -1])
def test_a_gap_in_the_outline_stays_blank(winding):
    gap = shapely.box(100, 100, 200, 200).exterior.coords[::winding]
    outline = shapely.Polygon(shapely.box(0, 0, 300, 300).exterior, [gap])
    zone = SQUARE.zones[0].model_copy(update={"wkt": outline.wkt})
    figure = evaluation(SQUARE.model_copy(update={"zones": [zone]}), 0).plot()
    pixels = imread(io.BytesIO(_png(figure)))[::-1]
    in_gap, on_ground = figure.axes[0].transData.transform([(150, 150), (50, 50)]).astype(int)
    assert pixels[in_gap[1], in_gap[0]].min() == 1
    assert pixels[on_ground[1], on_ground[0]].min() < 1


def test_neighbouring_zones_differ_in_colour():
    shapes = [shapely.from_wkt(zone.wkt) for zone in site([str(n) for n in range(30)]).zones]
    colours = zone_colours(shapes, 1.0)
    first, second = shapely.STRtree(shapes).query(shapes, predicate="touches")
    assert all(colours[a] != colours[b] for a, b in zip(first, second, strict=True))


def test_a_title_is_not_read_as_a_formula_and_settings_are_left_alone(result):
    figure = result.plot()
    assert _png(figure).startswith(b"\x89PNG")
    assert result.title in [text.get_text() for text in figure.texts]
    assert matplotlib.rcParams["text.parse_math"]


def test_a_notebook_shows_the_summary_and_the_figure(result):
    shown = result._repr_html_()
    assert "Recommended: free, 40 new holes" in shown
    assert "&lt;b&gt;" in shown
    assert "&lt;i&gt;odd" in shown
    assert "<style" not in shown
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_frames_hold_unrounded_numbers(result):
    patterns = result.to_frame().set_index("pattern")
    assert patterns["count"].to_dict() == {"free": 40, "square": 45}
    assert patterns["recommended"].tolist() == [True, False]
    assert patterns.loc["free", "margin"] == result.best.margin
    zones = evaluation(site(["a", "b"]), 9).to_frame()
    assert zones[["zone", "count"]].to_numpy().tolist() == [["a", 5], ["b", 4]]


def _png(figure):
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()
