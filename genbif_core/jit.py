"""Numba, set up once: loops are compiled at first use and cached, and call a model through its address."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from types import ModuleType
from typing import Any

import numba
from llvmlite import ir
from numba import cfunc, njit, types
from numba.extending import intrinsic

from genbif_core.loop_cache import MODULES, plainly_cached
from genbif_core.unfinished import stop_behind

_log = logging.getLogger("genbif")
_called_from_python: list[Any] = []
# Division by zero gives inf or NaN, as in NumPy.
_ARITHMETIC = {"error_model": "numpy"}


def _working_internals() -> ModuleType | None:
    """Return the module that uses Numba's private parts, or None if this Numba has changed them."""
    try:
        from genbif_core import numba_internals

        numba_internals.try_out()
        numba_internals.lighten_compiling()
    except Exception as error:
        # A changed part can fail in any way. But a full disk, a full memory or Ctrl-C is no fault of Numba's.
        if isinstance(error, OSError) or stop_behind(error):
            raise
        _log.warning(
            "genbif cannot speed up Numba %s (%s), so inner loops take longer to compile, load and run. "
            "genbif's constraints.txt names a version that it can.",
            numba.__version__,
            f"{type(error).__name__}: {error}".splitlines()[0],
        )
        return None
    MODULES.add(numba_internals.__name__)
    return numba_internals


_internals = _working_internals()
MODULES.add(__name__)


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile for calls from Python. The loop lets other threads run, so that the watchdog can stop a long one."""
    options = {"nogil": True} | options
    MODULES.add(function.__module__)
    if not _internals:
        return plainly_cached(partial(njit, **_ARITHMETIC | options), function)
    dispatcher = _internals.cached(function, _turn_of, **_ARITHMETIC | options)
    _called_from_python.append(dispatcher)
    return dispatcher


def _turn_of(dispatcher: Any) -> AbstractContextManager[None]:
    """Return the lock on compiling this loop. Only a process that has to compile pays for importing the locks."""
    from genbif_core.compile_ahead import turn_of

    return turn_of(dispatcher)


def as_kernel(function: Callable[..., Any]) -> Callable[[], int]:
    """Compile a loop with the arguments of a `Kernel`. Calling the result gives its address, for `evaluate`."""
    MODULES.add(function.__module__)
    signature = (*[types.CPointer(types.float64)] * 3, types.int64)
    if _internals:
        return cache(partial(_internals.address_of, compiled(function, no_cfunc_wrapper=False), signature))
    # The address is good for as long as the callback lives, so that is what is kept.
    callback = cache(partial(plainly_cached, partial(cfunc, types.void(*signature), **_ARITHMETIC), function))
    return lambda: int(callback().address)


def load_compiled() -> None:
    """Load the loops that are in the cache by now, and compile none. A process does so once for all its forks.

    Plain Numba cannot tell what its cache has, and there each process loads what it calls.
    """
    for dispatcher in _called_from_python:
        if _internals and not dispatcher.signatures:
            for signature in _internals.stored_signatures(dispatcher):
                dispatcher.compile(signature)


def in_place(function: Callable[..., Any], **options: Any) -> Any:
    """Compile an inner loop that makes no array and that only compiled code calls. It counts no references."""
    return _uncached(function, options | (_internals.IN_PLACE if _internals else {}))


def inlined_in_place(function: Callable[..., Any]) -> Any:
    return in_place(function, **_internals.INLINED if _internals else {})


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers. A real call would count references to each array, which costs more."""
    return _uncached(function, _internals.INLINED if _internals else {})


def _uncached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Compile a function without a cache of its own. Its code is cached as a part of each caller's."""
    MODULES.add(function.__module__)
    return njit(**_ARITHMETIC | options)(function)


def _pointers(context: Any, builder: Any, signature: Any, args: Any, *which: int) -> list[Any]:
    return [context.make_array(signature.args[k])(context, builder, args[k]).data for k in which]


def _call(builder: Any, address: Any, arguments: list[Any]) -> None:
    function = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, function.as_pointer()), arguments)


@intrinsic
def evaluate(context: Any, address: Any, inputs: Any, constants: Any, outputs: Any, count: Any) -> Any:
    """Evaluate the `Kernel` at `address` at `count` points. The arrays must be contiguous."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _call(builder, args[0], [*_pointers(context, builder, signature, args, 1, 2, 3), args[4]])
        return context.get_dummy_value()

    return types.void(types.int64, inputs, constants, outputs, types.int64), generate


LANES = 4  # The floats in one vector instruction of 256 bits.


@intrinsic
def subtract_lanes(context: Any, array: Any, target: Any, source: Any, factor: Any) -> Any:
    """Do array.flat[target:][:LANES] -= factor * array.flat[source:][:LANES] in one vector instruction.

    Our rows are so short that LLVM's own vectorizer spends more on its checks than it saves.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (data,), vector = _pointers(context, builder, signature, args, 0), ir.VectorType(ir.DoubleType(), LANES)
        to, of = (builder.bitcast(builder.gep(data, [args[k]]), vector.as_pointer()) for k in (1, 2))
        factors = ir.Constant(vector, ir.Undefined)
        for lane in range(LANES):
            factors = builder.insert_element(factors, args[3], ir.Constant(ir.IntType(32), lane))
        product = builder.fmul(factors, builder.load(of, align=8), flags=["contract"])
        builder.store(builder.fsub(builder.load(to, align=8), product, flags=["contract"]), to, align=8)
        return context.get_dummy_value()

    return types.void(array, types.int64, types.int64, types.float64), generate
