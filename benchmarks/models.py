"""The models that are timed beside AUTO and PyDSTool."""

from scipy.optimize import root

from genbif_core import Model
from genbif_core.arrays import Floats


def food_chain() -> Model:
    return Model(
        variables={"x": 0.5, "y": 0.1, "z": 5},
        parameters={"K": 0.6, "d1": 0.4},
        definitions={"f": "5*x*y/(1 + 3*x)", "g": "0.1*y*z/(1 + 2*y)"},
        equations={"x": "x*(1 - x/K) - f", "y": "f - g - d1*y", "z": "g - 0.01*z"},
        domain=["x >= 0", "y >= 0", "z >= 0"],
    )


def brusselator(cells: int) -> Model:
    """Reaction and diffusion on a line, with two variables to a cell.

    The ends are held at unlike values. Otherwise the equilibrium would be uniform, and known without solving.
    """
    u, v = ["2", *(f"u{k}" for k in range(cells)), "2.5"], ["b/2", *(f"v{k}" for k in range(cells)), "b/2"]
    equations, spread = {}, f"{(cells + 1) ** 2}*d"
    for k in range(1, cells + 1):
        reaction = f"{u[k]}^2*{v[k]} - b*{u[k]}"
        equations[u[k]] = f"{spread}*({u[k - 1]} - 2*{u[k]} + {u[k + 1]}) + 2 - {u[k]} + {reaction}"
        equations[v[k]] = f"{spread}/2*({v[k - 1]} - 2*{v[k]} + {v[k + 1]}) - ({reaction})"
    return Model(variables=dict.fromkeys(equations, 2), parameters={"b": 4, "d": 0.02}, equations=equations)


def equilibrium(model: Model) -> Floats:
    """The one near the model's starting state."""
    return root(model.rhs, list(model.variables.values()), tol=1e-13).x
