"""The `kernel` decorator: numba with the interpreter lock released and a safe disk cache.

numba checks only a kernel's own file for changes, so an upgrade could leave it calling old code
from another file. Each module's cache folder is therefore named after its source and that of the
kernels it imports. The folders are in the user's cache, so a read-only install works.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.dispatcher import Dispatcher
from numba.extending import register_jitable

from .linking import call_by_address
from .notice import announce_compile

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.RLock()
"""The cache folder is a setting of the whole process, and searches bind their loops on threads."""


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls."""
    return _cached(function, _source_digest(function.__module__))


def linked(function: Function) -> Function:
    """A large function, or a kernel, for other kernels to call without a copy of its code."""
    if isinstance(function, Dispatcher):
        return cast(Function, call_by_address(function))
    if _is_compiled(function):
        return function
    digest = _source_digest(function.__module__)
    return cast(Function, call_by_address(_cached(function, digest, no_cpython_wrapper=True)))


def bound(loop: Function, functions: Mapping[str, Callable[..., Any]]) -> Function:
    """A loop compiled with these kernels in place of the functions of the same names.

    With none, the loop runs in Python, where it can call any code.
    """
    with _lock:
        return cast(Function, _bound(loop, tuple(functions.items())))


@cache
def _bound(loop: Callable[..., Any], functions: tuple[tuple[str, Any], ...]) -> Callable[..., Any]:
    names = loop.__globals__ | {name: linked(function) for name, function in functions}
    if not functions:  # Python cannot call an `inner` function as it is
        names |= {name: kernel(item.py_func) for name, item in names.items() if _is_compiled(item)}
        return FunctionType(loop.__code__, names)
    modules = {loop.__module__, *(function.py_func.__module__ for _, function in functions)}
    digest = "-".join(sorted(map(_source_digest, modules)))
    return _cached(FunctionType(loop.__code__, names), digest)


def _cached(function: Function, digest: str, **options: bool) -> Function:
    root, options = _cache_root(), _OPTIONS | options
    # numba's own test of the folder would not return on Windows, if it cannot be written.
    if root is None or not _is_writable(root / digest):
        return cast(Function, numba.njit(**options)(function))
    with _lock:
        users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(root / digest)
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        finally:
            numba.config.CACHE_DIR = users_choice


def is_ready(compiled: Any) -> bool | None:
    """Whether a kernel is compiled or on disk; None where there is no disk cache."""
    folder = compiled.stats.cache_path
    if folder is None:
        return None
    python = "py{}{}".format(*sys.version_info)
    return bool(compiled.signatures) or any(
        Path(folder).glob(f"*.{compiled.__name__}-*.{python}*.nbi")
    )


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _for_kernels(function)


def leaf(function: Function) -> Function:
    """Like `inner`, for a function that neither makes an array nor gets one from a call. It counts
    no references, which is quicker to run and to compile."""
    return _for_kernels(function, _nrt=False)


def vectorised(function: Function) -> Function:
    """Like `leaf`, for a loop whose sums may be reordered to fill the vector registers."""
    return _for_kernels(function, _nrt=False, fastmath=True)


def _for_kernels(function: Function, **options: bool) -> Function:
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS | options)(function))


def shared(function: Function) -> Function:
    """Leave a function as it is for Python, and let kernels call it too."""
    vars(function)["in_kernels"] = True
    return cast(Function, register_jitable(function))


_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    # numba optimises a callee again in each caller, so its copies round differently. They share one
    # symbol, and a call that is left goes to whichever copy the process compiled or loaded first.
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "_nrt": True,  # or a function would take this from the first `leaf` to call it
}


@cache
def _source_digest(module_name: str) -> str:
    module = sys.modules[module_name]
    sources = __file__, Path(__file__).with_name("linking.py"), str(module.__file__)
    digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sources))
    digest.update(numba.__version__.encode())
    imported = {item.py_func.__module__ for item in vars(module).values() if _is_compiled(item)}
    imported |= {item.__module__ for item in vars(module).values() if hasattr(item, "in_kernels")}
    for name in sorted(imported - {module_name}):
        digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:16]


def _is_compiled(item: object) -> bool:
    return callable(item) and isinstance(getattr(item, "py_func", None), FunctionType)


def _cache_candidates() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable]) / "sampledesign"
    home = Path(os.path.expanduser("~"))  # noqa: PTH111  (Path.home raises when there is none)
    if home.is_absolute():
        yield home / ".cache" / "sampledesign"
    yield Path(__file__).parent / "__pycache__"


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written; with none, every run compiles."""
    return next(filter(_is_writable, _cache_candidates()), None)


@cache
def _is_writable(folder: Path) -> bool:
    """Not by `tempfile`, which on Windows retries for hours (CPython issue 66305)."""
    probe = folder / f"probe-{os.urandom(8).hex()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            probe.write_bytes(b"0")  # A full disk still takes an empty file.
        finally:
            probe.unlink(missing_ok=True)
    except OSError:
        return False
    return True


class _CompileListener(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("sampledesign."):
            announce_compile()

    def on_end(self, ended: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _CompileListener())
