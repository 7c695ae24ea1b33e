"""gstlearn's global kriging on 40 m nodes. Arguments: outline.csv samples.csv"""

import json
import sys
import time

import gstlearn as gl
import numpy as np
import shapely

ring, table = (np.loadtxt(path, delimiter=",", skiprows=1) for path in sys.argv[1:3])
samples = gl.Db.create()
for column, name in enumerate("xyz"):
    samples.addColumns(table[:, column].copy(), name)
samples.setLocators(["x", "y"], gl.ELoc.X)
samples.setLocator("z", gl.ELoc.Z)
model = gl.Model.createFromParam(gl.ECov.SPHERICAL, range=897, sill=0.59)
model.addCovFromParam(gl.ECov.NUGGET, sill=0.05)
model.setDriftIRF(0)
shape = (np.ptp(ring, axis=0) / 40).round().astype(int)
grid = gl.DbGrid.create(shape.tolist(), [40.0, 40.0], (ring.min(axis=0) + 20).tolist())
inside = shapely.contains_xy(shapely.Polygon(ring), *np.array(grid.getAllCoordinates()))
grid.addSelection(inside.astype(float))

start = time.perf_counter()
result = gl.global_kriging(samples, grid, model)
print(json.dumps({"seconds": time.perf_counter() - start, "variance": result.sse**2}))
