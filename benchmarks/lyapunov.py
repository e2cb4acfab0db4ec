"""Full Lyapunov spectra beside SciPy's `solve_ivp` and JiTCODE, all by DOP853 at one tolerance and for one time.

Our time is that of the whole call on a loaded model, with its transients. The peers start on the attractor, and
JiTCODE's compilation is left out. They make their vectors orthonormal as seldom as the fastest decay allows.
"""

import contextlib
import tempfile
import warnings
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.timing import Row, alternately
from genbif_core import Model, load_model, lyapunov, orbit_diagram
from genbif_core.arrays import Floats

TOLERANCE = 1e-9


class Case(NamedTuple):
    """`rates` and `jacobian` are plain Python, as a user of the peers would write them."""

    model: Model
    time: float
    interval: float
    rates: Callable[..., list]
    jacobian: Callable[..., list]


def lorenz(time: float = 2000) -> Case:
    return Case(
        load_model("lorenz"),
        time,
        1.0,
        lambda x, y, z: [10 * (y - x), 28 * x - y - x * z, x * y - 8 / 3 * z],
        lambda x, y, z: [[-10, 10, 0], [28 - z, -1, -x], [y, x, -8 / 3]],
    )


def food_chain(time: float = 100_000) -> Case:
    def rates(x, y, z):
        grazing, predation = 5 * x * y / (1 + 3 * x), 0.1 * y * z / (1 + 2 * y)
        return [x * (1 - x) - grazing, grazing - predation - 0.4 * y, predation - 0.01 * z]

    def jacobian(x, y, z):
        f, df, g, dg = 5 * x / (1 + 3 * x), 5 * y / (1 + 3 * x) ** 2, 0.1 * y / (1 + 2 * y), 0.1 * z / (1 + 2 * y) ** 2
        return [[1 - 2 * x - df, -f, 0], [df, f - dg - 0.4, -g], [0, dg, g - 0.01]]

    return Case(load_model("food_chain").with_values({"d1": 0.4, "d2": 0.01}), time, 10.0, rates, jacobian)


def by_scipy(case: Case, start: Floats) -> Floats:
    def extended(_: float, u: Floats) -> Floats:
        state = u[:3].tolist()
        return np.concatenate([case.rates(*state), (case.jacobian(*state) @ u[3:].reshape(3, 3)).ravel()])

    u, sums = np.append(start, np.eye(3)), np.zeros(3)
    for _ in range(round(case.time / case.interval)):
        u = solve_ivp(extended, (0, case.interval), u, "DOP853", rtol=TOLERANCE, atol=TOLERANCE).y[:, -1]
        q, r = np.linalg.qr(u[3:].reshape(3, 3))
        u[3:], sums = q.ravel(), sums + np.log(np.abs(r.diagonal()))
    return sums / case.time


def by_jitcode(case: Case, start: Floats) -> Callable[[], Floats]:
    from jitcode import jitcode_lyap, y

    system = jitcode_lyap(case.rates(y(0), y(1), y(2)), n_lyap=3, verbose=False)
    # It builds with setuptools, which would read this project's pyproject.toml.
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        system.compile_C()
    system.set_integrator("dop853", rtol=TOLERANCE, atol=TOLERANCE)

    def run() -> Floats:
        system.set_initial_value(start, 0.0)
        times = case.interval * np.arange(1, round(case.time / case.interval) + 1)
        return np.mean([system.integrate(time)[1] for time in times], axis=0)

    return run


def compare(case: Case, peer: str, repeats: int = 3) -> Row:
    def ours():
        return lyapunov(case.model, time=case.time, tolerance=TOLERANCE)

    found = ours()
    start = np.array(list(found.state.values()))
    theirs = by_jitcode(case, start) if peer == "jitcode" else lambda: by_scipy(case, start)
    # Two chaotic orbits agree only within their statistical errors. The peers' vectors also start unaligned.
    if not (np.abs(theirs() - found.exponents) < 6 * found.errors + 8 / case.time).all():
        raise AssertionError(f"{case.model.name}: {peer} disagrees")
    ours_s, peer_s = alternately(ours, theirs, repeats=repeats)
    return {"case": case.model.name, "peer": peer, "ours_s": ours_s, "peer_s": peer_s, "time": case.time}


def cases() -> Iterator[Row]:
    for case in (lorenz(), food_chain()):
        for peer in ("scipy", "jitcode"):
            yield compare(case, peer)


def orbit_diagrams() -> Iterator[Row]:
    """For the budgets: 1000 values, swept both ways, with the branches."""
    orbit_diagram("lorenz", {"r": (20, 30)}, values=2)
    for model, vary in [("food_chain", {"d1": (0.2, 0.32)}), ("letellier_aziz_alaoui", {"a1": (1.2, 2.3)})]:
        (seconds,) = alternately(lambda: orbit_diagram(model, vary), repeats=1)  # noqa: B023
        yield {"case": f"orbit_diagram_of_{model}", "measured": seconds, "limit": 20, "unit": "s"}
