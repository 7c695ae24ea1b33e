"""The scenario as a result records it: JSON data that is enough to run it again."""

import math
from collections.abc import Mapping
from typing import Any

import shapely
from pydantic import BaseModel

from .._files.samples import SampleSet
from .._files.table import Table
from .schema import Scenario
from .side_files import CANDIDATES, NODES
from .values import is_geometry


def resolved_document(
    scenario: Scenario, samples: SampleSet | None, others: Mapping[str, SampleSet]
) -> dict[str, Any]:
    """Every setting with the defaults filled in. Paths stay as typed."""
    document: dict[str, Any] = _plain(scenario)
    document["cost"] = {"per_sample": scenario.cost.sample_cost, **document["cost"]}
    if scenario.samples is not None and isinstance(scenario.samples.points, Table):
        assert samples is not None
        document["samples"] = _listed(samples)
    frames = {
        NODES: (scenario.map.nodes if scenario.map else None, "map", "nodes"),
        CANDIDATES: (scenario.search.candidates, "search", "candidates"),
    }
    for name, (table, outer, key) in frames.items():
        if table is not None and isinstance(table.points, Table):
            document[outer][key] = _listed(others[name])
    return document


def exact_wkt(geometry: Any) -> str:
    """WKT that reads back to the same doubles, which GEOS's own does not always do."""
    if geometry.is_empty:
        return str(geometry.wkt)
    kind = "LINESTRING" if geometry.geom_type == "LinearRing" else geometry.geom_type.upper()
    return f"{kind} {_wkt_body(geometry)}"


def _wkt_body(geometry: Any) -> str:
    if geometry.geom_type == "GeometryCollection":
        parts = [exact_wkt(part) for part in geometry.geoms]
    elif hasattr(geometry, "geoms"):
        parts = [_wkt_body(part) for part in geometry.geoms if not part.is_empty]
    elif geometry.geom_type == "Polygon":
        parts = [_wkt_body(ring) for ring in shapely.get_rings(geometry)]
    else:
        parts = [
            " ".join(repr(number).removesuffix(".0") for number in vertex)
            for vertex in shapely.get_coordinates(geometry).tolist()
        ]
    return "(" + ", ".join(parts) + ")"


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        entries = {
            key: _plain(entry)
            for key, entry in value
            if entry is not None and not isinstance(entry, Table)
        }
        # A zone reads best with its name first.
        order = sorted(entries, key=lambda key: key != "name")
        return {key: entries[key] for key in order if entries[key] not in ([], {}, "")} | (
            {"points": []} if entries.get("points") == [] else {}
        )
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return exact_wkt(value) if is_geometry(value) else value


def _listed(samples: SampleSet) -> dict[str, Any]:
    table: dict[str, Any] = {"points": samples.points.tolist(), "ids": list(samples.ids)}
    if samples.values is not None:
        table["values"] = [None if math.isnan(v) else v for v in samples.values.tolist()]
    if samples.claim.crs is not None:
        table["crs"] = samples.claim.crs
    return table
