"""The decorators of all compiled code, with a cache that never serves old code.

Numba builds callees, constants and the fields of NamedTuples into a kernel, but checks its cache against
the kernel's own file alone. The one hook that it documents, `NUMBA_CACHE_LOCATOR_CLASSES`, is missing from
older versions and would govern every other library in the process. So a kernel's name, after which numba
names its cache files, ends in a digest of its module and of all that this imports from ruralnet. Other
source then means other files: no process can read what one with other code wrote, or half wrote.

A kernel's module must therefore import the NamedTuples that it takes, as its annotations do anyway.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.extending import lower_builtin, register_jitable, type_callable

from ruralnet.support.code import source_files
from ruralnet.support.digests import short_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Counting references to arrays would take most of a search's time, and numba documents no switch for it.
_NO_ALLOCATION = _OPTIONS | {"_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, from any thread. It cannot make arrays or lists."""
    return _cached(function, _NO_ALLOCATION)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that makes arrays or lists."""
    return _cached(function, _OPTIONS)


def inner(function: Function) -> Function:
    """Compile a step into the kernels that call it. It cannot make arrays or lists.

    The time to compile grows with the arrays in its arguments and with how deeply steps are nested.
    """
    # Under `njit` a step would be compiled again for each constant that it is given. Unless it is inlined,
    # every call copies all the fields of its NamedTuples.
    return register_jitable(forceinline=True, **_NO_ALLOCATION)(function)


def reduction(function: Function) -> Function:
    """As `inner`, for sums and maxima that may be taken in any order, several at a time. None may be NaN."""
    in_any_order = {"nnan", "nsz", "reassoc"}
    return register_jitable(forceinline=True, fastmath=in_any_order, **_NO_ALLOCATION)(function)


def greater(one: float, other: float) -> float:
    """For a `reduction`. Compiled, `max` would take its numbers one at a time."""
    return max(one, other)


@lower_builtin(greater, types.float64, types.float64)
def _lower_greater(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    kind = numbers[0].type
    maximum = builder.module.declare_intrinsic("llvm.maxnum", [kind], ir.FunctionType(kind, [kind, kind]))
    return builder.call(maximum, numbers, fastmath=("nnan", "nsz"))


@type_callable(greater)
def _type_greater(context: Any) -> Any:
    return lambda one, other: types.float64 if one == other == types.float64 else None


def _cached(function: Function, options: dict[str, Any]) -> Function:
    source = b"".join(file.read_bytes() for file in sorted(source_files(function.__module__)))
    function.__qualname__ += "_" + short_digest(source)
    try:
        return cast(Function, _forgiving(njit(cache=True, nogil=True, **options)(function)))
    except RuntimeError:  # numba may write neither beside the source nor in the user's cache folder
        return cast(Function, njit(nogil=True, **options)(function))


def _forgiving(compiled: Any) -> Any:
    """Numba raises on a cache file that a full disk or a power cut left empty or cut off. Compile anew."""
    if (cache := getattr(compiled, "_cache", None)) is None:  # NUMBA_DISABLE_JIT is set
        return compiled
    load = cache.load_overload

    def load_if_whole(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling damaged bytes can raise anything
            cache.flush()
            return None

    cache.load_overload = load_if_whole
    return compiled
