"""Model files as people write and save them."""

import json

import pytest
from support import GRAZING

import genbif_core as genbif

MISTAKES = {
    "unknown name": ("X: S - F*Y", "X: S - G*Y", 8, "unknown name 'G'"),
    "misspelt key": ("parameters:", "paramters:", 2, "did you mean 'parameters'"),
    "text for a number": ("K: 15", "K: high", 2, "expected a number, not 'high'"),
    "not finite": ("K: 15", "K: 1e999", 2, "finite"),
    "decimal comma": ("D: 0.08", "D: 0,08", 2, "decimal comma"),
    "repeated key": ("  E: 0.4", "  E: 0.4\n  E: 0.5", 7, "given twice, first on line 6"),
    "name in two roles": ("  E: 0.4", "  E: 0.4\n  K: 3", 7, "already among the parameters"),
    "circle": ("E: 0.4", "E: 2*E", 6, "circular definition"),
    "missing equation": ("  Y: E*F*Y - D*Y\n", "", 7, "'Y' has no equation"),
    "extra equation": ("  Y: E*F", "  Z: 1\n  Y: E*F", 9, "unknown variable 'Z'"),
    "no inequality": ("Y >= 0]", "Y]", 10, "expected an inequality"),
    "decimal comma in a list": ("Y >= 0]", "Y >= 0,5]", 10, "decimal comma"),
    "decimal commas in a list": (
        "generalizes: producer_grazer",
        "defaults: {vary: {K: [0,5, 1,5]}}",
        11,
        "decimal comma",
    ),
    "minus as a list": ("X: S - F*Y", "X: - F*Y + S", 8, "without the space"),
    "tab": ("  F:", "\tF:", 5, "a tab"),
    "open bracket": ("Y: 1}", "Y: 1", 2, "not valid YAML"),
    "unknown class": ("producer_grazer", "producer_grazers", 11, "did you mean 'producer_grazer'"),
    "binding with another equation": ("X: S - F*Y", "X: S - F*Y - 1e-4*X", 8, "not the equation of producer_grazer"),
    "binding with another argument": ("(9 + X)", "(9 + X + Y)", 5, "depends on Y"),
}


@pytest.mark.parametrize(("old", "new", "line", "cause"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_gets_one_message_with_file_line_and_cause(cli, here, old, new, line, cause):
    (here / "m.yaml").write_text(GRAZING.replace(old, new))
    result = cli("check", "m.yaml")
    assert (result.exit_code, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert message.startswith(f"error: m.yaml, line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    "content",
    [
        GRAZING.encode("utf-8-sig"),
        GRAZING.encode("utf-16"),
        GRAZING.encode("utf-16-le"),
        GRAZING.replace("\n", "\r\n").encode(),
        ("# modèle\n" + GRAZING).encode("cp1252"),
        GRAZING.replace("0.08", "8e-2").replace("15", "'30/2'").encode(),
        GRAZING.replace("equations", "Equations").replace(": ", ":\u00a0").encode(),
    ],
    ids=["mark", "utf-16", "utf-16 without mark", "windows", "code page in a comment", "numbers", "pasted"],
)
def test_other_ways_to_save_the_same_model(here, content):
    (here / "m.yaml").write_bytes(content)
    model = genbif.load_model("m.yaml")
    assert (model.name, model.parameters) == ("m", {"K": 15, "D": 0.08})
    assert model.rhs([6, 9]) == pytest.approx([0, 0], abs=1e-14)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"- a\n- b\n", "key: value"),
        ("name: α".encode() + "é".encode("cp1252"), "save the file as UTF-8"),
        (b"a: &a [*a]", "levels"),
    ],
)
def test_a_file_that_is_no_model(here, content, cause):
    (here / "m.yaml").write_bytes(content)
    with pytest.raises(genbif.InputError, match=rf"m\.yaml, line 1: .*{cause}"):
        genbif.load_model("m.yaml")


def test_names_that_yaml_would_take_for_booleans_or_null(here):
    (here / "m.yaml").write_text(
        "variables: {y: 1}\nparameters: {on: 2, true: 3, null: 4}\nequations: {y: on*true*null}"
    )
    assert genbif.load_model("m.yaml").rhs([0]) == [24]


def test_a_call_with_a_comma_inside_brackets_or_braces(here):
    (here / "m.yaml").write_text("variables: {x: 1, y: 1}\nequations: {x: 2*min(x,1, y) - 5, y: max(x, 7)}")
    assert genbif.load_model("m.yaml").rhs([3, 4]).tolist() == [-3, 7]
    (here / "m.yaml").write_text("parameters: {a: 1}\njacobian: [[min(a, 0), 2], [3, max(a, 4)]]")
    assert genbif.load_model("m.yaml").jacobian().tolist() == [[0, 2], [3, 4]]


