"""What a design and an evaluation take for granted."""

import re
from collections import defaultdict
from collections.abc import Sequence

from .._messages import counted, joined
from .._model.records import CoordinateFrame
from .._model.site import RELATIVE_UNIT
from .._results.common import SiteMap
from .._results.design import Design, DesignResult
from .._results.evaluation import EvaluationResult
from .._results.precision import Precision, ZonePrecision
from .detection import detection_assumptions
from .numbers import as_given, length, rounded, with_unit
from .subject import map_of, node_noun
from .tonnage import weighted_by
from .wording import describe_variogram

_MOST_VARIOGRAMS = 8
"""More would crowd out the other assumptions."""
_ESTIMATORS = {
    "kriging": "The average is estimated by kriging, which gives each sample the weight that makes "
    "the error smallest.",
    "mean": "The average is the plain mean of the samples.",
    "polygonal": "Each sample is weighted by the area that is nearer to it than to any other.",
}


def common_assumptions(
    result: DesignResult | EvaluationResult, plan: Design | EvaluationResult
) -> list[str]:
    site, frame = result.site, result.frame
    assumptions = [
        _model(result),
        *_variograms(site, frame.length_unit),
        *_logarithms(result),
        *detection_assumptions(result),
        _estimation(result, plan),
    ]
    if site.zoned:
        assumptions.append(_zoning(plan.zones, weighted_by(plan), bool(site.orebody)))
    return [
        *assumptions,
        *_layers(site, frame.length_unit),
        f"{_scope(result)} takes the error to be normal: with few samples of a skewed variable, "
        "such as a gold grade, the truth falls outside it more often. It does not cover a bias in "
        "sampling or assaying.",
        *_the_map(result, plan),
        describe_frame(frame),
    ]


def model_assumptions(result: DesignResult) -> list[str]:
    """The model alone, for a design whose estimate will not rest on it."""
    site, unit = result.site, result.frame.length_unit
    return [
        *_variograms(site, unit),
        *_logarithms(result),
        *detection_assumptions(result),
        *_layers(site, unit),
    ]


def trend_in_words(result: DesignResult | EvaluationResult) -> str:
    """What the local mean follows; empty when it is constant."""
    trend = result.scenario.get("trend") or {}
    degree = trend.get("degree")
    surface = "a plane" if degree == 1 else f"a polynomial of degree {degree}"
    terms = [f"{surface} in x and y"] if degree else []
    terms += [f"“{name}”" for name in trend.get("covariates") or ()]
    return joined(terms) if terms else ""


def _model(result: DesignResult | EvaluationResult) -> str:
    given = "The variogram, which says how quickly values change with distance, is taken as given"
    if not (trend := trend_in_words(result)):
        return f"{given}, and the ground as having no trend that it does not describe."
    return (
        f"Values are taken to follow a trend, given by {trend}. Its coefficients are estimated "
        f"from the samples, and the margins include their error. {given}, and must be that of "
        "what the trend leaves over."
    )


def _scope(result: DesignResult | EvaluationResult) -> str:
    if (nodes := map_of(result)) is None:
        return (
            "The margin is for the average over the whole site, not for any one spot or block. It"
        )
    noun = node_noun(nodes, result.frame.length_unit)
    return (
        f"The map’s margins hold for each {noun} on its own, not for all of them at once, and the "
        "average’s margin for none of them. A margin"
    )


def _the_map(result: DesignResult | EvaluationResult, plan: Precision) -> list[str]:
    if blocks := result.block_map:
        return [
            f"The {counted(len(blocks.x), 'block')} are estimated by ordinary kriging. Their "
            "margins depend on where the composites are, and not on the values found there."
        ]
    if result.site.orebody:
        return ["To see how well each block is known too, add [map] to the scenario."]
    if (nodes := result.node_map) is None:
        return ["To see how well each spot or block is known too, add [map] to the scenario."]
    where = counted(len(nodes.x), "node")
    if nodes.cell:
        sides = " × ".join(as_given(side, 4) for side in dict.fromkeys(nodes.cell))
        where += f", {with_unit(sides, result.frame.length_unit)} apart"
    method = "universal" if trend_in_words(result) else "ordinary"
    return [
        f"The map is made by {method} kriging, and its figures are for {where}. They depend on "
        "where the samples are, and not on the values found there."
        + " They are for the very positions drawn, and not an average over draws."
        * (plan.basis == "expected")
    ]


