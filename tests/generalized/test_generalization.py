"""From any specific model to its class, and into that."""

import json

import numpy as np
import pytest
from support import GRAZING, assert_member, model_of, shipped_diagram

import genbif_core as genbif
from genbif_core.generalized.binding import bind
from genbif_core.generalized.generalizing import common_class
from genbif_core.generalized.mapping import map_diagram
from genbif_core.registry import provided

FACTORS = [
    "{x}",
    "{x}^{c}",
    "{x}/({c} + {x})",
    "{x}^2/({c} + {x}^2 + {y})",
    "(1 - exp(-{c}*{x}))",
    "exp(-{c}*{x})",
    "(1 - {x}/({c} + 3))",
    "({x} - {c}/9)",
    "log({c} + 1 + {x})",
    "log(4*{x}/{y})",
    "tanh({x})",
    "(2 + sin({x}*{y}))",
    "sqrt({x} + {y})",
    "min({x}, {c}*{y})",
]


def random_model(seed):
    """With a constant in each equation that makes a random positive state steady at p = 1."""
    random = np.random.default_rng(seed)
    names = ["u", "v", "w", "z"][: random.integers(1, 5)]
    state = random.uniform(0.5, 2, len(names))

    def term():
        (x, y), c = random.choice(names, 2), round(random.uniform(0.5, 2), 3)
        return random.choice(FACTORS).format(x=x, y=y, c=c)

    shared = f"{term()}*{term()}"
    equations = {x: f"{random.choice(['+', '-'])}{k + 1}*F + {term()}*{term()} - {term()}" for k, x in enumerate(names)}
    rates = model_of(equations, {}, F=shared).rhs(state)
    for x, rate, value in zip(names, rates, state, strict=True):
        equations[x] += f" - {rate / value}*{x}" + " + p - 1" * (x == "u")
    return model_of(
        equations, {"p": 1}, state, [f"{x} >= 0.01" for x in names] + [f"{x} <= 50" for x in names], F=shared
    )


