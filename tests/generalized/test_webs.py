"""Food webs: from who eats whom, as chains, and from the niche model."""

import re

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.stats import ttest_ind
from support import model_of

import genbif_core as genbif
from genbif_core import GeneralizedModel, InputError
from genbif_core.generalized.webs.jacobians import Links, web_jacobians
from genbif_core.generalized.webs.niche import niche_webs
from genbif_core.generalized.webs.structure import is_fed, trophic_levels

ELASTICITIES = {"phi": (0, 1), "mu": (1, 2), "gamma": (0, 2), "psi": (0.5, 1), "sigma": (0, 1)}


def random_values(links, random):
    values = {name: random.uniform(*ends, links.species) for name, ends in ELASTICITIES.items()}
    own = {"lambda": random.uniform(0, 2, len(links.prey)), "r": np.full(links.species, 0.4)}
    return values | own | links.random_branching(random)


def power_law_member(eats, values):
    """Eqs. 49 to 51 of Gross and Feudel, with a steady state at (1, …, 1)."""
    links, equations, definitions = np.argwhere(eats).tolist(), {}, {}
    for n, level in enumerate(trophic_levels(eats)):
        phi, mu, gamma, psi, sigma = (values[name][n] for name in ELASTICITIES)
        diet = [f"{values['chi'][k]}*x{i}^{values['lambda'][k]}" for k, (m, i) in enumerate(links) if m == n]
        eaten = [
            f"{values['beta'][k]}*f{m}*x{n}^{values['lambda'][k]}/t{m}" for k, (m, i) in enumerate(links) if i == n
        ]
        definitions |= {f"t{n}": " + ".join(diet), f"f{n}": f"t{n}^{gamma}*x{n}^{psi}"} if diet else {}
        losses = f"(1 - {sigma})*x{n}^{mu} - {sigma}*({' + '.join(eaten)})" if eaten else f"x{n}^{mu}"
        equations[f"x{n}"] = f"0.4^{level - 1}*({f'f{n}' if diet else f'x{n}^{phi}'} - {losses})"
    return model_of(equations, {}, **definitions)


@pytest.mark.parametrize("seed", range(4))
def test_a_web_has_the_jacobian_of_its_member_both_alone_and_in_a_sample(seed):
    (eats,) = webs = niche_webs(np.random.default_rng(seed), 7, np.array([0.25]))
    values = random_values(links := Links.of(webs), np.random.default_rng(seed))
    member = power_law_member(eats, values)
    assert member.rhs(np.ones(7)) == pytest.approx(0, abs=1e-14)
    assert web_jacobians(links, values)[0] == pytest.approx(member.jacobian(np.ones(7)), abs=1e-13)

    general = GeneralizedModel(food_web={"niche": {"species": 7, "connectance": 0.25, "seed": seed}})
    own = {f"{name}_{n + 1}": x for name in ELASTICITIES for n, x in enumerate(values[name])}
    for name in ("chi", "beta", "lambda"):
        own |= {f"{name}_{m + 1}_{i + 1}": x for (m, i), x in zip(np.argwhere(eats), values[name], strict=True)}
    derived = general.jacobian(r=0.4, **{name: x for name, x in own.items() if name in general.parameters})
    assert derived == pytest.approx(member.jacobian(np.ones(7)), abs=1e-11)


def test_a_chain_by_hand():
    chain = GeneralizedModel(food_web={"chain": 3}).jacobian(r=0.1, phi=0.5, mu=2, gamma=0.8, psi=1, sigma=0.5)
    rows = [[0.5 - 1 - 0.4, -0.5, 0], [0.8, 1 - 1 - 0.4, -0.5], [0, 0.8, 1 - 2]]
    assert chain == pytest.approx(np.array(rows) * [[1], [0.1], [0.01]])


