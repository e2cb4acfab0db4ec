"""What the numerical kernels cost, in the units of `metering`.

The coefficients are fitted to the times of published models' diagrams, and hold to a factor of about 2. Each cost
has a constant for Python's overhead.

n is the number of variables, and `nodes` the size of the formulas that are evaluated.
"""

# One call of an integrator, with what Python then makes of the orbit.
INTEGRATION = 500
# Asking whether an arc of equilibria passes through a point near it.
ARC_PASSES = 40


def compilation(nodes: int) -> float:
    return 5000 + 45 * nodes


def call(nodes: int, points: int) -> float:
    """A call of a kernel from Python. The constant also stands for what the caller does with the values."""
    return 40 + 0.001 * nodes * points


def limit(nodes: int) -> float:
    """A 0/0 is evaluated at three points, with many digits."""
    return 300 + 8 * nodes


def newton_step(n: int, nodes: int) -> float:
    """One step for algebraic equations."""
    return 1 + 0.002 * nodes + 0.004 * n**2 + 1e-4 * n**3


def equilibrium(n: int) -> float:
    """The eigenvalues, the test functions and the checks at one point of a branch or of a curve."""
    return 100 + 0.4 * n**2 + 0.003 * n**3


def collocation_step(n: int, intervals: int, nodes: int) -> float:
    """One Newton step for a boundary-value problem."""
    # The matrices of a long mesh do not stay in the processor's cache.
    return 50 + intervals * (1 + min(intervals / 4000, 0.6)) * (0.3 + 0.004 * nodes + 0.07 * n**2 + 0.006 * n**3)


def floquet(n: int, factors: int, decompositions: int) -> float:
    """Cutting the linearized flow into factors, and the QR decompositions that give their product's eigenvalues."""
    return 60 + factors * (0.2 + 0.05 * n**2 + 0.006 * n**3) + decompositions * (0.05 + 0.01 * n**2 + 0.001 * n**3)


def nearest_phase(points: int, steps: int) -> float:
    return 30 + 0.5 * points + 0.12 * steps


def evaluation(n: int, nodes: int) -> float:
    """One stage of an integrator."""
    return 0.02 + 0.001 * nodes + 0.005 * n


def inversion(n: int) -> float:
    return 0.1 + 0.006 * n**2 + 1.5e-4 * n**3
