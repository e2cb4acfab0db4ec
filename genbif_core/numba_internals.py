"""All that genbif does with Numba's private parts, to compile sooner and to load sooner.

A new Numba may change any of them. So `jit.py` uses this module only if it can be imported and `try_out` passes.
"""

import ctypes
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

import numpy as np
from numba import config, njit, types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys

from genbif_core.loop_cache import fingerprint, where_writable

_log = logging.getLogger("genbif")


class _Cache(FunctionCache):
    """Numba's own cache overlooks a change to a function that is called from another file."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), fingerprint(self._py_func.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import everything that it needs to compile, which takes longer than most diagrams."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def stored_signatures(dispatcher: Any) -> list[Any]:
    """Those that the cache has for this processor and this source."""
    cache, codegen = dispatcher._cache, cpu_target.target_context.codegen()
    return [key[0][0] for key in cache._cache_file._load_index() if key == cache._index_key(key[0][0], codegen)]


def cached(function: Callable[..., Any], turn_of: Callable[[Any], AbstractContextManager[Any]], **options: Any) -> Any:
    """A loop for calls from Python. If the cache lacks it, it is compiled within `turn_of(dispatcher)`."""
    dispatcher = njit(**{"no_cfunc_wrapper": True} | options)(function)
    dispatcher._cache = where_writable(partial(_Cache, function))

    def first_call(*arguments: Any, **keywords: Any) -> Any:
        with nullcontext() if stored_signatures(dispatcher) else turn_of(dispatcher):
            return type(dispatcher)._compile_for_args(dispatcher, *arguments, **keywords)

    dispatcher._compile_for_args = first_call
    return dispatcher


def address_of(dispatcher: Any, signature: tuple[Any, ...]) -> int:
    """Where C can call a loop that was made with `no_cfunc_wrapper=False`."""
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name))


def watch_first_calls(record: Callable[[Any, list[Any]], None]) -> None:
    """From now on, `record` gets each of our real loops that Python calls with new types, and those types."""
    compile_for_args = CPUDispatcher._compile_for_args

    def recorded(dispatcher: Any, *arguments: Any) -> Any:
        if dispatcher.py_func is not _twice:
            record(dispatcher, [dispatcher.typeof_pyval(argument) for argument in arguments])
        return compile_for_args(dispatcher, *arguments)

    CPUDispatcher._compile_for_args = recorded


class _PartLibrary(JITCodeLibrary):
    """Numba would optimize a function and make its machine code, and then do both again in each caller."""

    def _optimize_final_module(self) -> None:
        """Keep a copy for the callers, and have no code made for this one."""
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                    function.linkage = linkage


class _PartCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _PartLibrary(target.codegen(), "part"), *others)


# Options of `njit`: for a loop that only compiled code calls and that counts no references, and for a small helper.
IN_PLACE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _PartCompiler}
INLINED = {"forceinline": True, "no_cfunc_wrapper": True}


class _Compiling(event.Listener):
    """Says once that our loops are being compiled, and lightens Numba's work on them, but not on a user's own."""

    def __init__(self, announced: bool) -> None:
        self.announced = announced
        self.settings: list[tuple[Any, Any]] = []

    def on_start(self, event: Any) -> None:
        self.settings.append((config.OPT, config.LOOP_VECTORIZE))
        if not event.data["dispatcher"].py_func.__module__.startswith("genbif"):
            return
        # This saves a fifth of the time, and our short loops run no slower.
        config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(min(2, config.OPT)), False
        if not self.announced:
            self.announced = True
            _log.info("compiling inner loops; this happens once per installation, and takes about a minute")

    def on_end(self, event: Any) -> None:
        config.OPT, config.LOOP_VECTORIZE = self.settings.pop()


def lighten_compiling() -> None:
    event.register("numba:compile", _Compiling(announced=False))


@njit(**IN_PLACE | INLINED)
def _double(values: Any) -> None:
    values[0] *= 2


def _twice(x: float) -> float:
    values = np.empty(1)
    values[0] = x
    _double(values)
    return values[0]


def try_out() -> None:
    """Take a tiny loop through all of the above, and raise an error if anything is amiss.

    Numba's cache holds for one version of Numba. So each new version compiles the loop, and later processes load it.
    """
    twice = cached(_twice, nullcontext, no_cfunc_wrapper=False)
    with event.install_listener("numba:compile", _Compiling(announced=True)):
        from_python = twice(1.5)
    from_c = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(address_of(twice, (types.float64,)))(1.5)
    if not from_python == from_c == 3:
        raise RuntimeError("a compiled loop gave a wrong result")
    # If Numba no longer asked our cache for its keys, nothing would fail, but the cache could go stale.
    if not (stored_signatures(twice) and twice.stats.cache_path):
        raise RuntimeError("a compiled loop was not cached under the digest of its source")
