"""The special points of the shipped models, found without continuation."""

import numpy as np
import pytest
from scipy.optimize import brentq


def close(*values, rel=1e-7):
    return pytest.approx(list(values), rel=rel)


def lke_nutrient_switch(death):
    """Where phosphorus takes over from light on the interior branch, while the food is poor."""

    def free_phosphorus(x):
        return death * 0.03 * (0.25 + x) / 0.648

    def growth(x):
        return 1.2 * (1 - 0.0038 * x / free_phosphorus(x)) - 0.81 * (0.025 - free_phosphorus(x)) / 0.03 / (0.25 + x)

    return free_phosphorus(brentq(growth, 0.1, 1, xtol=1e-14)) / 0.0038


def lke_quality_switch(death):
    """Where the efficiency reaches its cap on the interior branch: there X is fixed, and Y = P/θ - X."""
    x = 0.25 * death / (0.8 * 0.81 - death)
    y = 0.025 / 0.03 - x
    return x / (1 - 0.81 * y / (1.2 * (0.25 + x)))


def diehl_depth(x, y):
    """The depth at which the algae are at rest in the state (x, y)."""
    quota, kappa = min(0.04, (5 - 0.03 * y) / x), 0.0003 * x + 0.25

    def growth(z):
        light = np.log(420 / (120 + 300 * np.exp(-kappa * z))) / (kappa * z)
        return light * (1 - 0.004 / quota) - 0.1 - y / (170 + x)

    return brentq(growth, 0.1, 50, xtol=1e-14)


def diehl_switch():
    uptake = 0.12 * (2 + 0.75 - 1 / (0.5 + 0.04 / 0.03))
    x = 170 * uptake / (1 - uptake)
    return diehl_depth(x, (5 - 0.04 * x) / 0.03)


# Without the grazer, the producer of LKE rests at X = K, and the efficiency's cap is reached at K = P/θ.
CASES = {
    "rosenzweig_macarthur": (("rosenzweig_macarthur", "K", 1, 30), {}, {"branch_point": close(6), "hopf": close(21)}),
    "deb": (
        ("deb", "N", 0, 8),
        {},
        {"fold": close(1.2174471713), "hopf": close(3.1650825451), "homoclinic": close(7.10999, rel=1e-6)},
    ),
    "sdeb": (("sdeb", "N", 0, 8), {}, {"branch_point": close(3 / 28), "hopf": close(5.8995535714)}),
    "lke": (
        ("lke", "K", 0, 2),
        {},
        {
            "branch_point": close(0.1570351759, 1.91),
            "hopf": close(0.5640703518),
            "fold": close(0.9794348582),
            "saddle_node_homoclinic": close(0.9794348582),
            "switch": close(0.025 / 0.03, lke_nutrient_switch(0.25)),
        },
    ),
    "lke, D = 0.32": (
        ("lke", "K", 0, 2),
        {"D": 0.32},
        {
            "branch_point": close(0.25 * 0.32 / (0.648 - 0.32), 0.54 / 0.32 - 0.25),
            "hopf": close(0.7378048780),
            "fold": close(0.8492270611),
            "homoclinic": close(0.8797184),
            "switch": close(0.025 / 0.03, lke_quality_switch(0.32)),
        },
    ),
    "smooth_analogue": (
        ("smooth_analogue", "C", 0, 2.5),
        {},
        {
            "branch_point": close(0.12174111, 2.07438953),
            "hopf": close(0.5661193035),
            "fold": close(0.9714103553),
            "saddle_node_homoclinic": close(0.9714103553),
        },
    ),
    "smooth_analogue, D = 0.27": (
        ("smooth_analogue", "C", 0, 2.5),
        {"D": 0.27},
        {
            "branch_point": close(0.13782037, 1.85714193),
            "hopf": close(0.6652585314),
            "fold": close(0.9037988707, 1.1342147972),
            "homoclinic": close(0.9186420),
        },
    ),
    # Without the grazer it is the smooth analogue, and so has that model's branch points.
    "smooth_mass_balance": (
        ("smooth_mass_balance", "C", 0, 2.5),
        {},
        {
            "branch_point": close(0.12174111, 2.07438953),
            "hopf": close(0.7944366559),
            "fold": close(1.7145319468),
            "saddle_node_homoclinic": close(1.7145319468),
        },
    ),
    "diehl": (
        ("diehl", "z", 0.1, 50),
        {},
        {
            "hopf": close(4.4252826034, 31.1862226493),
            # The second is not published. It is confirmed by shooting in test_published_cycles.py.
            "cycle_fold": close(4.01376, 4.5131985, rel=1e-6),
            "switch": close(diehl_switch(), diehl_depth(5 / 0.04, 0)),
            "branch_point": close(42.015266, diehl_depth(1e-12, 0), rel=1e-6),
        },
    ),
}
