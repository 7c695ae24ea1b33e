"""SciPy's BLAS and LAPACK, called from kernels with no copy and no interpreter lock.

Fortran sees a row-major lower triangle as an upper one, hence the "U" and "T" below.
"""

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from .._arrays import Floats
from .._compiling.kernels import inner, kernel, leaf


def _routine(library: str, name: str, arguments: int) -> types.ExternalFunction:
    # A named symbol, unlike a function pointer, lets numba cache its callers.
    symbol = f"sampledesign_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.uintp] * arguments))


_dtrsm = _routine("cython_blas", "dtrsm", 11)
_dsyrk = _routine("cython_blas", "dsyrk", 10)
_dpotrf = _routine("cython_lapack", "dpotrf", 5)
_dtrtri = _routine("cython_lapack", "dtrtri", 6)


def call_arguments() -> tuple[np.ndarray, np.ndarray, Floats]:
    """Memory for the arguments that `extend_cholesky` passes by address: one set for a thread."""
    return np.frombuffer(bytearray(b"ULTN"), np.uint8), np.zeros(4, np.int32), np.array([1.0, -1.0])


@leaf
def extend_cholesky(
    matrix: Floats, known: int, size: int, letters: np.ndarray, sizes: np.ndarray, signs: Floats
) -> bool:
    """Factor the leading `size` rows in place, the first `known` being factored already."""
    width = matrix.shape[1]
    sizes[0], sizes[1], sizes[2] = known, size - known, width
    text, numbers, one = letters.ctypes.data, sizes.ctypes.data, signs.ctypes.data
    left, transposed, general = text + np.uintp(1), text + np.uintp(2), text + np.uintp(3)
    added, stride, status = numbers + np.uintp(4), numbers + np.uintp(8), numbers + np.uintp(12)
    old = matrix.ctypes.data
    border = old + np.uintp(8 * known * width)
    corner = border + np.uintp(8 * known)
    if known > 0:
        _dtrsm(left, text, transposed, general, numbers, added, one, old, stride, border, stride)
        minus = one + np.uintp(8)
        _dsyrk(text, transposed, added, numbers, minus, border, stride, one, corner, stride)
    _dpotrf(text, added, corner, stride, status)
    return sizes[3] == 0  # type: ignore[no-any-return]


@inner
def invert_cholesky(matrix: Floats, letters: np.ndarray, sizes: np.ndarray) -> bool:
    """Replace a matrix by the inverse of its lower factor."""
    sizes[0] = len(matrix)
    text, size, start = letters.ctypes.data, sizes.ctypes.data, matrix.ctypes.data
    general, status = text + np.uintp(3), size + np.uintp(12)
    _dpotrf(text, size, start, size, status)
    if sizes[3] == 0:
        _dtrtri(text, general, size, start, size, status)
    for i in range(len(matrix)):
        for j in range(i + 1, len(matrix)):
            matrix[i, j] = 0.0
    return sizes[3] == 0  # type: ignore[no-any-return]


@kernel
def factored(matrix: Floats, letters: np.ndarray, sizes: np.ndarray, signs: Floats) -> bool:
    """Replace a matrix's lower triangle by its Cholesky factor, if it has one."""
    return extend_cholesky(matrix, len(matrix) * 0, len(matrix), letters, sizes, signs)