@pytest.mark.parametrize(
    "eats",
    [
        {"fox": "hare", "hare": ["grass"]},
        [["fox", "hare"], ["hare", "grass"]],
        ["hare eats grass", "fox eats hare"],
    ],
)
def test_who_eats_whom(eats):
    web = GeneralizedModel(food_web={"eats": eats})
    assert web.structure.variables == ["grass", "hare", "fox"]
    assert web.jacobian() == pytest.approx(GeneralizedModel(food_web={"chain": 3}).jacobian())


def test_masses_give_allometric_time_scales():
    web = {"eats": {"fox": "hare", "hare": "grass"}}
    heavy = GeneralizedModel(food_web=web | {"masses": {"grass": 2, "hare": 32, "fox": 162}}).jacobian()
    assert heavy == pytest.approx(GeneralizedModel(food_web=web).jacobian(r=1) / [[1], [2], [3]])


def test_a_mixotroph_both_eats_and_produces():
    web = GeneralizedModel(food_web={"eats": {"b": "a"}, "mixotrophs": "b"})
    assert web.jacobian(r=1, rho_b=0.25, phi=0.4, mu=1, gamma=2, psi=1)[1] == pytest.approx([0.5, 0.25 + 0.3 - 1])


def plain_niche_webs(random, species, connectance, count):
    """As Williams and Martinez define them, without those that are in pieces or have a consumer with no food."""
    niches = np.sort(random.random((count, species, 1)), axis=1)
    widths = niches * random.beta(1, 1 / (2 * connectance) - 1, niches.shape)
    centres = random.uniform(widths / 2, np.minimum(niches, 1 - widths / 2))
    widths[:, 0] = 0
    webs = np.abs(niches.swapaxes(1, 2) - centres) < widths / 2
    return np.array([web for web in webs if is_fed(web).all() and connected_components(web, directed=False)[0] == 1])


def test_niche_webs_are_those_of_their_definition():
    webs = niche_webs(np.random.default_rng(0), 12, np.full(2000, 0.2))
    others = plain_niche_webs(np.random.default_rng(1), 12, 0.2, 3000)
    for statistic in (lambda x: x.mean(axis=(1, 2)), lambda x: x.any(axis=2).sum(axis=1), lambda x: x[:, :, 0].sum(1)):
        assert ttest_ind(statistic(webs), statistic(others)).pvalue > 0.001
    assert not webs[:, 0].any()
    assert (np.abs(np.diff(webs.astype(int), axis=2, prepend=0, append=0)).sum(axis=2) <= 2).all()
    assert {connected_components(web, directed=False)[0] for web in webs[:100]} == {1}
    assert all(np.isfinite(trophic_levels(web)).all() for web in webs[:100])


@pytest.mark.parametrize(
    ("web", "cause"),
    [
        ({"chain": 3, "eats": {"b": "a"}}, "give one of"),
        ({"eats": {"a": "b", "b": "a"}}, "down to a producer"),
        ({"eats": ["fox hare"]}, "predator eats prey"),
        ({"eats": {"b": "a"}, "masses": {"a": 1}}, "b has no mass"),
        ({"eats": {"fox": "hare"}, "mixotrophs": ["fax"]}, "did you mean 'fox'"),
        ({"niche": {"species": 10, "connectance": 0.7}}, "connectance"),
    ],
)
def test_a_wrong_web(web, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        GeneralizedModel(food_web=web)


def test_all_niche_webs_have_no_single_jacobian():
    with pytest.raises(InputError, match="set a seed"):
        genbif.surface("niche_web")
    assert genbif.load_model("niche_web").jacobian(species=8, seed=1).shape == (8, 8)


def test_the_saved_surfaces_of_a_web_can_be_loaded(tmp_path):
    web = GeneralizedModel(food_web={"chain": 2})
    saved = genbif.surface(web, set={"r": 0.5})
    saved.save(tmp_path)
    loaded = genbif.load_result(tmp_path)
    assert loaded.model.jacobian() == pytest.approx(web.jacobian(r=0.5))
    assert loaded.numbers() == saved.numbers()
