"""Noise and events that have no effect on the equations. They are left out, and any others are refused."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from genbif_core.toolkit import formats as kit
from genbif_core.toolkit.formats import ModelDraft
from genbif_plugins.formats.ode.statements import Declaration, Statements
from genbif_plugins.formats.ode.syntax import NAME

_EVENT = "an event (global)"
# An event sets these to steer XPPAUT's output, or to stop it.
_CONTROLS = ("out_put", "arret", "no_interp")


class Cause(NamedTuple):
    """What gives a name values that no differential equation describes."""

    what: str
    line: int


def take_starts_from_events(statements: Statements) -> None:
    """`global 0 t {x=x0}` acts once, at the time 0. Files use it for a starting value that follows a parameter."""
    moving = {one.name.lower() for one in statements.with_role("variable", "fixed")}
    variables = {one.name.lower() for one in statements.with_role("variable")}
    for event in list(statements.events):
        if not re.match(r"0 ?\{? ?t ?\}? ?\{[^{}]*\}$", event.text, re.IGNORECASE):
            continue
        actions = _actions(event)
        if all(key in variables and moving.isdisjoint(re.findall(NAME, text)) for key, text in actions.items()):
            statements.starts |= {key: Declaration("start", key, text, event.line) for key, text in actions.items()}
            statements.events.remove(event)
            statements.note(event.line, "this event (global) is read as starting values")


def _actions(event: Declaration) -> dict[str, str]:
    """Return the formula for each name that the event sets. An unreadable one sets a name that no file has."""
    if not (match := re.search(r"\{([^{}]*=[^{}]*)\}$", event.text.lower())):
        return {"": ""}
    return {x.partition("=")[0].strip(): x.partition("=")[2] for x in match[1].split(";") if x.strip()}


def set_by_events(statements: Statements, names: Mapping[str, str], draft: ModelDraft) -> dict[str, Cause]:
    """Return the names that events change. Each must be a parameter, or a counter or clock with a constant rate."""
    found, equations = dict[str, Cause](), draft.sections["equations"]
    for event in statements.events:
        for key in (key for key in _actions(event) if key not in _CONTROLS):
            role = statements.named[key].role if key in names else ""
            if role != "par" and (role != "variable" or kit.names_in(equations[names[key]])):
                raise kit.at_line(statements.file, event.line, kit.refusal(_EVENT))
            found.setdefault(names[key], Cause(_EVENT, event.line))
        statements.note(event.line, "the events (global) change no equation, and are left out")
    if equations.keys() <= found.keys():
        raise kit.at_line(statements.file, statements.events[0].line, kit.refusal(_EVENT))
    return found


def leave_out(lost: dict[str, Cause], draft: ModelDraft, values: dict[str, float], statements: Statements) -> list[str]:
    """Take the `lost` names out of the draft, with all that depends on them. No equation may depend on them.

    Return the parameters whose `values` keep them out of the equations. If those changed, the model would be another.
    """
    sections = draft.sections
    for name in lost.keys() & sections["equations"].keys():
        del sections["equations"][name], sections["variables"][name]
    definitions = draft.written_out(sections["definitions"])
    whole = {key: kit.substitute(list(section.values()), definitions) for key, section in sections.items()}
    needed, values = whole["equations"] + whole["variables"], {x: values[x] for x in values if x not in lost}
    if (fixed := kit.values_that_remove(lost, needed, values)) is None:
        remaining = set(kit.names_in(*kit.substitute(needed, values)))
        what, line = min((lost[name] for name in lost if name in remaining), key=lambda cause: cause.line)
        raise kit.at_line(statements.file, line, kit.refusal(what))
    held = {name: values[name] for name in fixed}
    reason = "".join(f"; {name} stays {value:g} for that, and cannot be changed" for name, value in held.items())
    for name, (what, line) in lost.items():
        if what == _EVENT:
            statements.note(line, f"{name} is left out, as only an event gives it its values{reason}")
        else:
            statements.note(line, f"{what} does not reach the equations, and is left out{reason}")
    gone = list(lost)
    for key in ("definitions", "outputs"):
        formulas = kit.substitute(whole[key], held)
        affected = kit.depending_on(formulas, lost)
        for name, formula in zip(list(sections[key]), formulas, strict=True):
            if formula in affected:
                what = next(lost[x].what for x in kit.names_in(formula) if x in lost)
                statements.note(draft.lines[key, name], f"{name} is left out, as it depends on {what}")
                del sections[key][name]
                gone += [name] * (key == "definitions")
    # What remains is the same for all values of those names.
    for section in sections.values():
        section |= zip(list(section), kit.substitute(list(section.values()), dict.fromkeys(gone, 0)), strict=True)
    return fixed
