import numba
import numpy as np
import pytest

from sampledesign._compiling.kernels import linked


def test_a_linked_function_is_compiled_only_when_a_run_reaches_it():
    @numba.njit
    def total(values, factor) -> float:
        if factor < 0:
            raise ValueError("negative")
        return factor * values.sum()

    far = linked(total)
    loop = numba.njit(nogil=True)(lambda values, n: far(values, n) + far(values, 2) if n else 0.0)
    assert loop(np.arange(4.0), 0) == 0 and not total.signatures
    assert loop(np.arange(4.0), 3) == 30 and len(total.signatures) == 1
    with pytest.raises(ValueError, match="negative"):
        loop(np.arange(4.0), -1)


def test_a_wrong_annotation_is_an_error_and_not_a_wrong_number(capfd):
    @numba.njit
    def halved(number) -> int:
        return number / 2

    far = linked(halved)
    with pytest.raises(RuntimeError, match="could not be compiled"):
        numba.njit(lambda: far(3))()
    assert "not as annotated" in capfd.readouterr().err


def test_ctrl_c_while_it_compiles_stops_the_run(monkeypatch):
    @numba.njit
    def one() -> int:
        return 1

    def interrupted(_):
        raise KeyboardInterrupt

    far = linked(one)
    monkeypatch.setattr(one, "compile", interrupted)
    with pytest.raises(KeyboardInterrupt):
        numba.njit(lambda: far())()
