"""Models whose connecting orbits are known in closed form."""

from functools import cache

from support import model_of

import genbif_core as genbif


def nagumo(a=0.25):
    """Fronts u = 1/(1 + exp(∓t/√2)), at the speeds c = ∓(1 - 2a)/√2."""
    return model_of({"u": "v", "v": "-c*v - u*(1 - u)*(u - a)"}, {"c": 0.1, "a": a}, [0.5, 0])


def pulse():
    """The level H = p attracts. At p = 1/4 it holds the pulse u = 1.5 sech²(t/2)."""
    return model_of({"u": "v", "v": "u - u^2 - v*(H - p)"}, {"p": 0.2}, [0.7, 0], H="v^2/2 - u^2/2 + u^3/3 + 1/4")


def leaf(a=-0.2, q=0.0, **more):
    """Sandstede's model: at p = a² the leaf y² = x²(1 - x) is homoclinic, and its saddle has the eigenvalues a ± 1."""
    equations = {"x": "a*x + y - a*x^2 + m*x*(2 - 3*x)", "y": "x + a*y - 1.5*x^2 - 1.5*a*x*y - 2*m*y", **more}
    return model_of(equations, {"p": 0.1, "a": a, "q": q}, 0.4, m="p - a^2")


def leaf_with_focus(q):
    """The leaf drives two more variables, with the eigenvalues -0.3 ± √q."""
    return leaf(q=q, z="-0.3*z + w + x^2", w="q*z - 0.3*w")


@cache
def nagumo_diagram():
    return genbif.diagram(nagumo(), {"c": (-1, 1)})


@cache
def leaf_plane():
    return genbif.diagram(leaf(), {"p": (-0.03, 0.15), "a": (-0.3, 0.3)})
