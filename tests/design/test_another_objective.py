"""An objective that the search has never heard of gets designs of every pattern."""

from pathlib import Path

import numpy as np
import pytest
import shapely
from nearest_sample import NearestSample
from scipy.spatial.distance import cdist, pdist

import sampledesign as sd
from sampledesign._model.feasible_region import feasible_regions
from sampledesign._patterns.catalogue import PATTERNS
from sampledesign._scenario.resolve import resolve
from sampledesign._search.goal import Goal
from sampledesign._search.patterns import size_patterns
from sampledesign._search.problem import Problem

NODES = np.mgrid[5:300:10, 5:300:10].reshape(2, -1).T.astype(float)
# From a square's centre, the mean distance is (√2 + asinh 1) / 6 of its side.
FOUR_BY_FOUR = 75 * (2**0.5 + np.arcsinh(1)) / 6


def designs(split, target, **search):
    domain = {"rectangle": [0, 0, 300, 300], "split": split}
    search = {"effort": 0.2} | search
    site = resolve(sd.Scenario(domain=domain, variogram=sd.Nugget(1), target=target, search=search))
    regions = feasible_regions(site, [[] for _ in site.zones])
    nodes = [NODES[shapely.contains_xy(region.zone, *NODES.T)] for region in regions]
    goal = Goal.of(Problem(site, regions, NearestSample(regions, nodes)))
    return {
        sizing.pattern: np.vstack([zone.layout.points for zone in sizing.plan.zones])
        for sizing in size_patterns(goal, list(PATTERNS), lambda step, done: None)
    }


def distance(points):
    return cdist(NODES, points).min(axis=1).mean()


def test_every_pattern_meets_a_limit_on_the_mean_distance():
    found = designs(None, {"variance": 1.01 * FOUR_BY_FOUR})
    assert set(found) == set(PATTERNS)
    assert all(distance(points) <= 1.01 * FOUR_BY_FOUR for points in found.values())
    assert [len(found[pattern]) for pattern in ("square", "aligned", "free")] == [16] * 3
    assert len(found["random"]) > 16


def test_zones_are_laid_out_together_and_keep_their_distance():
    found = designs([3, 1], {"count": 16}, min_distance=30)
    assert all(len(points) <= 16 and pdist(points).min() >= 30 for points in found.values())
    # The middle zone shares no border with the cells, so only a grid across the site gives this.
    assert distance(found["square"]) == pytest.approx(FOUR_BY_FOUR, rel=0.005)
    assert distance(found["free"]) <= distance(found["square"]) + 1e-9


def test_the_guide_for_contributors_shows_this_very_objective():
    here = Path(__file__).parent
    guide = (here.parents[1] / "CONTRIBUTING.md").read_text("utf-8")
    assert (here / "nearest_sample.py").read_text("utf-8") in guide
