"""What a planner is shown of a map. Margins are 1.96 × √variance, worked out by hand."""

import html
import json
import re

import numpy as np
import pytest
from browser import assert_sound_on_a_phone, chromium, visiting
from invented_results import (
    baseline,
    design,
    design_result,
    evaluation,
    map_precision,
    node_map,
    site,
)

from sampledesign._model.records import CoordinateFrame, Target
from sampledesign._report.design import decision
from sampledesign._report.design.facts import DesignFacts
from sampledesign._report.maps import surface
from sampledesign._report.page import render_page
from sampledesign._report.registry import view_of

SQUARE = site()
OF_MAP = Target(kind="std_error", value=2.1, max_variance=4.41, of="map")
COUNT = Target(kind="count", value=40, of="map")


@pytest.fixture(autouse=True)
def coarse_images(monkeypatch):
    """For speed."""
    monkeypatch.setattr(surface, "_PIXELS", 200)


def mapped(pattern, variance, site_map=SQUARE, count=40, classes=(), **settings):
    """The map's statistic is `variance`, and the average's variance is 0.25: ±0.980."""
    plan = design(site_map, pattern, count, variance=variance, **settings)
    found = map_precision(variance, classes=dict(classes))
    of_mean = {"variance": 0.25, "std_error": 0.5, "margin": 0.979982, "map": found}
    zones = [z.model_copy(update={"variance": 0.36, "map": found}) for z in plan.zones]
    return plan.model_copy(update=of_mean | {"zones": zones})


def result_of(designs, site_map=SQUARE, target=OF_MAP, nodes=(), **settings):
    nodes = node_map(**dict(nodes))
    return design_result(site_map, designs, target=target, node_map=nodes, **settings)


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def sections_of(result):
    header, *rest = render_page(result).partition("<body>")[2].split("<h2>")
    return {"": text_of(header)} | {text_of(s.partition("</h2>")[0]): text_of(s) for s in rest}


@pytest.mark.parametrize(
    ("statistic", "block", "known"),
    [
        ("mean", None, "a typical spot"),
        (0.9, None, "nine spots in ten"),
        (0.975, None, "97.5% of the spots"),
        ("max", (50, 25), "every mapped 50 × 25 m block"),
        (0.8, (50, 50), "eight in ten of the 50 × 50 m blocks"),
    ],
)
def test_the_headline_names_the_statistic(statistic, block, known):
    result = result_of([mapped("free", 4.0)], nodes={"statistic": statistic, "block": block})
    assert f"to know {known} to within ±3.920 g/t" in decision.headline(DesignFacts(result))


def test_every_section_of_a_design_for_the_map_gives_the_maps_figure():
    zoned = site(["north", "south"])
    before = {"variance_before": [9.0] * 900, "before": map_precision(9.0), "statistic": 0.9}
    designs = [mapped("free", 4.0, zoned, existing=5), mapped("square", 4.1, zoned, 44, existing=5)]
    result = result_of(
        designs, zoned, nodes=before, existing_variance=1.0, baseline=baseline(50, 50, 10)
    )
    sections = sections_of(result)
    assert "The existing holes alone give ±5.880" in sections[""]
    assert "With this plan, the site’s average is known to within ±0.980 g/t" in sections[""]
    assert "it becomes ±4.704" in sections[""]
    for title in ("Precision against cost", "If the variogram is off", "Zones"):
        assert "Map’s P90 margin at 95%" in sections[title]
        assert "±3.920" in sections[title]
        assert "±0.98" not in sections[title]
    assert "0 holes ±5.880" in sections["If the campaign is cut short"]
    assert "Free placement 40 ±3.920 4.000 ±0.980 met" in sections["The patterns side by side"]
    assert "say nothing of the map" in sections["Exact against elementary, for the average"]
    # A nugget of 10.
    assert "floor of ±6.198 g/t" in sections["How well each spot is known"]
    assert "After ±3.395 ±4.383 ±5.186" in sections["How well each spot is known"]


def test_a_design_for_the_average_says_what_it_gives_on_the_map():
    target = Target(kind="std_error", value=0.5, max_variance=0.25)
    result = result_of([mapped("square", 4.0)], target=target)
    sentence = view_of(result).summary(result).sentence
    assert "to know the site’s average to within ±0.980 g/t" in sentence
    assert "a typical spot is known to within ±3.920 g/t" in sentence
    assert result.to_frame().loc[0, ["variance", "map_variance"]].tolist() == [0.25, 4.0]


def test_close_patterns_get_the_digits_that_tell_them_apart():
    result = result_of([mapped("free", 4.0), mapped("square", 4.0008)], target=COUNT)
    rows = view_of(result).summary(result).table.rows
    assert [str(row[2]) for row in rows] == ["±3.9199", "±3.9203"]