def assert_same_eigenvalues(a, b):
    scale = np.abs(b).max()
    assert np.poly(a / scale) == pytest.approx(np.poly(b / scale), abs=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_generalizing_and_mapping_a_random_model_keeps_its_eigenvalues(seed):
    model, vary = random_model(seed), {"p": (0.9, 1.1)}
    general = common_class([model], [vary])
    mapped = map_diagram(genbif.diagram(model, vary, cycles=False), general)
    assert mapped.curves
    for curve in mapped.curves:
        k = next(k for k in range(len(curve.u) // 2, len(curve.u)) if k not in curve.marks)
        derived = general.jacobian(**dict(zip(mapped.names, curve.values[k].tolist(), strict=True)))
        assert_same_eigenvalues(derived, model.with_values({"p": curve.u[k, -1]}).jacobian(curve.u[k, :-1]))


@pytest.mark.parametrize("seed", range(16, 24))
def test_the_written_file_has_the_eigenvalues_of_its_model(tmp_path, seed):
    model = random_model(seed)
    result = genbif.generalize(model)
    (tmp_path / "class.yaml").write_text(result.text())
    state = list(result.state.values())
    assert model.rhs(state) == pytest.approx(0, abs=1e-9)
    assert_same_eigenvalues(genbif.load_model(tmp_path / "class.yaml").jacobian(), model.jacobian(state))


def test_every_shipped_model_belongs_to_its_own_class():
    models = [model for model in map(genbif.load_model, provided("models")) if isinstance(model, genbif.Model)]
    assert len(models) > 20
    for model in models:
        assert bind(model, common_class([model], [{}]), {}).names


def test_the_command_writes_a_file_for_the_other_commands(cli, here):
    (here / "grazing.yaml").write_text(GRAZING.replace("generalizes: producer_grazer\n", ""))
    found = json.loads(cli("generalize", "grazing.yaml", "--json", "--out", "out").stdout)
    assert found["state"] == pytest.approx({"X": 6, "Y": 9})
    general = genbif.load_model(found["file"])
    assert general.document["equations"] == {"X": "G1 - L1 - F1", "Y": "c1*F1 - L2"}
    assert float(general.parameters["F1_X"]) == pytest.approx(0.6)
    assert cli("generalize", "grazing.yaml").stdout == (here / found["file"]).read_text()
    assert 0 < genbif.sample(general, 1e4).stable_fraction < 1
    assert genbif.surface(general).meshes
    assert_member(genbif.load_model("grazing.yaml"), general)


def test_a_model_that_names_no_class_gets_three_axes_or_the_users(cli, here):
    (here / "grazing.yaml").write_text(GRAZING.replace("generalizes: producer_grazer\n", ""))
    found = json.loads(cli("map", "grazing.yaml", "--vary", "K=1:30", "--no-cycles", "--json").stdout)
    (hopf,) = (point for point in found["points"] if point["kind"] == "hopf")
    assert len(found["axes"]) == 3
    assert "loss_X_1" in found["axes"]
    assert hopf["generalized"]["loss_X_1"] == pytest.approx(6 / 21)
    assert hopf["distance"] < 1e-3
    chosen = genbif.mapping("grazing.yaml", {"K": (1, 30)}, axes=["loss_X_1", "F1_Y", "L2_Y"], cycles=False)
    assert list(chosen.surfaces.vary) == ["loss_X_1", "F1_Y", "L2_Y"]


def test_several_models_share_one_figure():
    def grazing(response):
        equations = {"algae": "algae*(1 - algae/K) - f*fleas", "fleas": "0.6*f*fleas - 0.3*fleas"}
        return model_of(equations, {"K": 2}, domain=["algae >= 0", "fleas >= 0"], f=response)

    models = [grazing("algae/(1 + algae)"), grazing("1 - exp(-algae)"), grazing("tanh(algae)")]
    result = genbif.mapping(models, {"K": (0.1, 12)}, cycles=False)
    hopfs = [point for point in result.points() if point["kind"] == "hopf"]
    # At a Hopf point X/K = (1 - e)/(2 - e), where e is the elasticity of the response.
    prey = np.array([1, np.log(2), np.arctanh(0.5)])
    elasticities = prey * [0.25, 0.5, 0.75] / 0.5
    assert [point["parameters"]["K"] for point in hopfs] == pytest.approx(
        prey * (2 - elasticities) / (1 - elasticities)
    )
    assert max(point["distance"] for point in hopfs) < 0.01
    assert not result.warnings


def test_a_model_maps_into_a_class_whose_names_it_does_not_use():
    result = genbif.mapping(shipped_diagram("rosenzweig_macarthur", "K", 1, 30), generalizes="predator_prey")
    (hopf,) = (point["generalized"] for point in result.points() if point["kind"] == "hopf")
    assert [hopf[name] for name in ("beta", "f_x", "s_x", "d_x")] == pytest.approx([6 / 21, 0.6, 1, 2])


def test_what_cannot_be_normalized_is_said():
    result = genbif.generalize(model_of({"x": "1 + x + a*y", "y": "x - y"}, {"a": 0}))
    assert ["is zero at" in result.notes[0], "only gains" in result.notes[1], "No positive" in result.notes[2]] == [
        True
    ] * 3


def test_a_variable_that_is_zero_up_to_rounding_cannot_be_normalized():
    with pytest.raises(genbif.ComputationError, match="every variable positive"):
        genbif.mapping("adaptive_control", {"alpha": (-0.2, 1.5)}, cycles=False)


def test_a_bifurcation_with_a_negative_variable_is_said_to_be_left_out():
    neuron = model_of({"v": "v - v^3/3 - w + I", "w": "0.08*(v + 0.7 - 0.8*w)"}, {"I": 1})
    (note,) = map_diagram(genbif.diagram(neuron, {"I": (0, 2)}, cycles=False), common_class([neuron], [{}])).notes
    assert "I = 0.331281 has a negative v" in note


def test_models_of_different_sizes_share_no_class():
    with pytest.raises(genbif.InputError, match="2 and 3 variables"):
        common_class([genbif.load_model(name) for name in ("prey_flux", "lorenz")], [{}, {}])


def test_a_centre_is_on_neither_side_of_a_surface():
    model = model_of({"X": "a*X - 0.7*X*Y", "Y": "0.3*X*Y - 0.9*Y"}, {"a": 1.1}, domain=["X >= 0", "Y >= 0"])
    assert not [note for note in genbif.mapping(model, {"a": (0.5, 2)}, cycles=False).notes if "wrong side" in note]


def test_the_logarithm_of_a_quotient_is_split_without_a_double_fraction():
    result = genbif.generalize(model_of({"N": "N*log(K/N)"}, {"K": 3}))
    assert result.terms == {"G1": "N*log(1 + K/N)", "L1": "N*log(1 + N/K)"}
    assert result.general.jacobian()[0, 0] == pytest.approx(-1)
