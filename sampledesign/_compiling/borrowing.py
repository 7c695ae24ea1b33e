"""Arrays whose references a kernel does not count.

numba counts the references to every array of a tuple, atomically, at each call that passes it on.
With a workspace of twenty arrays, that would be a third of a search's time.
"""

from typing import Any, TypeVar

from numba import types
from numba.extending import lower_builtin, type_callable

Value = TypeVar("Value")


def borrowed(arguments: Value) -> Value:
    """The same arrays, or tuples of them, with no owner to tell of each use.

    Only for a function's own arguments, which its caller keeps alive; an array made in the function
    would be freed too soon. Nothing borrowed may be returned.
    """
    return arguments


vars(borrowed)["in_kernels"] = True  # so that a change here has its users compiled again


@type_callable(borrowed)  # type: ignore[untyped-decorator]
def _same_type(typing: Any) -> Any:
    return lambda arguments: arguments


@lower_builtin(borrowed, types.Any)  # type: ignore[untyped-decorator]
def _without_owners(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def stripped(kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, value)
            array.meminfo = array.meminfo.type(None)
            return array._getvalue()
        for index, member in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
            own = stripped(member, builder.extract_value(value, index))
            value = builder.insert_value(value, own, index)
        return value

    return stripped(signature.args[0], values[0])
