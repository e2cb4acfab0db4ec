"""Random numbers. Each block of samples has its own, so it is the same whichever thread or job draws it."""

import ctypes
from functools import cache
from typing import Any

import numpy as np

from genbif_core.arrays import Floats
from genbif_core.model.kernel import machine_code

STREAMS = 8  # The 64-bit words in the widest vector registers.


def generator(seed: int, block: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block,))))


def fill_uniform(random: np.random.Generator, out: Floats) -> None:
    """Fill the array with numbers on 0…1 from several SFC64 generators in turn, which are seeded from `random`.

    NumPy's own, which this repeats in vector instructions, would take as long as all the rest of a small sample.
    """
    if not out.size or out.size % STREAMS or not out.flags.c_contiguous:
        raise ValueError(f"expected a contiguous array of a multiple of {STREAMS}, not {out.shape}")
    state = random.bit_generator.random_raw((4, STREAMS))
    _compiled()(state.ctypes.data, out.ctypes.data, out.size)


@cache
def _compiled() -> Any:
    words, reals = f"<{STREAMS} x i64>", f"<{STREAMS} x double>"

    def each(value: object, kind: str = "i64") -> str:
        return f"<{', '.join([f'{kind} {value}'] * STREAMS)}>"

    lines = ["define void @fill(ptr %state, ptr %out, i64 %size) {", "entry:"]
    for k, name in enumerate("abcw"):
        lines.append(f"%{name}_at = getelementptr {words}, ptr %state, i64 {k}")
        lines.append(f"%{name}_first = load {words}, ptr %{name}_at, align 8")
    lines += ["br label %loop", "loop: %i = phi i64 [0, %entry], [%i_next, %loop]"]
    lines += [f"%{name} = phi {words} [%{name}_first, %entry], [%{name}_next, %loop]" for name in "abcw"]
    steps = [
        ("sum", "add", "%a", "%b"),
        ("word", "add", "%sum", "%w"),
        ("w_next", "add", "%w", each(1)),
        ("b_down", "lshr", "%b", each(11)),
        ("a_next", "xor", "%b", "%b_down"),
        ("c_up", "shl", "%c", each(3)),
        ("b_next", "add", "%c", "%c_up"),
        ("left", "shl", "%c", each(24)),
        ("right", "lshr", "%c", each(40)),
        ("rotated", "or", "%left", "%right"),
        ("c_next", "add", "%rotated", "%word"),
        # The top 52 bits, as the fraction of a number from 1 to 2.
        ("fraction", "lshr", "%word", each(12)),
        ("bits", "or", "%fraction", each(0x3FF << 52)),
    ]
    lines += [f"%{name} = {operation} {words} {a}, {b}" for name, operation, a, b in steps]
    lines += [
        f"%real = bitcast {words} %bits to {reals}",
        f"%uniform = fsub {reals} %real, {each('1.0', 'double')}",
        "%place = getelementptr double, ptr %out, i64 %i",
        f"store {reals} %uniform, ptr %place, align 8",
        f"%i_next = add i64 %i, {STREAMS}",
        "%more = icmp slt i64 %i_next, %size",
        "br i1 %more, label %loop, label %done",
        "done: ret void }",
    ]
    engine = machine_code("\n".join(lines), 2, True)
    signature = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
    function: Any = signature(engine.get_function_address("fill"))
    # Threads that get here at once each compile their own, and the cache keeps only one of them alive.
    function.engine = engine
    return function
