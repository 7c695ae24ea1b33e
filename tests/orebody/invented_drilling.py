"""Results in an invented lens, with true geometry and made-up precisions, and so no search."""

import itertools
from dataclasses import replace

import numpy as np
import shapely
import trimesh
from report import invented_results as flat

import sampledesign as sd
from sampledesign._geometry.solid import Solid
from sampledesign._geometry.topography import Topography
from sampledesign._model.orebody import Composites, Orebody, Pads, Rig
from sampledesign._model.records import CoordinateFrame
from sampledesign._results.common import Holes, SiteMap, ZoneOutline
from sampledesign._results.maps import MapPrecision
from sampledesign._results.orebody import BlockMap, Collars, Fences
from sampledesign._results.tonnage import Tonnage
from sampledesign._scenario.resolve import resolve
from sampledesign._studies.orebody.sections import orebody_map

CENTRE = np.array([500_000.0, 7_000_000.0, 250.0])
DENSITY, CORE = 2.5, 4.0
METRES = CoordinateFrame(length_unit="m")


def lens(shift=0.0):
    """It strikes along y, and dips at 55° towards +x."""
    ball = trimesh.creation.icosphere(2)
    turn = trimesh.transformations.rotation_matrix(np.radians(55), [0, 1, 0])[:3, :3]
    vertices = (ball.vertices * [130, 250, 14]) @ turn.T + CENTRE + [shift, 0, 0]
    return Solid(np.array(vertices), np.array(ball.faces))


def ground():
    x, y = np.mgrid[-600:601:100.0, -600:601:100.0].reshape(2, -1)
    return Topography.through(
        CENTRE + np.column_stack([x, y, 150 + 15 * np.sin(x / 130 + y / 300)])
    )


def holes_through(targets, dip):
    """Collar and toe of holes drilled towards −x, through (x, y) from the middle of the lens."""
    way = np.array([-np.cos(np.radians(dip)), 0, -np.sin(np.radians(dip))])
    x, y = np.reshape(targets, (-1, 2)).T
    collars = pierced = CENTRE + np.column_stack([x, y, -x * np.tan(np.radians(55))])
    surface = ground()
    for _ in range(8):
        collars = collars + np.outer((surface.elevation(collars) - collars[:, 2]) / way[2], way)
    return np.stack([collars, pierced + 30 * way], axis=1)


def composites(solids, traces, names, status):
    rows = []
    for place, (name, (collar, toe)) in enumerate(zip(names, traces, strict=True)):
        way = (toe - collar) / np.linalg.norm(toe - collar)
        for zone, solid in solids.items():
            chords = solid.chords(collar[None], way)
            for start, end in zip(chords.start, chords.end, strict=True):
                edges = np.linspace(start, end, max(round((end - start) / CORE), 1) + 1)
                for top, bottom in itertools.pairwise(edges):
                    x, y, z = collar + (top + bottom) / 2 * way
                    order = place + 1 if status == "new" else None
                    rows.append(
                        {"id": f"{name}-{len(rows)}", "hole": name, "x": x, "y": y, "z": z}
                        | {"depth_from": top, "depth_to": bottom, "zone": zone, "status": status}
                        | {"order": order, "variance_after": order and 0.25 * len(names) / order}
                    )
    return rows


def table(rows):
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    return Holes(**columns, weight=[1 / len(rows)] * len(rows))


def tonnage(solids):
    volume = sum(solid.volume for solid in solids)
    metal = {"metal_margin": 0.98e-3 * DENSITY * volume, "metal_unit": "kg"}
    return Tonnage(weight_by="tonnes", volume=volume, tonnes=DENSITY * volume, **metal)


def site_map(solids, old, new, frame, pads=None, **settings):
    site = resolve(sd.Scenario(domain={"rectangle": [0, 0, 1, 1]}, variogram=sd.Nugget(1)))
    rows = composites(solids, old.values(), old, "existing")
    points = np.reshape([[row[key] for key in "xyz"] for row in rows], (-1, 3))
    drilled = Composites(points, holes=tuple(row["hole"] for row in rows))
    pads = pads and Pads(np.array(list(pads.values())), tuple(pads))
    rig = Rig(ground(), (0, 360), (45, 90), pads, 5, 1000, 1, 1)
    zones = tuple(replace(site.zones[0], solid=solid) for solid in solids.values())
    site = replace(site, zones=zones, frame=frame, orebody=Orebody(drilled, old, rig))
    outlines = [
        ZoneOutline(
            name=name,
            wkt=shapely.MultiPoint(solid.vertices[:, :2]).convex_hull.wkt,
            variogram=flat.VARIOGRAM,
        )
        for name, solid in solids.items()
    ]
    orebody = orebody_map(site, new)
    return SiteMap(zones=outlines, zoned=len(solids) > 1, orebody=orebody, **settings), rows


def old_holes(names=("D1", "D2", "D3", "D4")):
    """The last one misses the lens."""
    targets = [(-40, -100), (0, 5), (30, 95), (0, 290)]
    return dict(zip(names, holes_through(targets, 70), strict=False))


