import numba
import numpy as np

from sampledesign._compiling.borrowing import borrowed


def test_borrowed_arrays_are_the_callers_own_and_stay_alive():
    def double(given):
        (values, factor), out = borrowed(given)
        for i in range(len(values)):
            out[1:][i] = factor * values[i]

    for loop in double, numba.njit(double):
        values, out = np.arange(6.0)[::2], np.zeros(4)
        loop(((values, 2), out))
        assert (out.tolist(), values.tolist()) == ([0, 0, 4, 8], [0, 2, 4])
