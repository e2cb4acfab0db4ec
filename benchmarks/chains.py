"""A generalized food chain of any length."""


def food_chain_class(levels: int) -> dict[str, object]:
    """g is the sensitivity to prey, phi that of production, p that of mortality, and r the ratio of rates."""
    jacobian = [["0"] * levels for _ in range(levels)]
    jacobian[0][:2] = "phi - g", "-1"
    for k in range(1, levels):
        row = ["g", "1 - 0.3*p - 0.7*g", "-0.7"] if k < levels - 1 else ["g", "1 - p"]
        jacobian[k][k - 1 : k + 2] = [f"r^{k}*({entry})" for entry in row]
    parameters, axes = {"r": 0.7, "g": 1, "phi": 0.5, "p": 1.5}, {"g": (0, 2), "phi": (0, 1), "p": (1, 2)}
    return {"name": "chain", "parameters": parameters, "jacobian": jacobian, "axes": axes}
