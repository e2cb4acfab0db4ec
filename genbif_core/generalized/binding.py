"""A specific model as a member of a class: its definitions or its terms stand for the class's processes."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice, permutations

import numpy as np

from genbif_core.arrays import Bools, Floats
from genbif_core.errors import InputError
from genbif_core.generalized.matching import matched_processes
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.generalized.normalization import slope_name
from genbif_core.generalized.splitting import Splitting, probes
from genbif_core.model.cancellation import without_cancellation
from genbif_core.model.derivatives import along, elasticity_matrix, flat, jacobian
from genbif_core.model.expression import ONE, ZERO, Expr, apply, names_in, substitute, symbol, total
from genbif_core.model.kernel import Kernel
from genbif_core.model.specific import Model
from genbif_core.model.text import to_text
from genbif_core.systems.field import VectorField

_MAX_PAIRINGS = 24  # All orders of four variables. More would take long to fail.
_TOLERANCE = 1e-8  # Two formulas agree within this part of their size and slope, which is well above rounding.
_ROUNDING = 1e-14  # The rounding error of a sum, as a part of its terms.
# Elasticities differ above this gap. Far from the start two arguments can be nearly proportional, so this part of
# the probes may differ by chance.
_ELASTICITY_GAP, _CHANCE = 1e-6, 0.2
_IDLE = 1e-80  # Stands for a process that is zero. It is below any real rate, and its cube is still a float.


def bind(model: Model, general: GeneralizedModel, vary: Mapping[str, tuple[float, float]]) -> "Binding":
    """Return the binding, once it is seen to reproduce the model's equations over the ranges in `vary`."""
    with model.source.at("generalizes"):
        if general.structure is None:
            raise InputError(f"{general.name} gives only a Jacobian; mapping needs its processes and equations")
        ours, theirs = list(model.variables), general.structure.variables
        if len(ours) != len(theirs):
            raise InputError(f"{general.name} has {len(theirs)} variables, but {model.name} has {len(ours)}")
    # Variables pair by name. Those with other names are tried in each order, as written first.
    strangers = [name for name in theirs if name not in ours]
    errors = []
    for order in islice(permutations(name for name in ours if name not in theirs), _MAX_PAIRINGS):
        partners = dict(zip(strangers, order, strict=True))
        try:
            return Binding(model, general, {name: partners.get(name, name) for name in theirs}, vary)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def idle_note(model: str, processes: Iterable[str]) -> str:
    return (
        f"In {model}, {' and '.join(processes)} can be zero over a range of states. The elasticities of such a "
        "process have no effect there, and are given as 0."
    )


