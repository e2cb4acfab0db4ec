"""From a model's structure to its normalized Jacobian (Gross and Feudel 2006, Generalized models as a
universal approach to the analysis of nonlinear dynamical systems).

At a positive steady state gains equal losses. With every variable and process divided by its value there,

    J[i, j] = alpha_i · (elasticity of the gains of i to j - elasticity of the losses of i to j),

where alpha_i is the turnover rate. Elasticities add over a product, and average over a sum, weighted by
each term's branching parameter. A known function has a known elasticity, given the values of its arguments.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from genbif_core.errors import InputError
from genbif_core.generalized.distributions import BRANCHING, ELASTICITY, FRACTION, MAGNITUDE, Distribution
from genbif_core.generalized.relations import Quotient, implied_relations
from genbif_core.generalized.terms import gains_and_losses, signs_outward, summands
from genbif_core.inputs.source import Source
from genbif_core.model.derivatives import jacobian
from genbif_core.model.expression import ONE, ZERO, Expr, in_order, interpret, rebuild, substitute, symbol, total
from genbif_core.model.text import to_text

# The elasticity to each variable.
_Vector = list[Expr]
_LONGEST_MEANING = 60  # The characters of a term in a parameter's meaning, so that a table's row fits a line.


def slope_name(process: str, argument: str) -> str:
    """Return the name of the symbol for ∂process/∂argument."""
    return f"d {process}/d {argument}"


@dataclass(frozen=True)
class Parameter:
    """A generalized parameter. `formula` gives it from the variables, processes and slopes at a steady state."""

    meaning: str
    formula: Expr
    plausible: Distribution


class Normalization:
    """`jacobian` is in terms of `parameters`. Its unit of time is 1/`rate`, a formula like the parameters'.

    `auxiliaries` are named formulas, each after those that it uses. `flows` has each variable's gains and losses.
    `groups` lists the branching parameters of each sum, and `margins` are formulas that cannot be negative.
    """

    def __init__(
        self,
        variables: Sequence[str],
        processes: Mapping[str, Sequence[str]],
        auxiliaries: Mapping[str, Expr],
        equations: Sequence[Expr],
        time_scale: str | None,
        source: Source,
    ) -> None:
        self.variables, self.processes, self.auxiliaries = variables, processes, auxiliaries
        self.equations = self.written_out(equations)
        self.parameters: dict[str, Parameter] = {}
        self.groups: list[list[str]] = []
        self.margins: list[Expr] = []
        self._known: dict[Expr, _Vector] = {}
        self._values: dict[Expr, Expr] = {}
        self._plain: dict[Expr, bool] = {}
        self._quotients = [Quotient(symbol(name), formula, ONE) for name, formula in auxiliaries.items()]
        self._names = {formula: name for name, formula in auxiliaries.items()}
        self._sums = 0
        self.flows = {}
        for name, equation in zip(variables, equations, strict=True):
            with source.at("equations", name):
                self.flows[name] = gains, losses = gains_and_losses(equation)
                if not (gains and losses):
                    raise InputError(f"a positive steady state needs a {'loss' if gains else 'gain'} term")
        self.rate = total(self.flows[time_scale][0]) / symbol(time_scale) if time_scale else ONE
        self.jacobian = []
        for name, (gains, losses) in self.flows.items():
            with source.at("equations", name):
                self.jacobian.append(self._row(name, gains, losses, time_scale))

    def written_out(self, formulas: Sequence[Expr]) -> list[Expr]:
        """Return the formulas with each auxiliary replaced by its own formula."""
        return substitute(formulas, self._written_out)

    @cached_property
    def _written_out(self) -> dict[str, Expr]:
        done: dict[str, Expr] = {}
        for name, formula in self.auxiliaries.items():
            (done[name],) = substitute([formula], done)
        return done

    @cached_property
    def relations(self) -> list[tuple[Expr, Expr]]:
        """Pairs of formulas of the parameters that are equal in every model of the class."""
        return implied_relations(self._quotients)

    def _row(self, name: str, gains: list[Expr], losses: list[Expr], time_scale: str | None) -> _Vector:
        turnover, flow = ONE, symbol(f"flow of {name}")
        if name != time_scale:
            meaning = f"turnover rate of {name}" + (f", relative to that of {time_scale}" if time_scale else "")
            turnover = self._new(f"alpha_{name}", meaning, total(gains) / symbol(name) / self.rate, MAGNITUDE)
        self._quotients.append(Quotient(flow / symbol(name), symbol("unit rate") if time_scale else ONE, turnover))
        up = self._average(gains, f"gain_{name}", f"the gains of {name}", flow)
        down = self._average(losses, f"loss_{name}", f"the losses of {name}", flow)
        return [turnover * (a - b) for a, b in zip(up, down, strict=True)]

    def _new(self, name: str, meaning: str, formula: Expr, plausible: Distribution) -> Expr:
        if name in self.parameters:
            raise InputError(f"two parameters would be called '{name}'; rename a process or a variable")
        self.parameters[name] = Parameter(meaning, formula, plausible)
        return symbol(name)

    def _text(self, formula: Expr) -> str:
        return to_text(formula, self._names, _LONGEST_MEANING)

    def _average(self, terms: list[Expr], prefix: str, what: str, size: Expr) -> _Vector:
        """Return the elasticities of a sum, with new branching parameters as the weights. `size` stands for the sum."""
        whole = total(terms)
        parts = [
            self._new(f"{prefix}_{k}", f"branching parameter for {self._text(term)} in {what}", term / whole, BRANCHING)
            for k, term in enumerate(terms[:-1], 1)
        ]
        self.groups += [[part.value for part in parts]] * bool(parts)
        parts.append(1 - total(parts))
        self.margins += parts * (len(parts) > 1)
        self._quotients += [Quotient(term, size, part) for term, part in zip(terms, parts, strict=True)]
        columns = zip(*map(self._elasticities, terms), strict=True)
        return [
            column[0] if len(set(column)) == 1 else total(w * e for w, e in zip(parts, column, strict=True))
            for column in columns
        ]

    def _elasticities(self, term: Expr) -> _Vector:
        """Return the elasticity of a positive term to each variable."""
        for node in in_order([term], lambda node: () if node in self._known else self._parts(node)):
            if node not in self._known:
                self._known[node] = self._from_parts(node)
        return self._known[term]

    def _parts(self, node: Expr) -> Sequence[Expr]:
        """Return the positive quantities from whose elasticities those of the node follow."""
        if node.op == "symbol" and node.value in self.auxiliaries:
            return [self.auxiliaries[node.value]]
        if node.op == "symbol":
            return [symbol(name) for name in self.processes.get(node.value, ())]
        if node.op in ("mul", "div", "sqrt") or self._is_fixed_power(node):
            return node.args[: 1 + (node.op != "pow")]
        if node.op == "add" and self._is_plain(node):
            return summands(node)
        if terms := self._difference(node):
            return [*terms[0], *terms[1]]
        return self._arguments(signs_outward(node))

    def _from_parts(self, node: Expr) -> _Vector:
        if node.op == "symbol" and node.value in self.auxiliaries:
            return self._known[self.auxiliaries[node.value]]
        if node.op == "symbol" and node.value in self.processes:
            return self._of_process(node)
        if not node.args:
            return [ONE if node is symbol(variable) else ZERO for variable in self.variables]
        if node.op in ("mul", "div"):
            pairs = zip(*(self._known[arg] for arg in node.args), strict=True)
            return [x + y if node.op == "mul" else x - y for x, y in pairs]
        if node.op == "sqrt":
            return [x / 2 for x in self._known[node.args[0]]]
        if self._is_fixed_power(node):
            exponent = self._in_values(signs_outward(node.args[1]))
            return [exponent * x for x in self._known[node.args[0]]]
        if node.op == "add" and self._is_plain(node):
            return self._average(summands(node), f"share_{self._label(node)}", self._text(node), node)
        if terms := self._difference(node):
            return self._of_difference(node, *terms)
        return self._of_known_function(signs_outward(node))

    def _label(self, node: Expr) -> str:
        """Return an auxiliary's name, or else the next number."""
        self._sums += node not in self._names
        return self._names.get(node, str(self._sums))

    def _of_process(self, process: Expr) -> _Vector:
        name, given = process.value, self.processes[process.value]
        vector = [ZERO] * len(self.variables)
        for argument in dict.fromkeys([*(x for x in self.variables if x in given), *given]):
            formula = symbol(argument) * symbol(slope_name(name, argument)) / process
            own = self._new(f"{name}_{argument}", f"elasticity of {name} to {argument}", formula, ELASTICITY)
            vector = [x + own * y for x, y in zip(vector, self._known[symbol(argument)], strict=True)]
        return vector

    def _of_difference(self, node: Expr, added: list[Expr], taken: list[Expr]) -> _Vector:
        label, a, b = self._label(node), total(added), total(taken)
        ratio = self._new(f"ratio_{label}", f"ratio of {self._text(b)} to {self._text(a)}", b / a, FRACTION)
        self.margins += [ratio, 1 - ratio]
        self._quotients += [Quotient(b, a, ratio), Quotient(node, a, 1 - ratio)]
        up = self._average(added, f"added_{label}", self._text(a), a)
        down = self._average(taken, f"taken_{label}", self._text(b), b)
        return [x if x is y else (x - ratio * y) / (1 - ratio) for x, y in zip(up, down, strict=True)]

    def _of_known_function(self, node: Expr) -> _Vector:
        arguments, function = self._arguments(node), self._in_values(node)
        values = [self._values[argument] for argument in arguments]
        (slopes,) = jacobian([function], [value.value for value in values])
        self.margins.append(function)
        weights = [value * slope / function for value, slope in zip(values, slopes, strict=True)]
        return [
            total(weight * self._known[argument][j] for weight, argument in zip(weights, arguments, strict=True))
            for j in range(len(self.variables))
        ]

    def _in_values(self, formula: Expr) -> Expr:
        """Return a known formula with a parameter for the value of each of its arguments."""
        arguments = self._arguments(formula)
        for argument in (argument for argument in arguments if argument not in self._values):
            if argument.op == "symbol":
                name = argument.value if self._is_constant(argument) else f"value_{argument.value}"
            else:
                name = f"value_{1 + sum(other.op != 'symbol' for other in self._values)}"
            self._values[argument] = value = self._new(name, f"value of {self._text(argument)}", argument, MAGNITUDE)
            self._quotients.append(Quotient(argument, ONE, value))
        replaced = {argument: self._values[argument] for argument in arguments}
        return interpret([formula], lambda node, args: replaced.get(node) or rebuild(node, args))[0]

    def _arguments(self, formula: Expr) -> list[Expr]:
        """Return the largest plain parts of a known formula, other than numbers."""
        parts = in_order([formula], lambda node: () if self._is_plain(node) else node.args)
        return [part for part in parts if self._is_plain(part) and any(x.op == "symbol" for x in in_order([part]))]

    def _difference(self, node: Expr) -> tuple[list[Expr], list[Expr]] | None:
        """Return the added and the subtracted terms, if the node is a difference of plain quantities."""
        if node.op not in ("add", "sub"):
            return None
        added, taken = gains_and_losses(node)
        return (added, taken) if added and taken and all(map(self._is_plain, added + taken)) else None

    def _is_plain(self, formula: Expr) -> bool:
        """Return whether it is made of names and numbers by sums, products, quotients and fixed powers alone."""
        for node in in_order([formula], lambda node: () if node in self._plain else node.args):
            if node not in self._plain and self._is_fixed_power(node):
                self._plain[node] = self._plain[node.args[0]]
            elif node not in self._plain:
                is_arithmetic = not node.args or node.op in ("add", "mul", "div", "sqrt")
                self._plain[node] = is_arithmetic and all(self._plain[arg] for arg in node.args)
        return self._plain[formula]

    def _is_fixed_power(self, node: Expr) -> bool:
        return node.op == "pow" and self._is_constant(node.args[1])

    def _is_constant(self, formula: Expr) -> bool:
        names = [node.value for node in in_order([formula]) if node.op == "symbol"]
        return all(name in self.processes and not self.processes[name] for name in names)
