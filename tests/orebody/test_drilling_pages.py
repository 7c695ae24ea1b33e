"""What the page and the figures of a solid show and say."""

import html
import re

import invented_drilling as invented
import numpy as np
import pytest
import shapely
from browser import assert_sound_on_a_phone, chromium, visiting
from report import invented_results as flat

import sampledesign as sd
from sampledesign._report.orebody.drawing import SolidDrawing
from sampledesign._report.orebody.scene import Scene
from sampledesign._report.orebody.sections import SectionView
from sampledesign._report.page import render_page
from sampledesign._report.registry import view_of

UNTRUE_OF_A_SOLID = (
    "Holes are vertical",
    "plain square grid",
    "by area",
    "Area",
    "elementary",
    "each spot",
    "Staking",
    "layer",
)


@pytest.fixture(scope="module")
def result():
    baseline = flat.baseline(20, 400_000, 100_000)
    return invented.with_blocks(invented.design_result(baseline=baseline))


@pytest.fixture(scope="module")
def page(result):
    return render_page(result)


def words(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL))


def test_the_first_screen_gives_the_length_the_saving_and_the_upgrade(result, page):
    first = words(page.partition("</header>")[0])
    assert f"{sum(result.best.collars.length):,.0f}\N{NO-BREAK SPACE}m in all" in first
    assert "60° down towards 270°" in first
    assert "Vertical holes" not in first  # the table has a square grid, which costs the same
    alone = result.model_copy(update={"designs": [result.best]})
    assert re.search("Vertical holes on a square grid.*saves 25%", words(render_page(alone)))
    risen = sum(y > invented.CENTRE[1] for y in result.block_map.y) * 8000 * invented.DENSITY
    assert f"would upgrade {risen:,.0f} t to “Measured”" in first


def test_the_page_says_what_is_assumed_and_nothing_that_holds_only_in_plan(page):
    text = words(page)
    for said in ("taken as known", "taken to be straight", "0.12% at most", "No lower bound"):
        assert said in text
    assert "design-survey.csv hold these holes, and there a dip is negative downward" in text
    assert [phrase for phrase in UNTRUE_OF_A_SOLID if phrase in text] == []


def test_a_hole_has_a_pierce_point_in_each_zone_that_it_cuts():
    result = invented.design_result(zones=("upper", "lower"))
    holes, scene = result.best.holes, Scene(result, result.best)
    cuts = set(zip(holes.hole, holes.zone, strict=True))
    assert len(scene.old.pierce_points) + len(scene.new.pierce_points) == len(cuts)
    assert len(cuts) > len(set(holes.hole))


def test_a_zone_with_the_only_target_has_its_margin_set_against_it():
    result = invented.design_result(zones=("upper", "lower"))
    target = sd.Target(kind="margin", value=0.5, max_variance=(0.5 / 1.96) ** 2)
    own = {"target": target, "meets_target": True, "variance": (0.4 / 1.96) ** 2}
    upper, lower = result.best.zones
    best = result.best.model_copy(update={"zones": [upper.model_copy(update=own), lower]})
    result = result.model_copy(update={"designs": [best], "target": None})
    first_screen = words(render_page(result).partition("</header>")[0])
    assert "to know the average of “upper” to within ±0.400" in first_screen
    for text in (view_of(result).summary(result).sentence, first_screen):
        assert re.search("“upper” meets its own target, with ±0.400.* against ±0.500", text)


def test_a_dearer_plan_is_not_called_a_saving(result):
    count = sd.Target(kind="count", value=12)
    dearer = result.model_copy(update={"baseline": flat.baseline(9, 200, -50), "target": count})
    sentence = view_of(dearer).summary(dearer).sentence
    assert "costs 25% more" in sentence and "saves" not in sentence


def test_without_a_density_the_upgrade_is_a_volume(result):
    tonnage = sd.Tonnage(weight_by="volume", volume=1)
    zones = [zone.model_copy(update={"tonnage": tonnage}) for zone in result.best.zones]
    best = result.best.model_copy(update={"zones": zones, "tonnage": tonnage})
    light = result.model_copy(update={"designs": [best]})
    risen = sum(y > invented.CENTRE[1] for y in result.block_map.y) * 8000
    assert f"upgrade {risen:,} m³" in view_of(light).summary(light).local.sentence


@pytest.mark.parametrize("axes", [("east", "north"), ("west", "south")])
def test_intercepts_are_drawn_across_the_outline_at_true_scale(axes):
    result = invented.design_result(old={}, frame=sd.CoordinateFrame(length_unit="m", axes=axes))
    figure = result.plot()
    figure.draw_without_rendering()
    plan, cross, _ = figure.axes
    (title,) = [text.get_text() for text in figure.texts if "Cross-section" in text.get_text()]
    assert title.endswith("looking N (000°)")
    section = next(each for each in result.site.orebody.sections if f" {each.name}–" in title)
    outline = shapely.from_wkt(section.outlines[0])
    thick = [line.get_xydata() for line in cross.lines if line.get_linewidth() > 3]
    ends = np.vstack(thick).reshape(-1, 3, 2)[:, :2]
    assert len(ends) == 3
    assert shapely.distance(shapely.points(ends), outline.boundary).max() < 0.3
    # The lens dips towards rising x, which is the right of the sheet only if that is east.
    top, bottom = ends[ends[:, 0, 1].argsort()[[-1, 0]], 0, 0]
    assert (bottom > top) == (axes[0] == "east")
    for each in figure.axes:
        step = np.diff(each.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
        assert abs(step[0]) == pytest.approx(abs(step[1]))
    assert plan.bbox.contains(*plan.transData.transform(invented.CENTRE[:2]))


def test_a_section_shows_only_the_part_of_a_hole_that_is_near(result):
    section = result.site.orebody.sections[0]
    view = SectionView(Scene(result, result.best), section)
    x, y = section.origin
    oblique, afar = [[x, y - 200, 400], [x + 80, y + 200, 0]], [[x, y + 60, 9], [x, y + 60, 0]]
    near, kept = view._near(np.array([oblique, afar]))
    assert (section.half_width, kept.tolist()) == (50, [True, False])
    np.testing.assert_allclose(near, [[[30, 250, -50], [50, 150, 50]]], atol=1e-6)


def test_an_evaluation_counts_holes_and_composites_and_draws_planned_holes_as_new():
    result = invented.evaluation(planned=["D2"])
    view = view_of(result)
    assert f"With {len(result.holes.x)} composites in 3 holes" in view.summary(result).sentence
    scene = SolidDrawing(result, result).scene
    assert (list(scene.new.names), list(scene.old.names)) == (["D2"], ["D1", "D3", "D4"])
    assert view.page(result).facts[0].note == "1 of them planned"


def test_a_design_of_no_holes_still_has_its_sections():
    result = invented.design_result([])
    page = view_of(result).page(result)
    assert page.headline.startswith("No new holes are needed")
    titles = [section.title for section in page.sections]
    assert titles[:3] == ["The existing holes", "Cross-sections", "Long section"]


def test_names_stay_text_and_the_page_fits_a_phone(tmp_path):
    name = "<i>$x^$"
    pads = {name: invented.CENTRE + np.array([200, 0, 150])}
    old = invented.old_holes([name])
    result = invented.design_result(zones=(name, "b"), old=old, pads=pads)
    text = render_page(result)
    assert "<i>$" not in text and text.count(html.escape(name)) > 5
    (tmp_path / "report.html").write_text(text, "utf-8")
    with chromium() as browser, visiting(browser, tmp_path / "report.html") as seen:
        assert_sound_on_a_phone(seen, result.model_dump(mode="json"))
