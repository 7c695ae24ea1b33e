"""The first run's compiling, shared between two processes: numba compiles one kernel at a time.

Both searches are built around the score. While this process compiles that, a worker compiles the
integrals and the strata into the disk cache; then each takes one search. If the worker fails, its
kernels are simply compiled here when they are first needed.
"""

import gc
from typing import cast

import numpy as np
import shapely

from ..._averages.covariance_model import CovarianceModel
from ..._compiling.kernels import is_ready
from ..._compiling.notice import announce_compile
from ..._geometry.strata import equal_area_strata
from ..._kriging.zonal import Part, ZonalVariance
from ..._model.feasible_region import FeasibleRegion
from ..._model.quota import Quota
from ..._model.site import Site
from ..._objectives.mean.objective import MeanVariance
from ..._objectives.mean.scoring import MeanWorkspace, score
from ..._objectives.protocol import Scope, Surrogate
from ..._parallel import in_a_process
from ..._patterns.catalogue import PATTERNS
from ..._patterns.free import descend_once
from ..._patterns.grids import lay_grid
from ..._patterns.request import Request
from ..._variogram.models import Spherical
from ..._variogram.nesting import Nugget

_SQUARE = shapely.box(0, 0, 1, 1)


def compile_in_parallel(site: Site) -> None:
    """Have the searches for a mean compiled, if the site needs them and they are not yet."""
    patterns = site.search.patterns
    searches = site.objective != "map" and not all(PATTERNS[name].drawn for name in patterns)
    if not searches or is_ready(score) is not False:
        return
    announce_compile()
    with in_a_process(_compile_the_rest) as and_then:
        surrogate, request = _toy_search()
        score(cast(MeanWorkspace, surrogate.free_scorers(2)[0].workspace()), np.empty((0, 2)))
        if "free" in patterns:
            and_then(_compile_the_descent)
        lay_grid("square", surrogate, request)


def _toy_search() -> tuple[Surrogate, Request]:
    """A pure nugget has nothing to integrate, so it needs none of the worker's kernels."""
    region = FeasibleRegion(_SQUARE, _SQUARE)
    objective = MeanVariance(ZonalVariance([Part(_SQUARE, Nugget(1))]), [region], "kriging")
    scope = Scope((0,), region, np.array([2]))
    request = Request(scope, Quota.of_one_zone(1, 2), 1e-6, np.random.default_rng(0))
    return objective.surrogate(scope), request


def _compile_the_rest() -> None:
    gc.disable()  # The worker soon ends, and numba makes a great many objects.
    covariance = CovarianceModel.of(Spherical(1, 1))
    # The score soon calls for these two, so they come first.
    covariance.matrix(np.eye(2))
    covariance.potential(np.eye(2), np.ones(2))
    FeasibleRegion(_SQUARE, _SQUARE).grid_nodes(np.eye(2), np.zeros(2))
    covariance.area_to_area(_SQUARE)
    covariance.points_to_area(np.zeros((1, 2)), _SQUARE)
    covariance.within_each(equal_area_strata(_SQUARE, 2, np.random.default_rng(0)))


def _compile_the_descent() -> None:
    descend_once(*_toy_search())
