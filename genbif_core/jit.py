"""Numba, set up once: loops are compiled at first use and cached, and call a model through its address."""

import getpass
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import config, njit, types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic

_log = logging.getLogger("genbif")
_modules = {__name__}
_called_from_python: list[Any] = []


@cache
def _fingerprint(module: str) -> str:
    """A digest of a module, and of the modules whose compiled functions it imports."""
    used = {getattr(value, "__module__", None) for value in vars(sys.modules[module]).values()} - {module}
    parts = [_fingerprint(name).encode() for name in sorted(_modules & used)]
    return hashlib.sha256(b"".join([Path(str(sys.modules[module].__file__)).read_bytes(), *parts])).hexdigest()


class _Cache(FunctionCache):
    """Numba's own cache overlooks a change to a function that is called from another file."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return super()._index_key(signature, codegen), _fingerprint(self._py_func.__module__)

    def signatures(self) -> list[Any]:
        """Those that are stored for this processor and this source."""
        keys, codegen = self._cache_file._load_index(), cpu_target.target_context.codegen()
        return [key[0][0] for key in keys if key == self._index_key(key[0][0], codegen)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import everything that it needs to compile, which takes longer than most diagrams."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _private_folder() -> str:
    """A folder for the cache where the installation and the home folder are both read-only."""
    owner = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"genbif-kernels-{getpass.getuser() if owner is None else owner}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    # Cached code is executed, so nobody else may have been able to write it.
    is_private = owner is None or (status.st_uid == owner and not status.st_mode & 0o077)
    return str(folder) if is_private else tempfile.mkdtemp(prefix="genbif-kernels-")


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile for calls from Python. Division by zero gives inf or NaN, as in NumPy."""
    _modules.add(function.__module__)
    dispatcher = njit(error_model="numpy", **{"no_cfunc_wrapper": True} | options)(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        config.CACHE_DIR = _private_folder()
        dispatcher._cache = _Cache(function)
    _called_from_python.append(dispatcher)
    dispatcher._compile_for_args = partial(_first_call, dispatcher)
    return dispatcher


def as_kernel(function: Callable[..., Any]) -> Callable[[], int]:
    """For a loop with the arguments of a `Kernel`. Calling the result gives its address, which `evaluate` takes."""
    dispatcher, pointer = compiled(function, no_cfunc_wrapper=False), types.CPointer(types.float64)

    @cache
    def address() -> int:
        dispatcher.compile(signature := (pointer, pointer, pointer, types.int64))
        result = dispatcher.overloads[signature]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name))

    return address


def _first_call(dispatcher: Any, *arguments: Any, **keywords: Any) -> Any:
    compile_for_args = partial(type(dispatcher)._compile_for_args, dispatcher, *arguments, **keywords)
    if dispatcher._cache.signatures():
        return compile_for_args()
    from genbif_core.compile_ahead import turn_of

    with turn_of(dispatcher):
        return compile_for_args()


def load_compiled() -> None:
    """Load the loops that are in the cache by now, and compile none. A process does so once for all its forks."""
    for dispatcher in _called_from_python:
        if not dispatcher.signatures:
            for signature in dispatcher._cache.signatures():
                dispatcher.compile(signature)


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


def in_place(function: Callable[..., Any], **options: Any) -> Any:
    """For inner loops that make no array and are called by compiled code alone. They count no references."""
    _modules.add(function.__module__)
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _PartCompiler}
    return njit(error_model="numpy", **options)(function)


def inlined_in_place(function: Callable[..., Any]) -> Any:
    return in_place(function, forceinline=True)


def inlined(function: Callable[..., Any]) -> Any:
    """For small helpers. A real call would count references to every array passed, which costs more than they do."""
    _modules.add(function.__module__)
    return njit(error_model="numpy", forceinline=True, no_cfunc_wrapper=True)(function)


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


LANES = 4


@intrinsic
def subtract_lanes(context: Any, array: Any, target: Any, source: Any, factor: Any) -> Any:
    """array.flat[target:][:LANES] -= factor * array.flat[source:][:LANES], as one vector instruction.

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


class _Compiling(event.Listener):
    """Says once that our loops are being compiled, and lightens Numba's work on them, but not on a user's own."""

    def __init__(self) -> None:
        self.announced = False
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


event.register("numba:compile", _Compiling())
