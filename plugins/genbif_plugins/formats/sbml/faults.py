"""What libSBML finds wrong with a document."""

from typing import Any

import libsbml

# libSBML's codes of faults in annotations, ontology terms and notes.
_HARMLESS = (range(10307, 10310), range(10401, 10500), range(10701, 10900))


def faults_of(document: Any) -> list[tuple[int, str]]:
    """Return the line and the cause of each fault that bears on the model."""
    found = []
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not any(error.getErrorId() in x for x in _HARMLESS):
            detail = " ".join(error.getMessage().strip().split("\n")[-1].split())
            found.append((error.getLine() or 1, f"{error.getShortMessage()}. {detail[:300]}"))
    return found
