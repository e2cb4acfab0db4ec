"""The tests that every backend must pass, on models whose answers are known exactly. They need pytest.

```python
from genbif_core.testing import BackendContract


class TestMine(BackendContract):
    backend = "mine"
```
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pytest

from genbif_core.calls.shipped import diagram, mapping
from genbif_core.diagrams.abilities import Abilities, tolerance_of
from genbif_core.diagrams.diagram import CycleBranch, Diagram, End
from genbif_core.loading import load_result
from genbif_core.model.specific import Model
from genbif_core.registry import backend_named

__all__ = ["BackendContract"]

# Two variables, and three parameters of which the first is varied.
_AWKWARD_NAMES = {
    "fortran": ("end", "real", "do", "par", "ndim"),
    "c": ("int", "double", "void", "M_PI", "errno"),
    "python": ("lambda", "class", "None", "import", "self"),
    "pydstool": ("t", "time", "_T", "globalindepvar", "initcond"),
    "generated": ("y", "p", "c", "t0", "out"),
    "case": ("x", "X", "k", "K", "κ"),
    "not_ascii": ("α", "捕食者", "Größe", "é", "Ω"),
}


def _model(equations: Mapping[str, str], parameters: Mapping[str, float], **more: Any) -> Model:
    return Model(variables=dict.fromkeys(equations, 0.5), parameters=parameters, equations=equations, **more)


def _grazing(names: Sequence[str] = ("X", "Y", "K", "D", "r"), **more: Any) -> Model:
    """The grazer invades at K = 6, and cycles begin at K = 21."""
    x, y, capacity, death, growth = names
    definitions = {"S": f"{growth}*{x}*(1 - {x}/{capacity})", "F": f"0.5*{x}/(9 + {x})", "E": "0.4"}
    equations = {x: f"S - F*{y}", y: f"E*F*{y} - {death}*{y}"}
    parameters = {capacity: 15, death: 0.08, growth: 0.5}
    return _model(equations, parameters, definitions=definitions, domain=[f"{x} >= 0", f"{y} >= 0"], **more)


def _oscillator(growth: str, parameters: Mapping[str, float], **more: str) -> Model:
    """Return a model with a cycle of the period π at each s = x² + y² where the growth is zero."""
    equations = {"x": "x*h - 2*y", "y": "y*h + 2*x", **more}
    return _model(equations, parameters, definitions={"h": growth, "s": "x^2 + y^2"})


class BackendContract:
    """Subclass it under a name that begins with `Test`, and give the name of the `backend`.

    It is held to what it declares: each point of a kind that it `locates` must be found, and by itself. Points of
    equilibria must be right to 1e-6, and those of cycles and connections to 1e-4. No point may be false. If it
    `is_complete`, because another solver stands in for it, the points of other kinds must be there too.
    """

    backend: ClassVar[str]
    is_complete: ClassVar[bool] = False

    @pytest.fixture(autouse=True)
    def _is_ready(self) -> None:
        if reason := backend_named(self.backend).missing():
            pytest.skip(reason)

    @property
    def abilities(self) -> Abilities:
        backend = backend_named(self.backend)
        return Abilities(backend.name, backend.follows, backend.locates)

    def computed(self, model: Model, needs: str = "equilibrium", /, **vary: tuple[float, float]) -> Diagram:
        """Return the diagram, or skip the test if the backend does not follow the kind of branch that it `needs`."""
        is_offered = self.is_complete or needs in self.abilities.follows
        if not (is_offered and len(vary) in backend_named(self.backend).free_parameters):
            pytest.skip(f"{self.backend} does not declare this")
        return diagram(model, vary, backend=self.backend)

    def check_points(self, result: Diagram, **expected: Sequence[Any]) -> None:
        """Check the special points against `expected`, which has the parameters of each, by kind and in order."""
        assert {point.kind for point in result.points} <= set(expected)
        for kind, places in expected.items():
            points = [point for point in result.points if point.kind == kind]
            is_offered = self.abilities.offers(kind, len(result.vary))
            if is_offered or self.is_complete or points:
                found = [value for point in points for value in point.parameters.values()]
                assert found == pytest.approx(np.ravel(places), abs=tolerance_of(kind)), kind
            if is_offered:
                assert {point.backend or self.backend for point in points} == {self.backend}, kind

    def check_branches(self, result: Diagram) -> None:
        """Check that each branch says who computed it, and gives the reason if the backend did not do so alone."""
        assert result.branches
        for branch in result.branches:
            assert (branch.backend == self.backend) == (not branch.handovers)
            assert (self.backend in branch.backend.split("+")) == (branch.kind in self.abilities.follows)
            assert all(isinstance(end, End) for end in branch.ends)
            assert all(any(reason in note for note in result.notes) for reason in branch.handovers)

    def test_folds_in_one_variable(self) -> None:
        result = self.computed(_model({"x": "a + 3*x - x^3"}, {"a": 0.5}), a=(-3, 3))
        self.check_points(result, fold=[-2, 2])
        self.check_branches(result)
        (branch,) = result.branches
        x, a = branch.states[:, 0], branch.parameters[:, 0]
        assert a == pytest.approx(x**3 - 3 * x, abs=1e-6)
        assert sorted(a[[0, -1]]) == pytest.approx([-3, 3])
        clear = np.abs(np.abs(x) - 1) > 1e-3
        assert np.array_equal(branch.stable[clear], np.abs(x[clear]) > 1)

    def test_two_folds_close_together_are_not_stepped_over(self) -> None:
        result = self.computed(_model({"x": "a + 0.0003*x - x^3"}, {"a": 0.5}), a=(-1, 1))
        self.check_points(result, fold=[-2e-6, 2e-6])
        assert [point.state["x"] for point in result.points] == pytest.approx([0.01, -0.01], abs=1e-6)

    def test_a_neutral_saddle_is_no_hopf_point(self) -> None:
        result = self.computed(_model({"x": "a*x + y + 1", "y": "x"}, {"a": 0.5}), a=(-1, 1))
        self.check_points(result)
        assert not any(branch.stable.any() for branch in result.branches)

    def test_a_branch_point_and_a_hopf_point(self) -> None:
        result = self.computed(_grazing(), K=(1, 30))
        self.check_points(result, branch_point=[6], hopf=[21])
        self.check_branches(result)
        assert result.points[-1].state == pytest.approx({"X": 6, "Y": 75 / 7}, rel=1e-6)

    @pytest.mark.parametrize("names", _AWKWARD_NAMES.values(), ids=_AWKWARD_NAMES)
    def test_any_name_is_the_users_own(self, names: Sequence[str]) -> None:
        result = self.computed(_grazing(names), "equilibrium", **{names[2]: (4, 23)})
        self.check_points(result, branch_point=[6], hopf=[21])
        self.check_branches(result)
        assert list(result.points[-1].state) == list(names[:2])

    def test_every_function(self) -> None:
        odd = "sin(x/9) + tan(x/9) + asin(x/9) + atan(x) + sinh(x) + tanh(x) + asinh(x) + atanh(x/9) + x^3"
        even = (
            "cos(x) + cosh(x) + log(1 + x^2) + sqrt(1 + x^2) + exp(x^2) + (1 + x^2)^1.5 + (1 + x^2)^-2 + acosh(2 + x^2)"
        )
        rate = f"a - ({odd})^2 - x^2*({even}) - max(pi, abs(x)) - min(acos(x/9) + asin(x/9), 2)"
        model = _model({"x": rate}, {"a": 5}, domain=["x >= -1", "x <= 1"])
        self.check_points(self.computed(model, a=(4, 6)), fold=[1.5 * math.pi])

    def test_cycles_with_their_fold(self) -> None:
        result = self.computed(_oscillator("a + s - s^2", {"a": 0.1}), "cycle", a=(-0.5, 0.5))
        self.check_points(result, cycle_fold=[-0.25], hopf=[0])
        self.check_branches(result)
        (cycles,) = (branch for branch in result.branches if isinstance(branch, CycleBranch))
        s = cycles.maxima[:, 0] ** 2
        assert cycles.periods == pytest.approx(math.pi, abs=1e-4)
        assert cycles.parameters[:, 0] == pytest.approx(s**2 - s, abs=1e-4)
        clear = np.abs(s - 0.5) > 0.01
        assert np.array_equal(cycles.stable[clear], s[clear] > 0.5)

    def test_a_period_doubling(self) -> None:
        band = {
            "u": "(a - 0.75 - u^2 - v^2 + x/2)*u + (y/2 - 1)*v",
            "v": "(a - 0.75 - u^2 - v^2 - x/2)*v + (y/2 + 1)*u",
        }
        result = self.computed(_oscillator("1 - s", {"a": 0.0}, **band), "cycle", a=(0, 0.5))
        self.check_points(result, period_doubling=[0.25])

    def test_a_torus_point(self) -> None:
        spiral = {"u": "(a - s - u^2 - v^2)*u - 0.7*v", "v": "(a - s - u^2 - v^2)*v + 0.7*u"}
        result = self.computed(_oscillator("1 - s", {"a": 0.5}, **spiral), "cycle", a=(0.5, 1.5))
        self.check_points(result, torus=[1])

    def test_an_invasion_of_a_cycle(self) -> None:
        model = _oscillator("1 - s", {"a": 0.3}, z="z*(a - x^2 - z)")
        self.check_points(self.computed(model, "cycle", a=(0.2, 0.8)), cycle_branch_point=[0.5])

    def test_a_homoclinic_orbit(self) -> None:
        """Sandstede's model, in which the leaf y² = x²(1 - x) is homoclinic at m = 0."""
        leaf = {"x": "y - 0.2*x*(1 - x) + m*x*(2 - 3*x)", "y": "x - 0.2*y - 1.5*x^2 + 0.3*x*y - 2*m*y"}
        result = self.computed(_model(leaf, {"m": 0.005}), "homoclinic", m=(-0.01, 0.01))
        self.check_points(result, homoclinic=[0])
        self.check_branches(result)

    def test_a_cusp(self) -> None:
        result = self.computed(_model({"x": "a + b*x - 2*x^3"}, {"a": 0.1, "b": 0.5}), "fold", a=(-1, 1), b=(-1, 1))
        self.check_points(result, cusp=[(0, 0)])
        self.check_branches(result)
        a, b = result.branches[0].parameters.T
        assert 27 * a**2 == pytest.approx(2 * b**3, abs=1e-6)

    def test_a_bogdanov_takens_point(self) -> None:
        model = _model({"x": "y", "y": "a + b*x + x^2 - x*y"}, {"a": 0.01, "b": -0.3})
        result = self.computed(model, "hopf", a=(-0.1, 0.1), b=(-0.4, 0.4))
        self.check_points(result, bogdanov_takens=[(0, 0)])
        self.check_branches(result)

    def test_a_bautin_point(self) -> None:
        """Bautin's own quadratic system, whose first Lyapunov coefficient has the factor b - 1."""
        equations = {"x": "a*x - y - x^2 + (1 + b)*x*y", "y": "x + a*y + x^2 + 3*x*y - y^2"}
        model = _model(equations, {"a": -0.002, "b": 0.9}, domain=["x^2 + y^2 <= 0.01"])
        result = self.computed(model, "hopf", a=(-0.01, 0.01), b=(0.5, 1.5))
        self.check_points(result, bautin=[(0, 1)])
        self.check_branches(result)

    def test_a_zero_hopf_point(self) -> None:
        model = _oscillator("b - z", {"a": -0.3, "b": 0.2}, z="a + z^2 - s")
        result = self.computed(model, "hopf", a=(-0.4, 0.1), b=(-0.1, 0.3))
        self.check_points(result, zero_hopf=[(0, 0)])

    def test_the_result_is_like_any_other(self, tmp_path: Path) -> None:
        result = self.computed(_grazing(generalizes="producer_grazer"), K=(4, 23))
        assert load_result(result.save(tmp_path)).summary() == result.summary()
        assert self.computed(result.model, K=(4, 23)).summary() == result.summary()
        assert result.plot().axes
        (hopf,) = (point for point in mapping(result).points() if point["kind"] == "hopf")
        assert hopf["generalized"]["gamma"] == pytest.approx(0.6, abs=1e-6)
