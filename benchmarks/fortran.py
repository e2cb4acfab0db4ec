"""A model as the Fortran file that AUTO-07p is linked with."""

from collections.abc import Mapping, Sequence

from genbif_core import Model
from genbif_core.arrays import Floats
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ZERO, Expr, in_order, substitute, symbol

_OPERATORS = {"add": "{} + {}", "sub": "{} - {}", "mul": "{}*{}", "div": "{}/{}", "pow": "{}**{}", "neg": "-{}"}
_UNUSED = "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))


def source(model: Model, free: Sequence[str], start: Floats) -> str:
    """The equations, their exact derivatives, and a starting state. The `free` parameters are PAR(1), PAR(2), …"""
    return "\n".join([*_equations(model, free), *_start(start, [model.parameters[name] for name in free]), _UNUSED])


def _number(value: float) -> str:
    return f"({value:.17e})".replace("e", "d")


def _start(state: Floats, parameters: Sequence[float]) -> list[str]:
    return [
        "subroutine stpnt(ndim, u, par, t)",
        "double precision u(*), par(*), t",
        *(f"u({k}) = {_number(x)}" for k, x in enumerate(state, 1)),
        *(f"par({k}) = {_number(x)}" for k, x in enumerate(parameters, 1)),
        "end",
    ]


def _equations(model: Model, free: Sequence[str]) -> list[str]:
    equations = substitute(model.equations, {name: x for name, x in model.parameters.items() if name not in free})
    known = {symbol(name): f"u({k})" for k, name in enumerate(model.variables, 1)}
    known |= {symbol(name): f"par({k})" for k, name in enumerate(free, 1)}
    lines = _assignments({f"f({k})": rate for k, rate in enumerate(equations, 1)}, known)
    for level, (array, names) in enumerate([("dfdu", list(model.variables)), ("dfdp", free)]):
        entries = {
            f"{array}({i}, {j})": entry
            for i, row in enumerate(jacobian(equations, names), 1)
            for j, entry in enumerate(row, 1)
            if entry is not ZERO
        }
        lines += [f"if (ijac == {level}) return", f"{array}(:, 1:{len(names)}) = 0", *_assignments(entries, known)]
    header = [
        "subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)",
        "implicit double precision (t)",
        "integer ndim, icp(*), ijac",
        "double precision u(ndim), par(*), f(ndim), dfdu(ndim, *), dfdp(ndim, *)",
    ]
    return [*header, *lines, "end"]


def _assignments(targets: Mapping[str, Expr], known: dict[Expr, str]) -> list[str]:
    """Each subformula is computed once, and added to `known`."""
    lines = []
    for node in in_order(targets.values()):
        if node.op == "number":
            known[node] = _number(float(node.value))
        elif node not in known:
            operands = [known[arg] for arg in node.args]
            # A whole exponent lets the compiler multiply.
            if node.op == "pow" and node.args[1].integer is not None:
                operands[1] = f"({node.args[1].integer})"
            known[node] = f"t{len(known)}"
            lines.append(f"{known[node]} = {_OPERATORS[node.op].format(*operands)}")
    return lines + [f"{target} = {known[node]}" for target, node in targets.items()]
