"""Formulas compiled to machine code through LLVM. No C compiler is needed, and no user's text enters the code."""

import ctypes
import math
import struct
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from genbif_core import costs
from genbif_core.arrays import Floats
from genbif_core.metering import charge
from genbif_core.model.elementary import in_elementary_functions
from genbif_core.model.expression import ZERO, Expr, in_order, interpret
from genbif_core.model.functions import DERIVATIVES, FROM_SCIPY, OF_AN_ORDER, SHIFTED
from genbif_core.model.limits import limits

_POINTER = ctypes.c_void_p
SIGNATURE = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _POINTER, ctypes.c_int64)
_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_MAX_MULTIPLIED_POWER = 64  # Up to this, repeated squaring is quicker than `pow`, and loses few digits.
# Past this many nodes or outputs, LLVM's instruction selection takes longer than all the calls that it would speed up.
_MAX_OPTIMIZED_NODES = 2000
_BLOCK = 100  # Instructions in one block of long code. LLVM's time grows with the square of a block's length.
_NO_CONSTANTS = np.zeros(0)
DECLARATIONS = [f"declare double @{name}(double)" for name in ("llvm.sqrt.f64", *DERIVATIVES, *SHIFTED)]
DECLARATIONS += [f"declare double @{name}(double, double)" for name in ("pow", "atan2", *OF_AN_ORDER)]


class Kernel:
    """`outputs` as a compiled function of `inputs`, which vary from point to point, and `constants`.

    `address` is that of `void f(double *inputs, double *constants, double *outputs, int64 points)`,
    for compiled loops. It is valid as long as the kernel lives. One kernel serves one thread.
    """

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[str], constants: Sequence[str] = ()) -> None:
        self.outputs, self.inputs, self.constants = in_elementary_functions(outputs), list(inputs), list(constants)
        self.nodes = max(len(in_order(self.outputs)), sum(output is not ZERO for output in self.outputs))
        charge(costs.compilation(self.nodes))
        level = int(self.nodes <= _MAX_OPTIMIZED_NODES)
        self._engine = machine_code(Writer(self.inputs, self.constants).module(self.outputs), level)
        self.address: int = self._engine.get_function_address("kernel")
        self._function = SIGNATURE(self.address)
        # Looking up an array's address costs more than the call, so single points go through buffers.
        self._buffers = [np.zeros(len(names)) for names in (self.inputs, self.constants, self.outputs)]
        self._addresses = [buffer.ctypes.data for buffer in self._buffers]

    def __call__(self, point: ArrayLike, constants: ArrayLike = _NO_CONSTANTS) -> Floats:
        """Return the outputs at one point. A 0/0 is replaced by its limit, where that exists."""
        charge(costs.call(self.nodes, 1))
        self._buffers[0][:] = point
        self._buffers[1][:] = constants
        self._function(*self._addresses, 1)
        values = self._buffers[2].copy()
        undefined = np.isnan(values)
        if np.count_nonzero(undefined) and np.isfinite(self._buffers[0]).all():
            charge(costs.limit(self.nodes))
            values[undefined] = limits(
                [self.outputs[index] for index in np.flatnonzero(undefined)],
                dict(zip(self.inputs, self._buffers[0].tolist(), strict=True)),
                dict(zip(self.constants, self._buffers[1].tolist(), strict=True)),
            )
        return values

    def many(self, points: ArrayLike, constants: ArrayLike = _NO_CONSTANTS) -> Floats:
        """Return the outputs, shape (m, outputs), at points of shape (m, inputs). A 0/0 stays NaN."""
        rows = np.ascontiguousarray(points, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != len(self.inputs):
            raise ValueError(f"expected points of shape (m, {len(self.inputs)}), not {rows.shape}")
        charge(costs.call(self.nodes, len(rows)))
        self._buffers[1][:] = constants
        values = np.empty((len(rows), len(self.outputs)))
        if len(rows):
            self._function(rows.ctypes.data, self._addresses[1], values.ctypes.data, len(rows))
        return values


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name in FROM_SCIPY:
        llvm.add_symbol(name, ctypes.cast(_callback(name), _POINTER).value)
    return llvm


@cache
def _callback(name: str) -> Any:
    """Return SciPy's function for C to call. That is slow, but these functions are rare, and C lacks them."""

    def function(*args: float) -> float:
        from scipy import special

        with np.errstate(all="ignore"):
            return float(getattr(special, FROM_SCIPY[name])(*args))

    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (2 + (name in OF_AN_ORDER)))(function)


@lru_cache(maxsize=64)
def machine_code(text: str, level: int, vectorized: bool = False) -> Any:
    """Compile LLVM's text. It is cached, since a model has the same code at other values of its parameters."""
    llvm = _llvm()
    host = {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()} if vectorized else {}
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=level, jit=True, **host)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    engine.finalize_object()
    return engine


