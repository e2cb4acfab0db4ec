"""The processor time of the compiled integrator and of LSODA, for the same problems at the same tolerances."""

import time

import numpy as np

from genbif_core import Model, load_model
from genbif_core.dynamics.flow import Flow
from genbif_core.dynamics.integrator import Stop, Tolerances
from genbif_core.dynamics.lsoda import Lsoda
from genbif_core.dynamics.one_step import OneStepIntegrator


def brusselator_chain(cells: int, diffusion: float) -> Model:
    variables, equations = {}, {}
    for k in range(cells):
        for x, start, rate in (
            ("u", 1 + np.sin(6 * k / cells) / 2, f"1 + u{k}^2*v{k} - 4*u{k}"),
            ("v", 3, f"3*u{k} - u{k}^2*v{k}"),
        ):
            exchange = f"{x}{max(k - 1, 0)} - 2*{x}{k} + {x}{min(k + 1, cells - 1)}"
            variables[f"{x}{k}"], equations[f"{x}{k}"] = start, f"{rate} + {diffusion}*({exchange})"
    return Model(variables=variables, equations=equations)


def seconds(kind: type[Lsoda | OneStepIntegrator], flow: Flow, duration: float, tolerance: float) -> float:
    """Return the shortest of three times."""
    tolerances = Tolerances(np.full(flow.n, tolerance / 100), np.full(flow.n, tolerance))
    ode, times = flow.ode(np.zeros(flow.n)), []
    for _ in range(3):
        begin = time.process_time()
        assert kind(ode, flow.parameters, flow.start, tolerances, duration).advance().stop is Stop.TIME
        times.append(time.process_time() - begin)
    return min(times)


if __name__ == "__main__":
    van_der_pol = Model(variables={"x": 2, "y": 0}, equations={"x": "y", "y": "1e3*(1 - x^2)*y - x"})
    cases = [("lorenz", load_model("lorenz"), 100), ("van der Pol", van_der_pol, 2000)]
    cases += [("mild chain", brusselator_chain(50, 1), 20)]
    cases += [("stiff chain", brusselator_chain(cells, 2000), 20) for cells in (10, 25, 50, 100)]
    for name, model, duration in cases:
        flow = Flow(model)
        times = [seconds(kind, flow, duration, tol) for tol in (1e-8, 1e-12) for kind in (OneStepIntegrator, Lsoda)]
        print(f"| {name} | {flow.n} |", *(f"{1e3 * x:.1f} ms |" for x in times))
