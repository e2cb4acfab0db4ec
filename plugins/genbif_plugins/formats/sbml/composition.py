"""Models that are made of others, by SBML's package comp. libSBML flattens them into one.

libSBML would open any file that a model names. So we read and check each ourselves, and hand it our own copies.
"""

import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import libsbml

from genbif_core.toolkit.formats import at_line, limits, unknown
from genbif_plugins.formats.sbml.faults import faults_of

# Each submodel is a copy, so a short file can stand for billions of elements. libSBML takes seconds for this many.
_MAX_ELEMENTS = 50_000


def with_usual_prefix(text: str) -> str:
    """XML allows any prefix for the package, but libSBML crashes as it flattens unless that is `comp`."""
    for prefix in set(re.findall(r"""xmlns:([\w.-]++)\s*=\s*["'][^"'<]*/comp/version""", text)) - {"comp"}:
        own = re.escape(prefix)
        text = re.sub(rf"(<|</|\sxmlns:|\s(?={own}:[\w.-]+\s*=)){own}(?=:|\s*=)", r"\1comp", text)
    return text


def flatten(document: Any, file: Path, read: Callable[[Path], Any]) -> None:
    """Change the document into one without submodels. `read` gives the checked document of another file."""
    with tempfile.TemporaryDirectory() as folder:
        parts = _Parts(Path(folder), read, document, file)
        parts.check(file, document.getModel(), ())
        parts.hand_over()
        options = libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        # Its validation would refuse a model for its units, which we do not read.
        options.addOption("performValidation", False)
        document.getErrorLog().clearLog()
        status = document.convert(options)
    if (faults := faults_of(document)) or status != libsbml.LIBSBML_OPERATION_SUCCESS:
        # Its first fault says only that others follow.
        line, cause = faults[-1] if faults else (1, "libSBML gives no reason")
        raise at_line(file, line, f"the submodels cannot be put together: {cause}")


class _Parts:
    def __init__(self, folder: Path, read: Callable[[Path], Any], document: Any, file: Path) -> None:
        self.folder, self.read = folder, read
        self.documents = {file.resolve(): document}
        # For each other file, the line of the first file that leads to it.
        self.lines: dict[Path, int] = {}
        self.sizes: dict[tuple[Path, str], int] = {}
        # The file that each external definition named, before it was pointed to our copy.
        self.sources: dict[tuple[Path, str], Path] = {}

    def check(self, file: Path, model: Any, outer: tuple[tuple[Path, str], ...]) -> int:
        """Return how many elements the model has with its submodels written out. It is a part of the `outer`."""
        if (key := (file.resolve(), model.getId())) in outer:
            raise at_line(file, model.getLine(), f"the model '{model.getId()}' is a submodel of itself")
        if key not in self.sizes:
            size, plugin = model.getListOfAllElements().getSize(), model.getPlugin("comp")
            for submodel in plugin.getListOfSubmodels() if plugin else ():
                size += self.check(*self.definition(file, submodel.getModelRef(), submodel, len(outer)), (*outer, key))
                if size > _MAX_ELEMENTS:
                    cause = f"more than the limit of {_MAX_ELEMENTS:,} elements, with the submodels written out"
                    raise at_line(file, submodel.getLine(), cause)
            self.sizes[key] = size
        return self.sizes[key]

    def definition(self, file: Path, name: str, user: Any, depth: int) -> tuple[Path, Any]:
        """Return the file and the model that the element `user` refers to by this name."""
        if depth > limits.MAX_DEPTH:
            cause = f"submodels refer to one another more than {limits.MAX_DEPTH} levels deep"
            raise at_line(file, user.getLine(), cause)
        document = self.documents[file.resolve()]
        plugin = document.getPlugin("comp")
        others = [*plugin.getListOfModelDefinitions(), *plugin.getListOfExternalModelDefinitions()] if plugin else []
        known = {model.getId(): model for model in (document.getModel(), *others) if model is not None}
        if name not in known:
            raise at_line(file, user.getLine(), unknown("model", name, known))
        if (found := known[name]).getElementName() != "externalModelDefinition":
            return file, found
        other = self.opened(file, found)
        main = self.documents[other.resolve()].getModel()
        return self.definition(other, found.getModelRef() or (main.getId() if main else ""), found, depth + 1)

    def opened(self, file: Path, external: Any) -> Path:
        if (key := (file.resolve(), external.getId())) not in self.sources:
            self.sources[key] = other = _local_file(file, external)
            if other.resolve() not in self.documents:
                self.documents[other.resolve()] = self.read(other)
                self.lines[other.resolve()] = self.lines.get(file.resolve(), external.getLine())
            own, theirs = (_edition(self.documents[x.resolve()]) for x in (file, other))
            if own != theirs:
                raise at_line(file, external.getLine(), f"{other} is {theirs}, and must be {own} like this file")
        return self.sources[key]

    def hand_over(self) -> None:
        """Write the copies, and point every external definition to one, or to nothing if no submodel needs it."""
        copies = {file: self.folder / f"{k}.xml" for k, file in enumerate(self.documents)}
        for file, document in self.documents.items():
            plugin = document.getPlugin("comp")
            for name in [x.getId() for x in plugin.getListOfExternalModelDefinitions()] if plugin else ():
                if source := self.sources.get((file, name)):
                    plugin.getExternalModelDefinition(name).setSource(str(copies[source.resolve()]))
                else:
                    plugin.removeExternalModelDefinition(name)
            if self.sources:
                # A later message names the first file, so all of a copy stands on the line that leads to it there.
                head, _, text = libsbml.writeSBMLToString(document).partition("\n")
                text = head + "\n" * (self.lines.get(file, 1) - 1) + text.replace("\n", " ")
                copies[file].write_text(text, encoding="utf-8")


def _edition(document: Any) -> str:
    return f"SBML level {document.getLevel()} version {document.getVersion()}"


def _local_file(file: Path, external: Any) -> Path:
    source = external.getSource()
    try:
        address = urlsplit(source)
    except ValueError:
        address = None
    # One letter is a drive of Windows. Two slashes, or backslashes, lead to another machine.
    is_local = address and (address.scheme == "file" or len(address.scheme) < 2) and not address.netloc
    if not address or not is_local or address.path.replace("\\", "/").startswith("//"):
        cause = f"'{source}' is no local file, and genbif fetches nothing; save it beside this one, and name it there"
        raise at_line(file, external.getLine(), cause)
    other = file.parent / url2pathname(source if len(address.scheme) == 1 else address.path)
    if not os.path.isfile(other):  # noqa: PTH113  Unlike Path.is_file, it takes any text.
        raise at_line(file, external.getLine(), f"there is no file {other}, which has the model '{external.getId()}'")
    return other
