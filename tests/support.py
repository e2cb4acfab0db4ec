"""What several test files share."""

import os
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, root

import genbif_core as genbif
from genbif_core.generalized.binding import bind
from genbif_core.registry import provided
from genbif_core.study.plan import merged, read_study
from genbif_core.study.verdicts import checks_of
from genbif_plugins.backends.auto import Auto
from genbif_plugins.backends.pydstool import PyDSTool

ROOT = Path(__file__).parents[1]

# `make test` must end within 15 minutes. `make test-all` adds the other figures, and the slowest tests.
ALL_TESTS = bool(os.environ.get("GENBIF_ALL_TESTS"))
CHAOS_STUDIES = [
    "stiefs_fig4_3",
    "stiefs_fig4_4",
    *(f"vanvoorn_fig1_{k}" for k in range(9, 12)),
    *(f"vanvoorn_fig4_{k}" for k in range(3, 11)),
    *(f"vanvoorn_fig5_{k}" for k in range(3, 7)),
    *(f"vanvoorn_fig7_{k}" for k in range(4, 7)),
]

DISCREPANCIES = {
    "stiefs2010_fig1": ["gamma = (1 - 2*c_x)/(1 - c_x) - 0.3*(1 - 1/n_x)"],
    "stiefs_fig3_7": ["0.77"],
    "stiefs_fig4_4": ["torus", "chaos", "chaos"],
    "vanvoorn_fig1_13": ["20", "110", "185"],
    "vanvoorn_fig3_4": ["0.73544234950"],
    "vanvoorn_fig4_3": ["13.962"],
    "vanvoorn_fig4_8": ["610.7464", "0.6440615"],
    "vanvoorn_fig5_5": ["0.2809078"],
}
MARKUP = "</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'><b>%{x}</b>"

GRAZING = """\
variables: {X: 1, Y: 1}
parameters: {K: 15, D: 0.08}
definitions:
  S: 0.5*X*(1 - X/K)
  F: 0.5*X/(9 + X)
  E: 0.4
equations:
  X: S - F*Y
  Y: E*F*Y - D*Y
domain: [X >= 0, Y >= 0]
generalizes: producer_grazer
"""


_ANALYSES = {}

needs_auto, needs_pydstool = (
    pytest.mark.skipif(bool(reason), reason=reason) for reason in (Auto().missing(), PyDSTool().missing())
)
PEERS = [pytest.param("auto", marks=needs_auto), pytest.param("pydstool", marks=needs_pydstool)]


def model_of(equations, parameters, guess=1.0, domain=(), **definitions):
    """With one starting value for all variables, or one for each."""
    start = dict(zip(equations, np.broadcast_to(guess, len(equations)), strict=True))
    return genbif.Model(
        variables=start, parameters=parameters, equations=equations, domain=domain, definitions=definitions
    )


@cache
def shipped_diagram(name, parameter, low, high, **values):
    # The tangencies of the chaotic models take seconds, and `test_to_cycles.py` has them.
    return genbif.diagram(name, {parameter: (low, high)}, set=values, connect=name == "lorenz")


def diagram_of(equations, p, guess=1.0, domain=(), **definitions):
    """The diagram in the parameter p."""
    return genbif.diagram(model_of(equations, {"p": sum(p) / 2}, guess, domain, **definitions), {"p": p})


def run_shipped(names, backend=None, comparisons=()):
    """The results and the pictures, by name. A diagram that one of the comparisons holds is not computed again."""
    known = [(one.model.document, one.vary, one.diagrams[backend]) for one in comparisons]
    # In one process, for speed. The tests of the installation take a shipped study through Snakemake.
    results, figures = {}, {}
    for job in merged(read_study(provided("studies")[name], backend) for name in names):
        wanted = job.stage.name == "continuation" and job.stage.backend.name == backend
        same = (x for *key, x in known if wanted and key == [job.stage.model.document, job.stage.vary])
        output = next(same, None) or job.stage.run({name: results[name] for name in job.stage.needs()})
        (results if job.group == "analyses" else figures)[job.name] = output
    return results, figures


def assert_expected_values(names, results):
    """Of the studies' values, exactly those differ that are known to, and each of those gives its evidence."""
    for name in names:
        claims = read_study(provided("studies")[name]).expected
        checks = [check for claim in claims for check in checks_of(claim, results[claim.of])]
        unmet = [check for check in checks if not check.is_met]
        assert [check.expected for check in unmet] == DISCREPANCIES.get(name, []), name
        assert all(check.verdict == "differs" and check.origin == "printed" and check.remark for check in unmet)


def shipped_analysis(study, name):
    """One that needs no other. Studies share those of one name."""
    (job,) = (job for job in read_study(provided("studies")[study]).jobs if job.name == name)
    return _ANALYSES.get(name) or _ANALYSES.setdefault(name, job.stage.run({}))


def notes_on_branches(diagram):
    """The notes but for the audit's findings of chaos, tori and escape, which are true of the model."""
    findings = "Simulations reach chaos", "Simulations reach a torus", "No attractor was found"
    return [note for note in diagram.notes if not note.startswith(findings)]


