"""What each line of an .ode file declares (Ermentrout, XPP-Aut: X-Windows PhasePlane plus Auto)."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from genbif_core import InputError
from genbif_core.errors import unknown
from genbif_core.inputs.schema import NUMBER
from genbif_core.inputs.sizes import MAX_VARIABLES, TOO_MANY_VARIABLES
from genbif_core.inputs.source import at_line
from genbif_plugins.formats.messages import refusal
from genbif_plugins.formats.ode.lines import Line
from genbif_plugins.formats.ode.syntax import NAME

_UNSUPPORTED = {
    "wiener": "noise (wiener)",
    "markov": "noise from a Markov process (markov)",
    "table": "a table",
    "special": "a network sum over a table (special)",
    "global": "an event (global)",
    "volterra": "a Volterra integral equation",
    "solve": "an algebraic equation (solv)",
    "export": "a compiled library (export)",
}
# XPPAUT looks at the first letter or two of a command, and files abbreviate accordingly.
_COMMANDS = {
    "p": "par",
    "i": "init",
    "n": "number",
    "a": "aux",
    "se": "set",
    "on": "only",
    "op": "options",
    "b": "bdry",
}
_COMMANDS |= {"w": "wiener", "m": "markov", "t": "table", "sp": "special", "g": "global", "vo": "volterra"}
_COMMANDS |= {"so": "solve", "ex": "export"}
_SHAPES = {
    "variable": re.compile(rf"({NAME}) ?' ?=(.*)|d ?({NAME}) ?/ ?dt ?=(.*)", re.IGNORECASE),
    "start": re.compile(rf"({NAME}) ?\( ?0 ?\) ?=(.*)"),
    "fixed": re.compile(rf"({NAME}) ?=(.*)"),
    "derived": re.compile(rf"! ?({NAME}) ?=(.*)"),
}
_FUNCTION = re.compile(rf"({NAME}) ?\(([^()]*)\) ?=(.*)")
_COMMAND = re.compile(r"([^\W\d]\w*)(?: |(?=\{))(?![=('])(.*)")


@dataclass(frozen=True)
class Declaration:
    """`role` is `variable`, `fixed`, `par`, `number`, `derived`, `function`, `aux` or `start`."""

    role: str
    name: str
    text: str
    line: int
    arguments: tuple[str, ...] = ()


@dataclass
class Statements:
    """Mappings are by names in lower case."""

    file: Path
    named: dict[str, Declaration] = field(default_factory=dict)
    starts: dict[str, Declaration] = field(default_factory=dict)
    auxiliaries: list[Declaration] = field(default_factory=list)
    sets: list[Declaration] = field(default_factory=list)
    options: list[Declaration] = field(default_factory=list)
    unsupported: dict[str, int] = field(default_factory=dict)
    remarks: dict[str, int] = field(default_factory=dict)

    def with_role(self, *roles: str) -> list[Declaration]:
        return [one for one in self.named.values() if one.role in roles]

    def note(self, line: int, text: str) -> None:
        self.remarks.setdefault(text, line)

    def note_if_formula(self, one: Declaration) -> None:
        if not re.fullmatch(rf" ?[-+]?{NUMBER}", one.text):
            self.note(one.line, f"XPPAUT would read only the leading number of {one.name}={one.text[:40]}")

    def declare(self, one: Declaration) -> None:
        if one.role == "start":
            self.starts[one.name.lower()] = one
        elif one.role == "aux":
            self.auxiliaries.append(one)
        elif one.name.lower() in ("t", "pi"):
            raise InputError(f"'{one.name}' is reserved in XPPAUT; choose another name")
        elif (first := self.named.setdefault(one.name.lower(), one)) is not one:
            raise InputError(
                f"'{one.name}' is already declared on line {first.line}"
                + " (case is ignored)" * (first.name != one.name)
            )


def read_statements(lines: list[Line], file: Path) -> Statements:
    found, mistake = Statements(file), None
    for line in lines:
        try:
            _read(line, found)
        except InputError as error:
            mistake = mistake or at_line(file, line.number, str(error))
    # The rows of a Markov matrix, for one, are no statements. So what is not supported goes before any mistake.
    if found.unsupported:
        (what, number), *others = found.unsupported.items()
        more = "".join(f". Line {line} has {other}" for other, line in others)
        raise at_line(file, number, refusal(what) + more)
    if mistake:
        raise mistake
    if not (variables := found.with_role("variable")):
        raise at_line(file, 1, "there is no differential equation, such as x'=-x")
    if len(variables) > MAX_VARIABLES:
        raise at_line(file, variables[MAX_VARIABLES].line, TOO_MANY_VARIABLES)
    return found


def _read(line: Line, found: Statements) -> None:
    text = line.text
    if line.has_long_index:
        found.note(line.number, "XPPAUT itself knows only [j], [j+n], [j-n] and [j*n]")
    if text.startswith("@"):
        found.options += (options := assignments(text[1:], "option", line.number))
        for what in filter(None, map(unsupported_option, options)):
            found.unsupported.setdefault(what, line.number)
    elif text.startswith(("*", "//")):
        found.note(line.number, f"a line that starts with {text[0]} is passed over, as XPPAUT does")
    elif what := _unsupported_equation(text):
        found.unsupported.setdefault(what, line.number)
    elif match := next(filter(None, (shape.fullmatch(text) for shape in _SHAPES.values())), None):
        role = next(role for role, shape in _SHAPES.items() if shape is match.re)
        name, formula = (group for group in match.groups() if group is not None)
        found.declare(one := Declaration(role, name, formula, line.number))
        if role == "start" and not line.is_array:
            found.note_if_formula(one)
    elif match := _FUNCTION.fullmatch(text):
        arguments = tuple(argument.strip().lower() for argument in match[2].split(","))
        if not all(re.fullmatch(NAME, argument) for argument in arguments):
            raise InputError(f"the arguments of {match[1]} must be names, and a starting value is {match[1]}(0)=…")
        found.declare(Declaration("function", match[1], match[3], line.number, arguments))
    elif match := _COMMAND.fullmatch(text):
        _command(match[1], match[2], line.number, found)
    else:
        raise InputError(f"cannot read '{text[:60]}'; expected a line such as x'=-a*x or par a=1")


def _unsupported_equation(text: str) -> str:
    if re.match(r"0 ?=", text):
        return "an algebraic equation (0=)"
    if re.match(rf"{NAME} ?\( ?t ?\+ ?1 ?\) ?=", text, re.IGNORECASE):
        return "a map, or discrete difference equation (t+1)"
    return "a Volterra integral equation (int)" * bool(re.search(r"\bint ?[{[]", text, re.IGNORECASE))


def unsupported_option(option: Declaration) -> str:
    name = option.name.lower()
    if name.startswith("meth") and option.text.lower().startswith("d"):
        return "a map (meth=discrete)"
    return "a compiled library (dll_lib)" * name.startswith("dll_")


def _command(word: str, rest: str, line: int, found: Statements) -> None:
    command = next((name for start, name in _COMMANDS.items() if word.lower().startswith(start)), None)
    if command is None:
        raise InputError(unknown("command", word, _COMMANDS.values()))
    if command in _UNSUPPORTED:
        found.unsupported.setdefault(_UNSUPPORTED[command], line)
    elif command in ("par", "number", "init"):
        for one in assignments(rest, "start" if command == "init" else command, line):
            found.declare(one)
            found.note_if_formula(one)
    elif command == "aux":
        name, sign, formula = rest.partition("=")
        if not (sign and name.strip()):
            raise InputError("expected aux name=formula")
        found.declare(Declaration("aux", name.replace(" ", ""), formula, line))
    elif command == "set":
        if not (match := re.fullmatch(r"([^{]+)\{(.*)\}", rest)):
            raise InputError("expected set name {a=1,b=2}")
        found.sets.append(Declaration("set", match[1].strip(), match[2], line))
    elif command == "options":
        found.note(line, "the file of options is not read")


def assignments(text: str, role: str, line: int) -> list[Declaration]:
    """Those of `a=1, b=2 c`. A name alone has the value 0."""
    found = []
    for item in re.findall(r"(?:[^ ,;()]|\([^()]*\))+", re.sub(r" ?= ?", "=", text)):
        name, _, value = item.partition("=")
        if item.startswith("("):  # A unit.
            continue
        if role != "option" and not re.fullmatch(NAME, name):
            is_comma = re.fullmatch(NUMBER, name) and re.search(rf"\d,{re.escape(name)}", text)
            raise InputError(
                f"a decimal comma before '{name}'; write a point" if is_comma else f"'{name}' is not a name"
            )
        found.append(Declaration(role, name, value if "=" in item else "0", line))
    return found
