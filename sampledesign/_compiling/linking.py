"""Calls from one kernel to another by its address.

numba copies a callee's code into each caller, and optimises it again there. A call by address
costs a few nanoseconds more, but the callee is compiled once, and only if a run reaches the call.
"""

import ctypes
import inspect
import pickle
import traceback
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_RETURNED = {float: types.float64, int: types.int64, bool: types.boolean, None: types.none}
_FINDER = "sampledesign_find_kernel"
_FAILED, _INTERRUPTED = 0, 1  # no code has these addresses

_callees: dict[str, Any] = {}


def call_by_address(callee: Any) -> Any:
    """What kernels call in place of this compiled function, which returns a number or nothing."""
    function = callee.py_func
    name, returned = f"{function.__module__}.{function.__qualname__}", _returned_by(callee)
    _callees[name] = callee

    def call(typing: Any, *given: Any) -> Any:
        kinds = tuple(map(types.unliteral, given))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            convention = context.call_conv
            address = _address(context, builder, pickle.dumps((name, kinds)))
            pointer = convention.get_function_type(returned, kinds).as_pointer()
            arguments = cgutils.unpack_tuple(builder, values[0], len(kinds))
            status, result = convention.call_function(
                builder, builder.inttoptr(address, pointer), returned, kinds, arguments
            )
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        return returned(types.StarArgTuple.from_types(kinds)), generate

    stand_in = intrinsic(call)
    stand_in.py_func = function
    return stand_in


def _returned_by(callee: Any) -> Any:
    return _RETURNED[inspect.signature(callee.py_func, eval_str=True).return_annotation]


def _address(context: Any, builder: Any, request: bytes) -> Any:
    """Code that asks Python for the address the first time, and then remembers it."""
    word, module = cgutils.intp_t, builder.module
    slot = cgutils.add_global_variable(module, word, "callee")
    slot.linkage, slot.initializer = "internal", word(0)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        finder = cgutils.get_or_insert_function(module, ir.FunctionType(word, [word] * 2), _FINDER)
        text = builder.ptrtoint(context.insert_const_bytes(module, request), word)
        found = builder.call(finder, [text, word(len(request))])
        for code, error in (
            (_FAILED, (RuntimeError, ("A kernel could not be compiled.",))),
            (_INTERRUPTED, (KeyboardInterrupt, ())),
        ):
            with builder.if_then(builder.icmp_unsigned("==", found, word(code))):
                context.call_conv.return_user_exc(builder, *error)
        builder.store(found, slot)
    return builder.load(slot)


def _find(request: int, length: int) -> int:
    """Compile or load a callee. An exception cannot pass through the kernel that asks."""
    try:
        name, kinds = pickle.loads(ctypes.string_at(request, length))
        callee = _callees[name]
        callee.compile(kinds)
        compiled = callee.overloads[kinds]
        if types.unliteral(compiled.signature.return_type) != _returned_by(callee):
            raise TypeError(f"{name} returns {compiled.signature.return_type}, not as annotated.")
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BaseException:
        traceback.print_exc()
        return _FAILED


_finder = ctypes.CFUNCTYPE(ctypes.c_size_t, ctypes.c_size_t, ctypes.c_size_t)(_find)
binding.add_symbol(_FINDER, ctypes.cast(_finder, ctypes.c_void_p).value)
