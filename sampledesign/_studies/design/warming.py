"""The first run's compiling, shared between processes: numba compiles one kernel at a time.

Each job has some kernels compiled into the disk cache, by using them on a toy site. A kernel that
is missed is simply compiled when it is first needed.
"""

import gc
from collections.abc import Callable
from typing import cast

import numpy as np
import shapely

from ..._averages.covariance_model import CovarianceModel
from ..._compiling.kernels import is_ready
from ..._compiling.notice import announce_compile
from ..._geometry.strata import equal_area_strata
from ..._kriging.zonal import Part, ZonalVariance
from ..._model.feasible_region import FeasibleRegion, joined
from ..._model.quota import Quota
from ..._model.site import Site
from ..._objectives.mean.objective import MeanVariance
from ..._objectives.mean.scoring import MeanWorkspace, score
from ..._objectives.protocol import Scope, Surrogate, load
from ..._parallel import cores_allowed, shared_map, worker_processes
from ..._patterns.catalogue import PATTERNS
from ..._patterns.free import prepare_descent
from ..._patterns.grids import GridSearch
from ..._patterns.request import Request
from ..._variogram.models import Spherical
from ..._variogram.nesting import Nugget

_SQUARE = shapely.box(0, 0, 1, 1)
_NODES = 100  # enough for a grid to be scored by its lags


def compile_in_parallel(site: Site) -> None:
    """Have the searches for a mean compiled, if the site needs them and they are not yet."""
    patterns = site.search.patterns
    searches = site.objective != "map" and not all(PATTERNS[name].drawn for name in patterns)
    if not searches or is_ready(score) is not False:
        return
    announce_compile()
    # The longest are at the ends, where this process and the workers start.
    jobs: list[Callable[[], None]] = [
        _scores_of_zones if len(site.zones) > 1 else _scores,
        *[_descent] * ("free" in patterns),
        *[_strata] * ("stratified" in patterns),
        _point_integrals,
        _area_integrals,
        _grids,
    ]
    with worker_processes(min(cores_allowed(), len(jobs)) - 1, jobs, _without_collecting):
        shared_map(_run, jobs, [(job,) for job in jobs])


def _without_collecting() -> list[Callable[[], None]]:
    gc.disable()  # The worker soon ends, and numba makes a great many objects.
    return []


def _run(_: object, job: Callable[[], None]) -> None:
    job()


def _toy_search(zones: int = 1) -> tuple[Surrogate, Request]:
    """A pure nugget has nothing to integrate, so it needs no other job's kernels."""
    squares = [shapely.box(k, 0, k + 1, 1) for k in range(zones)]
    regions = [FeasibleRegion(square, square) for square in squares]
    zonal = ZonalVariance([Part(square, Nugget(1)) for square in squares])
    scope = Scope(tuple(range(zones)), joined(regions), np.full(zones, _NODES))
    request = Request(scope, Quota.of_one_zone(1, _NODES), 1e-6, np.random.default_rng(0))
    return MeanVariance(zonal, regions, "kriging").surrogate(scope), request


def _scores(zones: int = 1) -> None:
    surrogate, request = _toy_search(zones)
    points = request.region.sketch(request.count).cloud[: request.count]
    for scorer in surrogate.grid_scorers(request.count):
        load(scorer.workspace(), points, request.scope.counts)
        score(cast(MeanWorkspace, scorer.workspace()), np.empty((0, 2)))


def _scores_of_zones() -> None:
    _scores(2)


def _grids() -> None:
    search = GridSearch("square", *_toy_search())
    search.scored(search.seeds(4), search.scorers[0])


def _descent() -> None:
    prepare_descent(*_toy_search())


def _strata() -> None:
    equal_area_strata(_SQUARE, 5, np.random.default_rng(0))


def _point_integrals() -> None:
    CovarianceModel.of(Spherical(1, 1)).points_to_area(np.zeros((1, 2)), _SQUARE)


def _area_integrals() -> None:
    CovarianceModel.of(Spherical(1, 1)).area_to_area(_SQUARE)