def _in_blocks(lines: Sequence[str], label: str) -> Iterator[str]:
    """Yield long code in short blocks, without which a dense model of 200 variables would take minutes to compile."""
    for index, line in enumerate(lines):
        if index % _BLOCK == 0 and len(lines) > 4 * _MAX_OPTIMIZED_NODES:
            yield f"br label %{label}{index}\n{label}{index}:"
        yield line


class Writer:
    """Writes LLVM's intermediate representation: one loop over the points, one instruction a node.

    What depends on the constants alone is computed before the loop.
    """

    real, truth = "double", "i1"

    def __init__(self, inputs: Sequence[str], constants: Sequence[str]) -> None:
        self.width = len(inputs)
        self.slots = {name: ("%constants", index) for index, name in enumerate(constants)}
        self.slots |= {name: ("%in", index) for index, name in enumerate(inputs)}
        self.before, self.loop, self.varying = list[str](), list[str](), set[str]()
        self.lines = self.loop

    def module(self, outputs: Sequence[Expr]) -> str:
        values, self.lines = interpret(outputs, self.placed), self.loop
        for index, value in enumerate(values):
            if outputs[index] is not ZERO:
                self.loop.append(f"store double {value}, ptr {self.slot('%out', index)}")
        return "\n".join(
            [
                *DECLARATIONS,
                "declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)",
                "define void @kernel(ptr %inputs, ptr %constants, ptr %outputs, i64 %points) {",
                "entry:",
                *_in_blocks(self.before, "before"),
                "br label %ready",
                "ready:",
                "br label %loop",
                "loop: %point = phi i64 [0, %ready], [%next, %last]",
                f"%in = getelementptr [{self.width} x double], ptr %inputs, i64 %point",
                f"%out = getelementptr [{len(outputs)} x double], ptr %outputs, i64 %point",
                f"call void @llvm.memset.p0.i64(ptr %out, i8 0, i64 {8 * len(outputs)}, i1 false)",
                *_in_blocks(self.loop, "within"),
                "br label %last",
                "last:",
                "%next = add i64 %point, 1",
                "%more = icmp slt i64 %next, %points",
                "br i1 %more, label %loop, label %done",
                "done: ret void }",
            ]
        )

    def emit(self, instruction: str) -> str:
        register = f"%r{len(self.before) + len(self.loop)}"
        self.lines.append(f"{register} = {instruction}")
        return register

    def slot(self, array: str, index: int) -> str:
        return self.emit(f"getelementptr double, ptr {array}, i64 {index}")

    def placed(self, node: Expr, args: list[str]) -> str:
        varies = self.slots[node.value][0] == "%in" if node.op == "symbol" else not self.varying.isdisjoint(args)
        self.lines = self.loop if varies else self.before
        register = self.node(node, args)
        if varies:
            self.varying.add(register)
        return register

    def node(self, node: Expr, args: list[str]) -> str:
        match node.op:
            case "number":
                return self.literal(float(node.value))
            case "pi":
                return self.literal(math.pi)
            case "symbol":
                return self.emit(f"load {self.real}, ptr {self.slot(*self.slots[node.value])}, align 8")
            case "neg":
                return self.emit(f"fneg {self.real} {args[0]}")
            case "choose" | "if":
                return self.choose(*args)
            case "abs":
                return self.choose(args[0], args[0], self.emit(f"fneg {self.real} {args[0]}"))
            case "min" | "max":
                low, high = args if node.op == "min" else args[::-1]
                return self.choose(self.emit(f"fsub {self.real} {high}, {low}"), *args)
            case "pow" if node.args[1].integer and abs(node.args[1].value) <= _MAX_MULTIPLIED_POWER:
                return self.power(args[0], node.args[1].integer)
        if node.op in _INSTRUCTIONS:
            return self.emit(f"{_INSTRUCTIONS[node.op]} {self.real} {args[0]}, {args[1]}")
        return self.call("llvm.sqrt.f64" if node.op == "sqrt" else node.op, args)

    def literal(self, value: float) -> str:
        return "0x" + struct.pack(">d", value).hex()

    def call(self, function: str, args: Sequence[str]) -> str:
        return self.emit(f"call double @{function}({', '.join(f'double {arg}' for arg in args)})")

    def choose(self, test: str, positive: str, negative: str) -> str:
        """Emit a choice. An undefined test gives an undefined value, and not quietly one of the two sides."""
        below, above = (self.emit(f"fcmp {order} {self.real} {test}, {self.literal(0)}") for order in ("olt", "oge"))
        nan = self.literal(math.nan)
        otherwise = self.emit(f"select {self.truth} {below}, {self.real} {negative}, {self.real} {nan}")
        return self.emit(f"select {self.truth} {above}, {self.real} {positive}, {self.real} {otherwise}")

    def power(self, base: str, exponent: int) -> str:
        result = base
        for bit in bin(abs(exponent))[3:]:
            result = self.emit(f"fmul {self.real} {result}, {result}")
            if bit == "1":
                result = self.emit(f"fmul {self.real} {result}, {base}")
        return result if exponent > 0 else self.emit(f"fdiv {self.real} {self.literal(1)}, {result}")
