"""What each line of an .ode file declares (Ermentrout, XPP-Aut: X-Windows PhasePlane plus Auto)."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from genbif_core import InputError
from genbif_core.toolkit.formats import NUMBER, at_line, limits, reading, refusal, unknown
from genbif_plugins.formats.ode.lines import Line, read_lines
from genbif_plugins.formats.ode.prose import is_prose
from genbif_plugins.formats.ode.syntax import NAME

_UNSUPPORTED = {
    "markov": "noise from a Markov process (markov)",
    "table": "a table",
    "special": "a network sum over a table (special)",
    "volterra": "a Volterra integral equation",
    "solve": "an algebraic equation (solv)",
    "export": "a compiled library (export)",
}
# XPPAUT looks at the first letter or two of a command, and files abbreviate accordingly.
_COMMANDS = {"p": "par", "i": "init", "n": "number", "a": "aux", "se": "set", "on": "only", "op": "options"}
_COMMANDS |= {"b": "bdry", "w": "wiener", "m": "markov", "t": "table", "sp": "special", "g": "global"}
_COMMANDS |= {"vo": "volterra", "so": "solve", "ex": "export"}
_LISTS = ("par", "number", "init", "wiener")
# Beside the abbreviations of those names, these are surely commands, and not the first words of some text.
_SPELLINGS = ("pars", "param", "params", "bndry", "boundary")
# A name may start with a digit, as long as it is no number.
_DECLARED = rf"(?!{NUMBER}(?![\w.]))\w[\w.]*"
# The name of a parameter may hold signs too, as Na+ does.
_IN_A_LIST = rf"(?!{NUMBER}(?![\w.]))\w[\w.+*/^&|~:$-]*"
_SHAPES = {
    "variable": re.compile(rf"({_DECLARED}) ?' ?=(.*)|d ?({_DECLARED}) ?/ ?dt ?=(.*)", re.IGNORECASE),
    "start": re.compile(rf"({_DECLARED}) ?\( ?0 ?\) ?=(.*)"),
    "fixed": re.compile(rf"({_DECLARED}) ?=(.*)"),
    "derived": re.compile(rf"! ?({_DECLARED}) ?=(.*)"),
}
_FUNCTION = re.compile(rf"({_DECLARED}) ?\(([^()]*)\) ?=(.*)")
_COMMAND = re.compile(r"([^\W\d]\w*)(?: |(?=\{))(?![=('])(.*)")
_START = re.compile(rf"({_DECLARED})\( ?0 ?\)")
_WITH_UNIT = re.compile(rf" ?([-+]?{NUMBER})(\.|[^\W\d]+(?:/[^\W\d]+\^?\d?)*)")


@dataclass(frozen=True)
class Declaration:
    """`role` is `variable`, `fixed`, `par`, `number`, `derived`, `wiener`, `function`, `aux` or `start`."""

    role: str
    name: str
    text: str
    line: int
    arguments: tuple[str, ...] = ()


@dataclass
class Statements:
    """All that a file declares. The keys of `named` and `starts` are names in lower case."""

    file: Path
    named: dict[str, Declaration] = field(default_factory=dict)
    starts: dict[str, Declaration] = field(default_factory=dict)
    auxiliaries: list[Declaration] = field(default_factory=list)
    sets: list[Declaration] = field(default_factory=list)
    options: list[Declaration] = field(default_factory=list)
    events: list[Declaration] = field(default_factory=list)
    # Lines that look like text. The rest of the file decides what they are.
    prose: list[Line] = field(default_factory=list)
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
            hint = " (case is ignored)" * (first.name != one.name)
            raise InputError(f"'{one.name}' is already declared on line {first.line}{hint}")


def statements_in(file: Path) -> Statements:
    found, mistake = Statements(file), None
    for line in read_lines(file):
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
    _settle_prose(found)
    for group in (found.named, found.starts):
        group |= {key: _without_unit(one, found) for key, one in group.items()}
    if not (variables := found.with_role("variable")):
        raise at_line(file, 1, "there is no differential equation, such as x'=-x")
    if len(variables) > limits.MAX_VARIABLES:
        raise at_line(file, variables[limits.MAX_VARIABLES].line, limits.TOO_MANY_VARIABLES)
    return found


def _without_unit(one: Declaration, found: Statements) -> Declaration:
    """XPPAUT reads 2mV as 2. Where the letters are a name, as in 2pi, a * may be missing, and the value is refused."""
    if one.role not in ("par", "number", "start") or not (match := _WITH_UNIT.fullmatch(one.text.lower())):
        return one
    if any(word in found.named or word in ("pi", "t") for word in (match[0].strip(), *match[2].split("/"))):
        return one
    found.note(one.line, f"{one.name}={one.text[:40]} is read as {match[1]}, as XPPAUT does")
    return replace(one, text=match[1])


def _settle_prose(found: Statements) -> None:
    """XPPAUT takes plain text for a command by its first letter. We do so only if the formulas need its names."""
    declarations = [*found.named.values(), *found.starts.values(), *found.auxiliaries]
    used = {word for one in declarations for word in re.findall(NAME, one.text.lower())} if found.prose else set()
    last = max((one.line for one in declarations), default=0)
    for line in found.prose:
        word, _, rest = line.text.partition(" ")
        names = [item.partition("=")[0] for item in re.findall(r"[^ ,]+", re.sub(" ?= ?", "=", rest.lower()))]
        are_new = all(re.fullmatch(NAME, x) and x not in (*found.named, "t", "pi") for x in names)
        if (command := _command_of(word)) in ("par", "number", "wiener") and are_new and not used.isdisjoint(names):
            found.note(line.number, f"'{line.text[:60]}' is read as a line of {command}, as XPPAUT does")
            with reading(found.file, line.number):
                _command(command, rest, line.number, found)
        elif word[0] in "dD" and line.number < last:
            cause = f"XPPAUT takes '{line.text[:60]}' for done, and reads no further; write done, or put # before it"
            raise at_line(found.file, line.number, cause)
        else:
            found.note(line.number, f"'{line.text[:60]}' is no statement, and is passed over")


def _read(line: Line, found: Statements) -> None:
    text = line.text
    if line.has_long_index:
        found.note(line.number, "XPPAUT itself knows only [j], [j+n], [j-n] and [j*n]")
    if text.startswith("@"):
        found.options += (options := assignments(text[1:], "option", line.number))
        for what in filter(None, map(unsupported_option, options)):
            found.unsupported.setdefault(what, line.number)
    elif text.startswith(("*", "//")):
        found.prose.append(line)
    elif what := _unsupported_equation(text):
        found.unsupported.setdefault(what, line.number)
    elif match := next(filter(None, (shape.fullmatch(text) for shape in _SHAPES.values())), None):
        role = next(role for role, shape in _SHAPES.items() if shape is match.re)
        name, formula = (group for group in match.groups() if group is not None)
        if role == "start" and (more := re.search(rf"[ ,;]{_START.pattern} ?=.*", formula)):
            found.note(line.number, f"'{more[0][1:60].strip()}' is passed over, as XPPAUT reads one start a line")
            formula = formula[: more.start()].rstrip(" ,;")
        found.declare(one := Declaration(role, name, formula, line.number))
        if role == "start" and not line.is_array:
            found.note_if_formula(one)
    elif match := _FUNCTION.fullmatch(text):
        arguments = tuple(argument.strip().lower() for argument in match[2].split(","))
        if not all(re.fullmatch(NAME, argument) for argument in arguments):
            raise InputError(f"the arguments of {match[1]} must be names, and a starting value is {match[1]}(0)=…")
        found.declare(Declaration("function", match[1], match[3], line.number, arguments))
    elif (match := _COMMAND.fullmatch(text)) and _is_command(match[1], match[2]):
        _command(match[1], match[2], line.number, found)
    elif is_prose(text):
        found.prose.append(line)
    elif match and "=" in text:
        raise InputError(unknown("command", match[1], _COMMANDS.values()))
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


def _command_of(word: str) -> str:
    return next((name for start, name in _COMMANDS.items() if word.lower().startswith(start)), "")


def _is_command(word: str, rest: str) -> bool:
    """Return whether the line is surely a command. Much plain text starts with the letter of one, too."""
    if not (command := _command_of(word)):
        return False
    is_spelled = command.startswith(word.lower()) or word.lower() in _SPELLINGS
    if command in ("table", "markov") and len(word) == 1:
        return False
    if command in ("bdry", "only", "options"):
        return is_spelled
    if command in ("global", "export"):
        return "{" in rest or (is_spelled and "=" in rest)
    if "=" in rest or "{" in rest:
        return is_spelled or not is_prose(f"{word} {rest}")
    return is_spelled and command not in ("aux", "set", "special", "volterra")


def _command(word: str, rest: str, line: int, found: Statements) -> None:
    command = _command_of(word)
    if command in _UNSUPPORTED:
        found.unsupported.setdefault(_UNSUPPORTED[command], line)
    elif command == "global":
        found.events.append(Declaration("event", word, rest, line))
    elif command in _LISTS:
        for one in assignments(rest, "start" if command == "init" else command, line):
            _declare_listed(one, found)
    elif command == "aux":
        name, sign, formula = rest.partition("=")
        if not (sign and name.strip()):
            raise InputError("expected aux name=formula")
        found.declare(Declaration("aux", name.replace(" ", ""), formula, line))
    elif command == "set":
        if match := re.fullmatch(r"([^{]+)\{(.*)\}", rest):
            found.sets.append(Declaration("set", match[1].strip(), match[2], line))
        else:
            found.note(line, f"'{word} {rest[:40]}' is left out; expected set name {{a=1,b=2}}")
    elif command == "options":
        found.note(line, "the file of options is not read")


def _declare_listed(one: Declaration, found: Statements) -> None:
    if (start := _START.fullmatch(one.name)) and one.role != "start":
        found.note(
            one.line,
            f"{one.name}={one.text[:40]} is passed over, since in a line of {one.role} it is no starting value to "
            f"XPPAUT; for that, write init {start[1]}={one.text[:40]}",
        )
        return
    found.declare(replace(one, name=start[1]) if start else one)
    if not _WITH_UNIT.fullmatch(one.text):
        found.note_if_formula(one)


def assignments(text: str, role: str, line: int) -> list[Declaration]:
    """Return the declarations in a list such as `a=1, b=2 c`. A name alone has the value 0."""
    found = []
    for item in re.findall(r"(?:[^ ,;()]|\([^()]*\))+", re.sub(r" ?= ?", "=", text)):
        name, _, value = item.partition("=")
        if item.startswith("("):  # A unit.
            continue
        is_odd_name = "=" in item and (re.fullmatch(_IN_A_LIST, name) or _START.fullmatch(name))
        if role != "option" and not (re.fullmatch(NAME, name) or is_odd_name):
            is_comma = re.fullmatch(NUMBER, name) and re.search(rf"\d,{re.escape(name)}", text)
            cause = f"a decimal comma before '{name}'; write a point" if is_comma else f"'{name}' is not a name"
            raise InputError(cause)
        found.append(Declaration(role, name, value if "=" in item else "0", line))
    return found
