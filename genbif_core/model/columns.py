"""Formulas compiled for tables that have one row a quantity. The code works on several columns at once."""

from collections.abc import Sequence

from genbif_core.arrays import Floats
from genbif_core.model.expression import Expr, in_order, interpret, symbol
from genbif_core.model.kernel import DECLARATIONS, SIGNATURE, Writer, machine_code

LANES = 4  # The numbers in a 256-bit vector register.
_MAX_OPTIMIZED_NODES = 8000  # Past this, optimizing takes longer than it saves.


class ColumnKernel:
    """Fills the rows of a table below its first ones, which hold the `inputs`. Many threads may call it at once.

    `rows` gives the row of each output, and `height` the table's. Every processor gets the same digits, as no
    operations are fused or reordered.
    """

    def __init__(self, outputs: Sequence[Expr], inputs: Sequence[str]) -> None:
        quantities = list(dict.fromkeys([*map(symbol, inputs), *outputs]))
        self.rows, self.height = {quantity: row for row, quantity in enumerate(quantities)}, len(quantities)
        level = 2 * (len(in_order(outputs)) <= _MAX_OPTIMIZED_NODES)
        self._engine = machine_code(_ColumnWriter(inputs, []).module(quantities[len(inputs) :]), level, True)
        self._function = SIGNATURE(self._engine.get_function_address("kernel"))

    def fill(self, table: Floats) -> None:
        if len(table) != self.height or not table.shape[1] or table.shape[1] % LANES or not table.flags.c_contiguous:
            raise ValueError(f"expected {self.height} contiguous rows of a multiple of {LANES}, not {table.shape}")
        self._function(table.ctypes.data, None, None, table.shape[1])


class _ColumnWriter(Writer):
    real, truth = f"<{LANES} x double>", f"<{LANES} x i1>"

    def module(self, outputs: Sequence[Expr]) -> str:
        for row, value in enumerate(interpret(outputs, self.node), self.width):
            self.loop.append(f"store {self.real} {value}, ptr {self.slot('%in', row)}, align 8")
        return "\n".join(
            [
                *DECLARATIONS,
                f"declare {self.real} @llvm.fabs.v{LANES}f64({self.real})",
                "define void @kernel(ptr %table, ptr %unused, ptr %also, i64 %columns) {",
                "entry: br label %loop",
                "loop: %column = phi i64 [0, %entry], [%next, %loop]",
                "%in = getelementptr double, ptr %table, i64 %column",
                *self.loop,
                f"%next = add i64 %column, {LANES}",
                "%more = icmp slt i64 %next, %columns",
                "br i1 %more, label %loop, label %done",
                "done: ret void }",
            ]
        )

    def slot(self, array: str, index: int) -> str:
        return self.emit(f"getelementptr double, ptr {array}, i64 {self.emit(f'mul i64 %columns, {index}')}")

    def node(self, node: Expr, args: list[str]) -> str:
        if node.op == "abs":
            return self.emit(f"call {self.real} @llvm.fabs.v{LANES}f64({self.real} {args[0]})")
        return super().node(node, args)

    def literal(self, value: float) -> str:
        return f"<{', '.join([f'double {super().literal(value)}'] * LANES)}>"

    def call(self, function: str, args: Sequence[str]) -> str:
        result = "undef"
        for lane in range(LANES):
            value = super().call(function, [self.emit(f"extractelement {self.real} {x}, i32 {lane}") for x in args])
            result = self.emit(f"insertelement {self.real} {result}, double {value}, i32 {lane}")
        return result