def test_a_grid_is_judged_by_the_holes_that_its_wider_margin_is_worth():
    # The invented trade-off has 4 × 40 / 30 at 30 holes, so 4.8 lies at 34. The margin is 9.5% up.
    facts = DesignFacts(result_of([mapped("free", 4.0), mapped("square", 4.8)], target=COUNT))
    text = " ".join(decision.lead(facts))
    assert "9.5% wider, which is like giving up about 6 holes" in text
    assert "nearly as precise" not in text


def test_an_evaluation_is_judged_on_the_map_when_the_target_is_about_it():
    found = map_precision(9.0, neighbours=64)
    nodes = node_map(neighbourhood_error=0.0031, statistic="max")
    target = Target(kind="relative_margin", value=0.2, max_variance=1.04, mean=10, of="map")
    result = evaluation(SQUARE, 9, map=found, node_map=nodes, target=target, meets_target=False)
    sections = sections_of(result)
    assert "every mapped spot is known to within ±5.880 g/t" in sections[""]
    assert "target is not met: it asks for ±20% of the site’s mean grade (10)" in sections[""]
    for text in (sections["How well each spot is known"], text_of(result._repr_html_())):
        assert re.search(r"the 64 nearest, and not from all .* about 0\.31%", text)


def test_the_assumptions_name_the_trend_and_the_candidates():
    scenario = {"trend": {"degree": 1, "covariates": ["dem"]}}
    result = design_result(SQUARE, [design(SQUARE, "free", 3)], scenario=scenario, candidates=80)
    text = " ".join(view_of(result).page(result).assumptions)
    assert "a plane in x and y and “dem”" in text
    assert "universal kriging" in text
    assert "no trend" not in text
    assert "chosen among 80 listed sites" in text


def lightness(axes):
    """Of the image's middle row, from the left of the sheet to the right."""
    pixels = np.asarray(axes.images[0].get_array(), dtype=float)
    return pixels[len(pixels) // 2, :, :3] @ (0.3, 0.59, 0.11)


@pytest.mark.parametrize(("axes", "sense"), [(("east", "north"), 1), (("west", "south"), -1)])
def test_the_error_is_darker_where_larger_on_an_upright_map(axes, sense):
    frame = CoordinateFrame(axes=axes)
    result = evaluation(SQUARE, 9, map=map_precision(4.0), node_map=node_map(), frame=frame)
    along_x = lightness(result.plot().axes[0])[::sense]
    assert (np.diff(along_x) <= 0).all()
    assert along_x[0] > along_x[-1] + 100


def test_before_and_after_share_one_scale():
    rising = np.array(node_map().variance)
    # The two agree in the west alone.
    nodes = {"variance_before": np.where(rising < 3, rising, 36.0).tolist()}
    after, before = result_of([mapped("free", 4.0, existing=5)], nodes=nodes).plot().axes
    assert (lightness(after)[:40] == lightness(before)[:40]).all()
    assert lightness(after).min() > lightness(before).min() + 50
    assert [sum(len(line.get_xdata()) for line in a.lines) for a in (before, after)] == [5, 45]


def test_scattered_nodes_leave_the_ground_between_them_blank():
    nodes = node_map(x=[30, 40, 200], y=[30, 90, 250], zone=[0] * 3, variance=[1, 2, 3], cell=None)
    result = evaluation(SQUARE, 9, map=map_precision(4.0), node_map=nodes)
    opaque = np.asarray(result.plot().axes[0].images[0].get_array())[..., 3] > 0
    assert opaque[20, 20]
    assert opaque.mean() < 0.03


def test_a_page_with_classes_fits_a_phone_and_shows_names_as_typed(tmp_path):
    name, shares = "<b>$a$", {"<b>$a$": 0.25, "indicated": 0.7499}
    nodes = {
        "classes": {name: 0.1, "indicated": 0.2},
        "mean": 30.0,
        "block": (10, 10),
        "variance_before": [None] * 450 + [9.0] * 450,
    }
    designs = [mapped(p, 4.0, classes=shares, price=4000, existing=3) for p in ("free", "square")]
    result = result_of(designs, nodes=nodes, currency="EUR")
    (tmp_path / "report.html").write_text(render_page(result), encoding="utf-8")
    with chromium() as browser, visiting(browser, tmp_path / "report.html") as visit:
        assert_sound_on_a_phone(visit, json.loads(result.to_json()))
        text = visit.page.inner_text("main")
    assert f"25% is “{name}” (±10%)" in text
    assert "shares of the site’s mean grade, 30 g/t, and not of each block’s own" in text
    assert "No estimate" in text
    assert "<0.1%" in text