@pytest.mark.parametrize(
    ("encoding", "name", "times"), [("cp1252", "mortalité", "×"), ("cp1252", "µ", "·"), ("cp1253", "α", "*")]
)
def test_a_name_in_a_windows_code_page(here, encoding, name, times):
    text = f"variables: {{x: 1}}\nparameters: {{{name}: 2}}\nequations: {{x: {name}{times}x – 1}}"
    (here / "m.yaml").write_bytes(text.encode(encoding))
    assert genbif.load_model("m.yaml").with_values({name: 3}).rhs([2]) == 5


def test_pasted_text_in_options(cli, here):
    (here / "m.yaml").write_text("variables: {x: 1}\nparameters: {μ: 1, c: 0}\nequations: {x: µ\u200b − x^2 + c}")
    result = cli("diagram", "m.yaml", "--vary", "µ = −1:1e0", "--set", "c=−2.5×10⁻¹", "--json")
    assert json.loads(result.stdout)["points"][0]["parameters"] == {"μ": pytest.approx(0.25)}
    for option, cause in [
        ("--set=c=0,5", "decimal comma"),
        ("--vary=c=0,5:1", "decimal comma"),
        ("--set=c", "NAME=VALUE"),
    ]:
        assert cause in cli("diagram", "m.yaml", "--vary", "μ=0:1", option).stderr


def test_merge_keys(here):
    (here / "m.yaml").write_text(
        "sets: {base: &base {a: 1, b: 2}}\nvariables: {x: 1}\nparameters: {<<: *base, b: 5}\nequations: {x: a + b}"
    )
    assert genbif.load_model("m.yaml").rhs([0]) == 6


def test_a_starting_value_follows_the_parameters_until_it_is_set():
    model = genbif.Model(variables={"S": "N - I", "I": "N/100"}, parameters={"N": 200}, equations={"S": 0, "I": 1})
    assert model.with_values({"N": 100}).variables == {"S": 99, "I": 1}
    changed = genbif.Model(**model.with_values({"I": 50}).document)
    assert changed.with_values({"N": 100}).variables == {"S": 50, "I": 50}


ANCHORED = "analyses:\n  a: &a {stage: continuation, model: deb, vary: {N: [0, 8]}}\n  b:\n"
MISUSED_MERGES = {
    "no space": (ANCHORED + "    <<:*a\n    cycles: false", 4, "'<<' needs a colon and a space"),
    "no space, last": (ANCHORED + "    cycles: false\n    <<:*a\n", 5, "'<<' needs a colon and a space"),
    "no space in braces": (ANCHORED + "    {<<:*a, cycles: false}", 4, "'<<' needs a colon and a space"),
    "no colon": (ANCHORED + "    << *a", 4, "'<<' needs a colon and a space"),
    "several": (ANCHORED + "    <<: *a, *a", 4, "'<<: [*one, *other]' for several"),
    "key of another stage": (ANCHORED + "    <<: *a\n    stage: lyapunov", 2, "the '<<' on line 4 brings in 'vary'"),
    "name in two roles": (
        "variables: &v {x: 1}\nparameters: {<<: *v}\nequations: {x: x}",
        1,
        "the '<<' on line 2 brings in 'x'",
    ),
    "template in a study": ("base: &a {model: deb}\nanalyses: {b: {<<: *a}}", 1, "only for '<<'"),
    "template in a model": (
        "variables: {x: 1}\nshared: {p: &p {a: 1}}\nparameters: {<<: *p}\nequations: {x: a}",
        2,
        "only for '<<'",
    ),
}


@pytest.mark.parametrize(("text", "line", "cause"), MISUSED_MERGES.values(), ids=MISUSED_MERGES)
def test_a_merge_key_is_named_where_it_is_the_cause(here, text, line, cause):
    (here / "m.yaml").write_text(text)
    with pytest.raises(genbif.InputError, match=f"^m.yaml, line {line}: ") as error:
        genbif.check("m.yaml")
    assert cause in str(error.value)


def test_a_merge_key_is_not_blamed_for_an_entry_beside_it(here):
    (here / "m.yaml").write_text(ANCHORED + "    <<: *a\n    model: debb")
    with pytest.raises(genbif.InputError, match=r"line 5: [^<]*$"):
        genbif.check("m.yaml")