def design_result(
    targets=None, *, zones=("domain",), old=None, frame=METRES, pads=None, site=None, **settings
):
    """`targets` is where the recommended, free, holes pierce the lens."""
    solids = {name: lens(-60.0 * index) for index, name in enumerate(zones)}
    fences = [(x, y) for y in (-150, -50, 50, 150) for x in (-45, 0, 45)]
    traces = {"free": holes_through(fences if targets is None else targets, 60)}
    traces["square"] = holes_through(fences, 60)
    old = old_holes() if old is None else old
    outline, rows = site_map(solids, old, traces["free"], frame, pads, **site or {})
    designs = []
    for pattern, own in traces.items():
        count, lengths = len(own), np.linalg.norm(own[:, 1] - own[:, 0], axis=1)
        names = [f"N{number:03}" for number in range(1, count + 1)]
        new = composites(solids, own, names, "new")
        collars = Collars(
            id=names,
            **dict(zip("xyz", own[:, 0].T.tolist(), strict=True)),
            azimuth=[270.0 if frame.axes[0] == "east" else 90.0] * count,
            dip=[60.0] * count,
            length=lengths.tolist(),
            cost=(1000 + 100 * lengths).tolist(),
            intercept=[
                sum(row["depth_to"] - row["depth_from"] for row in new if row["hole"] == name)
                for name in names
            ],
            pad=pads and [next(iter(pads))] * count,
            order=list(range(1, count + 1)),
            variance_after=[0.25 * count / order for order in range(1, count + 1)],
        )
        grid = Fences(azimuth=270, dip=60, spacing=(80, 100), shear=0)
        design = flat.design(
            outline,
            pattern,
            count,
            price=sum(collars.cost) / (count or 1),
            existing=len({row["hole"] for row in rows}),
            holes=table(rows + new),
            elementary_variance=None,
            tonnage=tonnage(solids.values()),
            collars=collars,
            fences=grid if pattern == "square" else None,
        )
        designs.append(design.model_copy(update={"zones": sized(design.zones, solids)}))
    fields = {"frame": frame, "currency": "EUR", "integration_error": 0.0012}
    return flat.design_result(outline, designs, **fields | settings)


def sized(zones, solids):
    cleared = dict.fromkeys(["spacing", "azimuth", "shear", "origin"])
    return [
        zone.model_copy(update=cleared | {"tonnage": tonnage([solids[zone.name]])})
        for zone in zones
    ]


def evaluation(planned=(), *, zones=("domain",), **settings):
    solids = {name: lens(-60.0 * index) for index, name in enumerate(zones)}
    outline, rows = site_map(solids, old_holes(), np.empty((0, 2, 3)), METRES)
    rows = [row | {"status": "new"} if row["hole"] in planned else row for row in rows]
    fields = {"holes": table(rows), "elementary_variance": None, "pooled_variance": None}
    fields |= {"tonnage": tonnage(solids.values()), "integration_error": 0.0012}
    result = flat.evaluation(outline, len(rows), **fields | settings)
    return result.model_copy(update={"zones": sized(result.zones, solids)})


def with_blocks(result):
    """Blocks of 20 m. Those north of the middle rise from “Indicated” to “Measured”, and the deep
    ones in the south are in no class."""
    centres = CENTRE + np.mgrid[-90:91:20, -250:251:20, -110:111:20].reshape(3, -1).T
    centres = centres[lens().contains(centres)]
    north, deep = centres[:, 1] > CENTRE[1], centres[:, 2] < CENTRE[2] - 50
    before = np.where(deep & ~north, 9.0, 0.81)
    after = np.where(north, 0.16, before)

    def precision(variances):
        shares = {"Measured": np.mean(variances < 0.2), "Indicated": np.mean(variances == 0.81)}
        mean, worst = variances.mean(), variances.max()
        return MapPrecision(
            variance=mean,
            mean_variance=mean,
            p90_variance=np.quantile(variances, 0.9),
            max_variance=worst,
            nodes=len(variances),
            classes=shares,
        )

    blocks = BlockMap(
        **dict(zip("xyz", centres.T.tolist(), strict=True)),
        zone=[0] * len(centres),
        volume=[8000.0] * len(centres),
        variance=after.tolist(),
        variance_before=before.tolist(),
        before=precision(before),
        block=(20, 20, 20),
        classes={"Measured": 0.1, "Indicated": 0.2},
        mean=10.0,
        confidence=0.95,
    )

    def mapped(plan):
        found = {"map": precision(after)}
        zones = [zone.model_copy(update=found) for zone in plan.zones]
        return plan.model_copy(update=found | {"zones": zones})

    if result.kind == "evaluate":
        return mapped(result).model_copy(update={"block_map": blocks})
    designs = [mapped(design) for design in result.designs]
    return result.model_copy(update={"block_map": blocks, "designs": designs})
