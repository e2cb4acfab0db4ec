"""A food web, as the structure that a user could also have written out (Gross and Feudel 2006, Eqs. 36–39).

    Xₙ′ = Sₙ(Xₙ) + ηₙFₙ(Tₙ, Xₙ) - Mₙ(Xₙ) - Σₘ WₘₙFₘCₘₙ(Xₙ)/Tₘ,    Tₘ = Σₙ Cₘₙ

The constants W are the prey lost for each unit of food. They make a diet's branching parameters independent of
those of a prey's losses, as the paper takes them to be.
"""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from genbif_core.arrays import Bools, Floats
from genbif_core.errors import InputError, unknown
from genbif_core.inputs.schema import Name, Names, Number, Schema
from genbif_core.inputs.source import Source

_MAX_SPECIES = 300  # The formulas of a larger web would take too long to derive and compile.
_LEVEL_DIGITS = 9  # Trophic levels that agree to so many decimals differ by rounding alone.


class _Common(NamedTuple):
    value: str
    plausible: str
    meaning: str


# Parameters that all species share, unless one is given a value of its own.
COMMON = {
    "r": _Common("0.3", "0.1:1", "ratio of the turnover rates of two neighbouring trophic levels"),
    "phi": _Common("0.5", "0:1", "elasticity of production"),
    "mu": _Common("1.5", "1:2", "elasticity of mortality"),
    "gamma": _Common("1", "0:2", "elasticity of predation to the available food"),
    "psi": _Common("1", "0.5:1", "elasticity of predation to the predator"),
    "lambda": _Common("1", "0:2", "elasticity of a prey's availability"),
    "sigma": _Common("0.5", "0:1", "branching parameter for predation in the losses"),
}


def _as_diets(value: Any) -> Any:
    """Return each predator's prey, from a list of pairs or of text such as `fox eats hare`."""
    if not isinstance(value, list | tuple):
        return value
    diets: dict[str, list[Any]] = {}
    for item in value:
        pair = item.split(" eats ") if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f"expected [predator, prey] or 'predator eats prey', not '{item}'")
        diets.setdefault(str(pair[0]).strip(), []).append(str(pair[1]).strip())
    return diets


class Niche(Schema):
    species: int = Field(ge=2, le=_MAX_SPECIES)
    connectance: Number = Field(gt=0, lt=0.5)
    seed: int | None = Field(None, ge=0)


class Web(Schema):
    """What stands under `food_web` in a model file."""

    eats: Annotated[dict[Name, Names], BeforeValidator(_as_diets)] = Field(default_factory=dict)
    chain: int | None = Field(None, ge=2, le=_MAX_SPECIES)
    niche: Niche | None = None
    masses: dict[Name, Annotated[Number, Field(gt=0)]] = Field(default_factory=dict)
    mixotrophs: Names = Field(default_factory=list)
    per_species: Names = Field(default_factory=list)

    @property
    def is_random(self) -> bool:
        """Whether it stands for all webs of the niche model."""
        return self.niche is not None and self.niche.seed is None