def _zoning(zones: Sequence[ZonePrecision], weight_by: str, in_solid: bool) -> str:
    alone = [f"“{zone.name}”" for zone in zones if not zone.pooled]
    independent = "A zone with its own variogram is independent of the others."
    if len(alone) == len(zones):
        return (
            "Each zone is estimated from its own samples, and the zones are weighted by "
            f"{weight_by}. {independent}"
        )
    soft = (
        "The borders between zones are soft: values run on across them, and zones of the same "
        "thickness and core length are estimated from all their samples together, with any that "
        f"lie outside the site. The zones are weighted by {weight_by}."
    )
    if in_solid:
        soft = (
            "The borders between zones are soft: values run on across them, and the zones are "
            f"estimated from all their composites together. They are weighted by {weight_by}."
        )
    if not alone:
        return soft
    return f"{soft} No samples are shared with {joined(alone)}. {independent}"


def _estimation(result: DesignResult | EvaluationResult, plan: Precision) -> str:
    if plan.basis == "expected":
        return (
            "Where samples are drawn at random, they are weighted by area and the precision is "
            "the average over all possible draws. One draw may do better or worse."
        )
    method = _ESTIMATORS.get(result.estimator, f"The estimator is “{result.estimator}”.")
    if trend_in_words(result) and result.estimator == "kriging":
        method = method.replace("by kriging", "by universal kriging")
    return f"{method} The precision holds for these very positions and weights."


def _variograms(site: SiteMap, length_unit: str) -> list[str]:
    zones_of = defaultdict(list)
    for zone in site.zones:
        zones_of[describe_variogram(zone.variogram, length_unit)].append(zone.name)
    if len(zones_of) == 1:
        return [f"Variogram: {next(iter(zones_of))}."]
    if len(zones_of) > _MOST_VARIOGRAMS:
        return [f"The zones have {len(zones_of)} different variograms, given in the scenario."]
    return [f"Variogram in {joined(names)}: {model}." for model, names in zones_of.items()]


def _logarithms(result: DesignResult | EvaluationResult) -> list[str]:
    means = sorted({zone.mean for zone in result.site.zones if zone.mean is not None})
    if not means:
        return []
    if result.unit == RELATIVE_UNIT:
        scale = "No mean is known, so they are given as percentages of it."
    else:
        span = " to ".join(dict.fromkeys(rounded(mean, 4) for mean in (means[0], means[-1])))
        scale = f"It is taken to be {with_unit(span, result.unit)}."
    return [
        "The values are taken to be lognormal. Every figure is for their own average, not that of "
        f"their logarithms, and margins grow in proportion to the mean. {scale}"
    ]


def _layers(site: SiteMap, length_unit: str) -> list[str]:
    layers = [zone for zone in site.zones if zone.thickness]
    if not layers:
        return []
    thicknesses = sorted({zone.thickness or 0.0 for zone in layers})
    thick = length(thicknesses[-1], length_unit)
    if len(thicknesses) > 1:
        thick = f"{length(thicknesses[0], '')} to {thick}"
    everywhere = len(layers) == len(site.zones)
    where = "" if everywhere else f" in {joined([zone.name for zone in layers])}"
    return [f"The ground{where} is a layer {thick} thick. Holes are vertical and sample all of it."]


def describe_frame(frame: CoordinateFrame) -> str:
    unit = {"m": "metres", "ft": "feet", "": "the unit of the variogram’s ranges"}.get(
        frame.length_unit, frame.length_unit
    )
    if frame.crs is None:
        return f"Coordinates are local, in {unit}. North is the direction of rising y."
    if frame.input_crs:
        return (
            f"The input, in {_crs_name(frame.input_crs)}, was projected to {_crs_name(frame.crs)}. "
            f"Coordinates and distances here are in {unit}, and north is grid north."
        )
    return f"Coordinates are in {_crs_name(frame.crs)}, in {unit}. North is grid north."


def _crs_name(crs: str) -> str:
    """A code as it is; for WKT, the first name in it."""
    named = re.search(r'\w\["([^"]*)"', crs)
    if named is None:
        return crs
    return "a custom system (see result.json)" if named[1] in ("", "unknown") else named[1]
