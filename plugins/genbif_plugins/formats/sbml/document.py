"""An SBML file, read by libSBML, and checked for what is no ordinary differential equation."""

import math
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

import libsbml

from genbif_core import InputError
from genbif_core.toolkit.formats import at_line, limits, note, read_text, refusal
from genbif_plugins.formats.sbml.composition import flatten, with_usual_prefix
from genbif_plugins.formats.sbml.faults import faults_of
from genbif_plugins.formats.sbml.trimming import trimmed

# libSBML nests the terms of a sum, and then goes through them by recursion.
_MAX_TERMS = 5000


def read_document(file: Path) -> Any:
    """Return libSBML's document. It owns the model's objects, so it must be kept for as long as they are used."""
    document = _read(file)
    if document.getModel() is None:
        raise at_line(file, 1, "the file holds no model")
    if (parts := document.getModel().getPlugin("comp")) and parts.getNumSubmodels():
        flatten(document, file, _read)
    _check_supported(document.getModel(), file)
    return document


def _read(file: Path) -> Any:
    text = read_text(file, limits.MAX_XML_BYTES)
    # The text has been decoded, whatever encoding it declares.
    text = re.sub(r"\A\s*<\?xml[^>]*\?>", lambda head: "\n" * head[0].count("\n"), text)
    text = '<?xml version="1.0" encoding="UTF-8"?>' + with_usual_prefix(text)
    try:
        return _parsed(text, file)
    except InputError as error:
        fault = str(error)
    # A fault that is gone without these parts was in them.
    document = _parsed(trimmed(text), file)
    line, _, cause = fault.removeprefix(f"{file}, line ").partition(": ")
    note(file, int(line), f"the drawings, notes and annotations are passed over, as one has a fault ({cause})")
    return document


def _parsed(text: str, file: Path) -> Any:
    _check_xml(text, file)
    document = libsbml.readSBMLFromString(text)
    for line, cause in faults_of(document):
        raise at_line(file, line, f"not valid SBML: {cause}")
    return document


def _check_xml(text: str, file: Path) -> None:
    """Refuse XML that would make libSBML open other files, or use time or memory without bound."""
    parser = expat.ParserCreate()
    # For each open element, how many more children it may have.
    room: list[float] = []

    def fail(message: str) -> None:
        raise at_line(file, parser.CurrentLineNumber, message)

    def start(name: str, attributes: dict[str, str]) -> None:
        if room:
            room[-1] -= 1
            if room[-1] < 0 or len(room) >= (depth := limits.MAX_XML_DEPTH):
                fail(f"more than the limit of {depth} levels, or of {_MAX_TERMS} terms in a sum or product")
        elif name.rpartition(":")[2] != "sbml":
            fail(f"this is not SBML: the document is a <{name}>")
        else:
            for key in (key for key, x in attributes.items() if key.endswith(":required") and x in ("true", "1")):
                prefix = key.partition(":")[0]
                if "/comp/" not in attributes.get(f"xmlns:{prefix}", ""):
                    fail(refusal(f"the SBML package '{prefix}'"))
        room.append(_MAX_TERMS + 1 if name.endswith("apply") else math.inf)

    if text.count("<") - text.count("</") > limits.MAX_OPERATIONS:
        fail(f"more than the limit of {limits.MAX_OPERATIONS:,} elements")
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: room.pop()
    parser.StartDoctypeDeclHandler = lambda *_: fail("SBML has no <!DOCTYPE>, and no entities of its own")
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise at_line(file, error.lineno, f"not valid XML: {expat.ErrorString(error.code)}") from None


def _check_supported(model: Any, file: Path) -> None:
    found = [(event, f"an event ('{event.getId() or 'unnamed'}')") for event in model.getListOfEvents()]
    found += [(rule, "an algebraic rule") for rule in model.getListOfRules() if rule.isAlgebraic()]
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            found.append((reaction, f"a fast reaction ('{reaction.getId()}'), which is an algebraic rule,"))
    if found:
        raise at_line(file, found[0][0].getLine(), refusal(found[0][1]))
    for constraint in list(model.getListOfConstraints())[:1]:
        note(file, constraint.getLine(), "constraints are not checked")
