"""The Jacobians of many food webs at once (Gross and Feudel 2006, from Eqs. 49–51).

With E[m, i] = χₘᵢλₘᵢ the elasticity of the food of m to the species i, and F = γE + ψ that of its predation,

    Jₙ = αₙ((1 - ρₙ)φₙ + ρₙFₙ - (1 - σₙ)μₙ - σₙ Σₘ βₘₙ(λₘₙ + Fₘ - Eₘ)),

where the terms without a row of E or F are on the diagonal.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.jit import compiled
from genbif_core.linalg import padded, solve_in_place, tableau


class Links(NamedTuple):
    """Each link's predator and prey. The species are numbered through all the webs."""

    eats: Bools
    predators: Ints
    prey: Ints

    @classmethod
    def of(cls, eats: Bools) -> "Links":
        n = eats.shape[1]
        predators, prey = np.divmod(np.flatnonzero(eats), n)
        return cls(eats, predators, predators // n * n + prey)

    @property
    def species(self) -> int:
        return self.eats.shape[0] * self.eats.shape[1]

    def owners(self, parameter: str) -> Ints:
        """Return the web of each of a parameter's values. `lambda` has one a link, and the others one a species."""
        return (self.predators if parameter == "lambda" else np.arange(self.species)) // self.eats.shape[1]

    def has(self, parameter: str) -> Bools:
        """Return which of a parameter's values have any effect."""
        eats, is_eaten = (np.bincount(ends, minlength=self.species) > 0 for ends in (self.predators, self.prey))
        only = {"phi": ~eats, "gamma": eats, "psi": eats, "sigma": is_eaten}
        return only.get(parameter, np.ones(len(self.owners(parameter)), bool))

    def random_branching(self, random: np.random.Generator) -> dict[str, Floats]:
        """Return branching parameters that are uniform on the simplex of each diet, and of each prey's predators."""
        parts = {}
        for name, ends in (("chi", self.predators), ("beta", self.prey)):
            weights = random.standard_exponential(len(ends))
            parts[name] = weights / np.bincount(ends, weights, self.species)[ends]
        return parts


def web_jacobians(links: Links, values: Mapping[str, Floats]) -> Floats:
    """Return the Jacobians, shape (webs, n, n). `chi`, `beta` and `lambda` are by link, and the others by species."""
    sigma, psi = values["sigma"] * links.has("sigma"), values["psi"] * links.has("psi")
    eaten = sigma * np.bincount(links.prey, values["beta"] * values["lambda"], links.species)
    diagonal = values["phi"] * links.has("phi") + psi - (1 - sigma) * values["mu"] - eaten
    of_links = np.array([values["chi"] * values["lambda"], sigma[links.prey] * values["beta"]])
    firsts, jacobians = np.searchsorted(links.predators, np.arange(links.species + 1)), np.zeros(links.eats.shape)
    _assemble(firsts, links.prey, of_links, np.array([diagonal, values["gamma"], psi, values["r"]]), jacobians)
    return jacobians


@compiled
def _assemble(firsts: Ints, prey: Ints, of_links: Floats, of_species: Floats, jacobians: Floats) -> None:
    """The links of the predator m start at `firsts[m]`. Each has its E, and its part σβ of the prey's losses."""
    n, food, part = jacobians.shape[1], of_links[0], of_links[1]
    diagonal, gamma, psi, r = of_species[0], of_species[1], of_species[2], of_species[3]
    levels = tableau(n, padded(n) + 1)
    for web in range(len(jacobians)):
        jacobian, start = jacobians[web], web * n
        levels.fill(0.0)
        for m in range(n):
            links = range(firsts[start + m], firsts[start + m + 1])
            jacobian[m, m] += diagonal[start + m]
            levels[m, m] = levels[m, padded(n)] = 1.0
            for link in links:
                i = prey[link] - start
                levels[m, i] -= 1 / (links.stop - links.start)
                jacobian[m, i] += gamma[start + m] * food[link]
                jacobian[i, m] -= part[link] * psi[start + m]
                for other in links:
                    jacobian[i, prey[other] - start] -= part[link] * (gamma[start + m] - 1) * food[other]
        solve_in_place(levels, n)
        for m in range(n):
            turnover = r[start + m] ** (levels[m, padded(n)] - 1)
            for i in range(n):
                jacobian[m, i] *= turnover