def points_of(diagram, kind):
    return [point for point in diagram.points if point.kind == kind]


def places_of(diagram, kind):
    """The parameters of each point of this kind, as rows."""
    return np.array([list(point.parameters.values()) for point in points_of(diagram, kind)])


def shoot(model, point):
    """By SciPy's integrator: the state after one period of the cycle, and the monodromy matrix."""
    model, n = model.with_values(point.parameters), len(point.state)

    def rates(_, u):
        return np.append(model.rhs(u[:n]), model.jacobian(u[:n]) @ u[n:].reshape(n, n))

    start = np.append(list(point.state.values()), np.eye(n))
    end = solve_ivp(rates, (0, point.period), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return end[:n], end[n:].reshape(n, n)


def loop_by_shooting(diagram, point):
    """By SciPy's integrator: the parameter at which a saddle's unstable manifold, of dimension one, comes back."""
    ((name, value),), orbit = point.parameters.items(), point.connection
    sizes = np.ptp(orbit.extremes, axis=0)

    def miss(parameter):
        model = diagram.model.with_values({name: parameter})
        saddle = root(model.rhs, orbit.source, jac=model.jacobian, tol=1e-14).x
        rates, vectors = np.linalg.eig(model.jacobian(saddle))
        right, left = vectors[:, rates.argmax()], np.linalg.inv(vectors)[rates.argmax()]
        start = saddle + left @ (orbit.states[0] - orbit.source) * right
        shot = solve_ivp(
            lambda _, u: model.rhs(u), (0, orbit.duration), start, "DOP853", rtol=1e-12, atol=1e-15 * sizes
        )
        return left @ (shot.y[:, -1] - saddle) / (left @ (start - saddle))

    return brentq(miss, value * (1 - 1e-7), value * (1 + 1e-7), xtol=1e-20, rtol=1e-11)


def branches_of(diagram, kind="equilibrium"):
    return [branch for branch in diagram.branches if branch.kind == kind]


def values_by_kind(diagram):
    found = {}
    for point in diagram.points:
        found.setdefault(point.kind, []).extend(point.parameters.values())
    return found


def assert_points(diagram, rel=1e-8, **expected):
    """The diagram has exactly these parameter values for each kind, and no other point."""
    found = values_by_kind(diagram)
    assert found == {kind: pytest.approx(sorted(values), rel=rel, abs=1e-11) for kind, values in expected.items()}


def crossings(diagram, value):
    """Each (state, stable) of the equilibria at the parameter value, by linear interpolation, in order."""
    found = []
    for branch in branches_of(diagram):
        p = branch.parameters[:, 0] - value
        for k in np.flatnonzero((p[:-1] < 0) != (p[1:] < 0)):
            state = (branch.states[k] * p[k + 1] - branch.states[k + 1] * p[k]) / (p[k + 1] - p[k])
            found.append((state.tolist(), bool(branch.stable[k : k + 2].any())))
    return sorted(found)


def direct(jacobian, **parameters):
    """A class in the parameters a, b and c, given by its Jacobian."""
    return genbif.GeneralizedModel(parameters={"a": 0, "b": 0, "c": 0} | parameters, jacobian=jacobian)


def manual_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def positive_equilibrium(model):
    """By SciPy, in logarithms, from where a simulation has got to or else from the starting state."""
    start = np.log(list(model.variables.values()))

    def growth(u):
        return model.rhs(np.exp(u)) / np.exp(u)

    for guess in (start, solve_ivp(lambda _, u: growth(u), (0, 200), start, "LSODA").y[:, -1]):
        with np.errstate(all="ignore"):
            found = root(growth, guess, tol=1e-14)
        if np.abs(found.fun).max() < 1e-12 and np.abs(found.x).max() < 10:
            return np.exp(found.x)
    raise AssertionError("no positive equilibrium")


def assert_member(model, general):
    """With the model's generalized parameters at a steady state, the class has its normalized Jacobian."""
    state, binding = positive_equilibrium(model), bind(model, general.for_mapping(), {})
    _, (derived,) = binding.evaluate(state[None], binding.field.free_sides)
    order = [list(model.variables).index(name) for name in binding.pairs.values()]
    normalized = model.jacobian(state) * state / state[:, None]
    assert derived == pytest.approx(normalized[np.ix_(order, order)], abs=1e-10)


def assert_study_is_refused(cli, text, line, cause):
    """In the working directory, at this line, and before any job runs."""
    Path("study.yaml").write_text(text)
    result = cli("run", "study.yaml")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"error: study.yaml, line {line}: ")
    assert cause in result.stderr.splitlines()[0]
    assert not Path("results").exists()


def install_entry_points(site, **modules):
    """Make a folder look as if a package with these plugins were installed in it."""
    (about := site / "mine-1.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[genbif]\n" + "".join(f"{k} = {v}\n" for k, v in modules.items()))