def entries_of(web: Web, source: Source) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Return the keys of the web's model file, and the species' own parameters behind each common one."""
    if bool(web.eats) + bool(web.chain) + bool(web.niche) != 1:
        raise source.error("give one of 'eats', 'chain' and 'niche'")
    common = {name: entry for name, entry in COMMON.items() if name != "r" or not web.masses}
    for name in web.per_species:
        if name not in common or name == "r":
            raise source.error(unknown("parameter of a species", name, list(COMMON)[1:]), "per_species")
    entries: dict[str, Any] = {
        "common": list(common),
        "parameters": {name: entry.value for name, entry in common.items()},
        "ranges": {name: entry.plausible for name, entry in common.items()},
        "meanings": {name: entry.meaning for name, entry in common.items()},
        "axes": {"phi": (0, 1), "mu": (1, 2), "gamma": (0, 2)},
    }
    if web.niche and web.is_random:
        if web.masses or web.mixotrophs:
            raise source.error("random webs have no named species; give 'niche' a seed", "niche")
        entries["common"].append("connectance")
        entries["parameters"]["connectance"] = repr(web.niche.connectance)
        entries["meanings"]["connectance"] = "expected fraction of all possible links"
        return entries, {}
    writer = _Writer(web, *_topology(web, source), entries, source)
    return entries, writer.members


def trophic_levels(eats: Bools) -> Floats:
    """Return 1 for a producer, and else 1 above the mean of the prey. `eats[m, n]` is true where m eats n."""
    diets = eats / np.maximum(eats.sum(axis=1, keepdims=True), 1)
    return np.linalg.solve(np.eye(len(eats)) - diets, np.ones(len(eats)))


def is_fed(eats: Bools) -> Bools:
    """Return for each species whether a chain of prey leads from it down to a producer."""
    fed = np.asarray(~eats.any(axis=1))
    while not np.array_equal(further := fed | (eats @ fed), fed):
        fed = further
    return fed


def _topology(web: Web, source: Source) -> tuple[list[str], Bools]:
    if not web.eats:
        eats = np.eye(web.chain or 0, k=-1, dtype=bool)
        if web.niche:
            from genbif_core.generalized.webs.niche import niche_webs  # Loads Numba, which other models do not need.

            with source.at("niche"):
                random = np.random.default_rng(web.niche.seed)
                (eats,) = niche_webs(random, web.niche.species, np.array([web.niche.connectance]))
        return [f"X{k + 1}" for k in range(len(eats))], eats
    names = list(dict.fromkeys(name for predator, diet in web.eats.items() for name in (*diet, predator)))
    if len(names) > _MAX_SPECIES:
        raise source.error(f"a web can have up to {_MAX_SPECIES} species, not {len(names)}", "eats")
    eats = np.array([[prey in web.eats.get(predator, ()) for prey in names] for predator in names])
    for index in np.flatnonzero(~is_fed(eats))[:1]:
        raise source.error(f"no chain of prey leads from {names[index]} down to a producer", "eats", names[index])
    order = np.argsort(trophic_levels(eats).round(_LEVEL_DIGITS), kind="stable")
    return [names[k] for k in order], eats[np.ix_(order, order)]


class _Writer:
    """Adds each species' processes, equation and parameters to `entries`."""

    def __init__(self, web: Web, names: list[str], eats: Bools, entries: dict[str, Any], source: Source) -> None:
        for key in ("masses", "mixotrophs"):
            for name in getattr(web, key):
                if name not in names:
                    raise source.error(unknown("species", name, names), key, name)
        if web.masses and (missing := [name for name in names if name not in web.masses]):
            raise source.error(f"{missing[0]} has no mass; give one to every species, or to none", "masses")
        self.entries, self.names = entries, names
        self.labels = names if web.eats else [name[1:] for name in names]
        self.members: dict[str, list[str]] = {}
        entries |= {"variables": names, "processes": {}, "auxiliaries": {}, "equations": {}, "notation": {}}
        for n, level in enumerate(trophic_levels(eats).tolist()):
            name, prey, predators = names[n], np.flatnonzero(eats[n]).tolist(), np.flatnonzero(eats[:, n]).tolist()
            self._name(f"alpha_{name}", "alpha", [n], f"turnover rate of {name}", _turnover(web.masses, name, level))
            gains = self._gains(n, prey, not prey or name in web.mixotrophs)
            entries["equations"][name] = f"{gains} - {self._losses(n, predators)}"

    def _gains(self, n: int, prey: list[int], produces: bool) -> str:
        name, own, processes = self.names[n], self.labels[n], self.entries["processes"]
        if produces:
            processes[f"S_{own}"] = [name]
            self._name(f"S_{own}_{name}", "phi", [n], f"elasticity of the production of {name}")
        if not prey:
            return f"S_{own}"
        processes[f"F_{own}"] = [f"T_{own}", name]
        self._name(f"F_{own}_T_{own}", "gamma", [n], f"elasticity of the predation by {name} to its food")
        self._name(f"F_{own}_{name}", "psi", [n], f"elasticity of the predation by {name} to {name}")
        self.entries["auxiliaries"][f"T_{own}"] = " + ".join(f"C_{own}_{self.labels[k]}" for k in prey)
        for k in prey:
            link, food = f"{own}_{self.labels[k]}", self.names[k]
            processes |= {f"C_{link}": [food], f"W_{link}": []}
            self._name(f"C_{link}_{food}", "lambda", [n, k], f"elasticity of the availability of {food} to {name}")
        diet = {(n, k): f"branching parameter for {self.names[k]} in the diet of {name}" for k in prey}
        self._branching(f"share_T_{own}", "chi", diet)
        if not produces:
            return f"F_{own}"
        meaning = f"branching parameter for predation in the gains of {name}"
        self._branching(f"gain_{name}", "rho", {(n,): meaning, (): ""})
        return f"F_{own} + S_{own}"

    def _losses(self, n: int, predators: list[int]) -> str:
        name, own = self.names[n], self.labels[n]
        self.entries["processes"][f"M_{own}"] = [name]
        self._name(f"M_{own}_{name}", "mu", [n], f"elasticity of the mortality of {name}")
        if not predators:
            return f"M_{own}"
        labels = [self.labels[m] for m in predators]
        self.entries["auxiliaries"][f"P_{own}"] = " + ".join(f"W_{m}_{own}*F_{m}*C_{m}_{own}/T_{m}" for m in labels)
        self._name(f"loss_{name}_1", "sigma", [n], f"branching parameter for predation in the losses of {name}")
        attacks = {(m, n): f"branching parameter for {self.names[m]} in the predation on {name}" for m in predators}
        self._branching(f"share_P_{own}", "beta", attacks)
        return f"P_{own} - M_{own}"

    def _branching(self, prefix: str, letter: str, meanings: Mapping[Any, str]) -> None:
        """Name the branching parameters of one sum. They are equal by default, and the last term has the rest."""
        named = [
            self._name(f"{prefix}_{k}", letter, list(species), meaning, f"1/{len(meanings)}")
            for k, (species, meaning) in enumerate(list(meanings.items())[:-1], 1)
        ]
        self.entries["ranges"] |= {", ".join(named): "shares"} if named else {}

    def _name(self, derived: str, letter: str, species: list[int], meaning: str, value: str = "") -> str:
        """Give a derived parameter its name, meaning and value. With no value, it is tied to the common parameter."""
        name = "_".join([letter, *(self.labels[k] for k in species)])
        self.entries["notation"] |= {name: derived} if name != derived else {}
        self.entries["parameters"][name], self.entries["meanings"][name] = value or letter, meaning
        if not value:
            self.members.setdefault(letter, []).append(name)
        return name


def _turnover(masses: Mapping[str, float], name: str, level: float) -> str:
    """Return the allometric rate: the mass to the power -1/4, or else a fixed ratio between trophic levels."""
    if masses:
        return repr((masses[name] / min(masses.values())) ** -0.25)
    return "1" if round(level, _LEVEL_DIGITS) <= 1 else f"r^{level - 1:.12g}"