class Binding:
    """Generalized parameters as functions of u = (state, free parameters).

    `pairs` gives the model's variable for each of the class's. `names` lists the generalized parameters.
    """

    def __init__(
        self, model: Model, general: GeneralizedModel, pairs: Mapping[str, str], vary: Mapping[str, tuple[float, float]]
    ) -> None:
        assert general.structure is not None
        self.model, self.general, self.structure, self.pairs = model, general, general.structure, pairs
        self.field = VectorField(model, list(vary))
        self.names = [name for name in general.notation.shown() if general.notation.root(name) not in general.common]
        self._equations = dict(zip(model.variables, model.equations, strict=True))
        self._meanings = {theirs: symbol(ours) for theirs, ours in pairs.items()}
        known = {name: symbol(name) for name in model.parameters} | model.definitions
        self._meanings |= {name: known[name] for name in self.structure.processes if name in known}
        points = probes(self.field, list(vary.values()))
        try:
            for name in self.structure.processes:
                if name not in self._meanings:
                    self._meanings[name] = self._constant_from_its_equation(name)
        except InputError:
            if not self._match_terms(vary, points):
                raise
        self.check(points)

    @property
    def _processes(self) -> list[Expr]:
        return [self._meanings[name] for name in self.structure.processes]

    def _match_terms(self, vary: Mapping[str, tuple[float, float]], points: Floats) -> bool:
        try:
            splitting = Splitting(self.model, vary)
        except InputError:
            return False
        # The second try is for a model that uses a name of the class for something else.
        for known in (self._meanings, {theirs: self._meanings[theirs] for theirs in self.pairs}):
            with suppress(InputError):
                if (matched := matched_processes(self.structure, splitting, self.pairs, known)) is not None:
                    self._meanings = matched
                    self.check(points)
                    return True
        return False

    def check(self, points: Floats) -> None:
        """Refuse a binding that fails at any of these values of u, shape (k, m)."""
        theirs = substitute(self.structure.equations, self._meanings)
        gains = self.structure.written_out([total(terms) for terms, _ in self.structure.flows.values()])
        ours = [self._equations[name] for name in self.pairs.values()]
        formulas = [*theirs, *ours, *self._processes, *substitute(gains, self._meanings)]
        kernel = self.field.with_gradients(formulas)
        output = kernel.many(points, self.field.constants(self.field.free_sides))
        values, n = output[:, : len(formulas)], self.field.n
        with np.errstate(all="ignore"):
            slopes = np.abs(output[:, len(formulas) :].reshape(-1, len(formulas), self.field.m) * points[:, None])
            sizes = _TOLERANCE * (np.abs(values) + slopes.sum(axis=2))
            # At a degenerate equilibrium a rate and its slopes all vanish, but the rounding of its terms does not.
            allowed = sizes[:, :n] + sizes[:, n : 2 * n] + _ROUNDING * np.abs(values[:, -n:])
            wrong = np.abs(values[:, :n] - values[:, n : 2 * n]) > allowed
            depends = slopes[:, 2 * n :, :n] > sizes[:, 2 * n :, None]
        for row, i in np.argwhere(wrong)[:1]:
            name = self.structure.variables[i]
            place = ", ".join(f"{x} = {value:.4g}" for x, value in zip(self.field.names, points[row], strict=True))
            equation = to_text(self.structure.equations[i], longest=200)
            raise self.model.source.error(
                f"this is not the equation of {self.general.name}, {name}' = {equation}"
                f"{self._pairing()}: at {place} it gives {values[row, n + i]:.6g}, "
                f"which differs from the class by {values[row, n + i] - values[row, i]:.3g}",
                "equations",
                self.pairs[name],
            )
        for k, (process, arguments) in enumerate(self.structure.processes.items()):
            if not set(arguments) <= set(self.pairs):
                self._check_auxiliaries(process, points)
                continue
            for j, name in enumerate(self.model.variables):
                if depends[:, k, j].any() and name not in [self.pairs[argument] for argument in arguments]:
                    raise self._depends(process, name)

    def _check_auxiliaries(self, process: str, points: Floats) -> None:
        """Refuse a process whose elasticities to the variables are not those that its arguments pass on."""
        own, passed = self._through_arguments(process, self._meanings)[1:]
        values = self.field.kernel([*own, *passed]).many(points, self.field.constants(self.field.free_sides))
        with np.errstate(invalid="ignore"):
            gaps = np.abs(np.subtract(*np.split(values, 2, axis=1))) / (1 + np.abs(values).max(axis=1, keepdims=True))
        for j in np.flatnonzero((gaps > _ELASTICITY_GAP).sum(axis=0) > _CHANCE * len(points)):
            raise self._depends(process, f"{list(self.pairs.values())[j]} in another way")

    def _through_arguments(self, process: str, meanings: Mapping[str, Expr]) -> tuple[list[Expr], ...]:
        """Return the process's elasticities to its arguments, and two versions of those to the variables.

        The first solve the chain rule by least squares. The two versions are the true ones, and what the chain rule
        gives.
        """
        names = [process, *dict.fromkeys(self.structure.processes[process])]
        formulas = substitute(self.structure.written_out(list(map(symbol, names))), meanings)
        own, *inner = elasticity_matrix(formulas, list(self.pairs.values()))
        rows = [[total(x * y for x, y in zip(a, b, strict=True)) for b in (*inner, own)] for a in inner]
        for k in range(len(rows)):
            pivot = [x / rows[k][k] for x in rows[k]]
            rows = [[x - row[k] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
            rows[k] = pivot
        outer = [row[-1] for row in rows]
        return outer, own, [total(e * row[j] for e, row in zip(outer, inner, strict=True)) for j in range(len(own))]

    def evaluate(self, points: Floats, sides: Floats) -> tuple[Floats, Floats]:
        """Return the parameters, shape (k, names), and the class's Jacobians in the model's time, shape (k, n, n)."""
        values = self._kernel.many(points, self.field.constants(sides))
        for row in np.flatnonzero(np.isnan(values).any(axis=1)):
            values[row] = self._kernel(points[row], self.field.constants(sides))
        if (undefined := np.isnan(values).any(axis=1)).any():
            values[undefined] = self._with_idle_processes(points[undefined], sides, values[undefined])
        roots = values[:, 1:]
        named = self._class_kernel.many(roots)
        with np.errstate(all="ignore"):
            entries = np.where(values[:, :1] > 0, values[:, :1], np.nan) * named[:, len(self.names) :]
        return named[:, : len(self.names)] + 0.0, entries.reshape(len(points), self.field.n, self.field.n)

    def _idle(self, points: Floats, sides: Floats) -> Bools:
        """Return which processes are zero all around each of the points, shape (k, processes), as max(x, 0) can be.

        A constant that was read off as a ratio to such a process has no value there, and counts as idle too.
        """
        output, count = self._process_kernel.many(points, self.field.constants(sides)), len(self._processes)
        values, slopes = output[:, :count], output[:, count:].reshape(len(points), count, self.field.m)
        is_idle = (values == 0) & ~slopes[:, :, : self.field.n].any(axis=2)
        is_constant = [not arguments for arguments in self.structure.processes.values()]
        return np.asarray(is_idle | (np.isnan(values) & is_constant & is_idle.any(axis=1, keepdims=True)))

    def idle_names(self, points: Floats, sides: Floats) -> list[str]:
        """Return the processes that have elasticities, and are idle at any of the points."""
        pairs = zip(self.structure.processes.items(), self._idle(points, sides).T, strict=True)
        return [name for (name, arguments), flags in pairs if arguments and flags.any()]

    def _with_idle_processes(self, points: Floats, sides: Floats, values: Floats) -> Floats:
        """Return the values with each idle process as a tiny constant, which has no weight and no elasticity."""
        flags = self._idle(points, sides)
        if not flags.any():
            return values
        filled = self._kernel_with_flags.many(np.hstack([points, flags]), self.field.constants(sides))
        return np.where(np.isnan(values), np.where(np.abs(filled) < np.sqrt(_IDLE), 0.0, filled), values)

    @cached_property
    def _smooth_processes(self) -> list[Expr]:
        return without_cancellation(self.field.sided(self._processes))

    @cached_property
    def _process_kernel(self) -> Kernel:
        return self.field.with_gradients(self._smooth_processes)

    @cached_property
    def _kernel(self) -> Kernel:
        return self.field.kernel(self._parameters_from(self._smooth_processes))

    @cached_property
    def _kernel_with_flags(self) -> Kernel:
        """The same as a function of u and of a flag for each process, which is 1 where that is idle."""
        flags = [symbol(f"idle {k}") for k in range(len(self._processes))]
        processes = [apply("choose", -flag, x, _IDLE) for flag, x in zip(flags, self._smooth_processes, strict=True)]
        inputs = [*self.field.names, *(flag.value for flag in flags)]
        return Kernel(self._parameters_from(processes), inputs, self._kernel.constants)

    def _parameters_from(self, processes: list[Expr]) -> list[Expr]:
        """Return the class's unit rate and then its derived parameters, as formulas of u."""
        meanings = self._meanings | dict(zip(self.structure.processes, processes, strict=True))
        for process, row in zip(self.structure.processes, jacobian(processes, list(self.pairs.values())), strict=True):
            meanings |= {slope_name(process, name): slope for name, slope in zip(self.pairs, row, strict=True)}
        formulas = {name: parameter.formula for name, parameter in self.structure.parameters.items()}
        written = self.structure.written_out([self.structure.rate, *formulas.values()])
        rate, *values = substitute(written, meanings)
        formulas = dict(zip(formulas, values, strict=True))
        for process, arguments in self.structure.processes.items():
            if not set(arguments) <= set(self.pairs):
                names = (f"{process}_{argument}" for argument in dict.fromkeys(arguments))
                outer = zip(names, self._through_arguments(process, meanings)[0], strict=True)
                formulas |= {name: elasticity for name, elasticity in outer if name in formulas}
        return [rate, *formulas.values()]

    @cached_property
    def _class_kernel(self) -> Kernel:
        named = [self.general.notation.scales[name].forward for name in self.names]
        return Kernel([*named, *flat(self.general.entries)], list(self.structure.parameters))

    def _constant_from_its_equation(self, process: str) -> Expr:
        """Solve an equation for a constant such as a death rate, which then need not have the class's name."""
        for name, equation in zip(self.structure.variables, self.structure.equations, strict=True):
            (slope,), (offset,) = along([equation], {process: ONE}), substitute([equation], {process: ZERO})
            is_solvable = slope is not ZERO and set(names_in(slope, offset)) <= set(self._meanings)
            if is_solvable and not self.structure.processes[process]:
                slope, offset = substitute([slope, offset], self._meanings)
                return (self._equations[self.pairs[name]] - offset) / slope
        raise self.model.source.error(
            f"{self.general.name} has the process {self._signature(process)}; add a definition of that name",
            "generalizes",
        )

    def _depends(self, process: str, variable: str) -> InputError:
        message = f"{self.general.name} has {self._signature(process)}, but here it depends on {variable}"
        place = ("definitions", process) if process in self.model.definitions else ("equations",)
        return self.model.source.error(message + self._pairing(), *place)

    def _signature(self, process: str) -> str:
        arguments = self.structure.processes[process]
        return f"{process}({', '.join(arguments)})" if arguments else f"{process}, a constant"

    def _pairing(self) -> str:
        renamed = [f"{theirs} = {ours}" for theirs, ours in self.pairs.items() if theirs != ours]
        return f" (with {', '.join(renamed)})" * bool(renamed)
