"""Every hook, in the order in which a command comes to them.

A plugin is a module with functions of these names, each marked `@hookimpl`, and is listed in the entry point
group `genbif`. Where two plugins give one name, the one that pluggy calls first wins: to replace something,
use `@hookimpl(tryfirst=True)`.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pluggy

from genbif_core.diagrams.kinds import Kind
from genbif_core.generalized.model import GeneralizedModel
from genbif_core.interfaces import Backend, ModelFormat, Stage
from genbif_core.model.specific import Model

hookspec = pluggy.HookspecMarker("genbif")
hookimpl = pluggy.HookimplMarker("genbif")
"""The decorator that marks a plugin's function as its answer to the hook of the same name."""


@hookspec
def genbif_studies() -> Mapping[str, Path] | None:
    """Study files by name, for `genbif reproduce`."""


@hookspec
def genbif_stages() -> Iterable[type[Stage]] | None:
    """Subclasses of `Stage`. A study names one with `stage:`, and each has a command and a Python call.

    The shipped commands run stages too, as `diagram` runs `continuation`, and a study's figures run `render`.
    """


@hookspec
def genbif_models() -> Mapping[str, Path | Model | GeneralizedModel] | None:
    """Models by the name that a user can give in place of a file. A file is read only when it is asked for."""


@hookspec
def genbif_formats() -> Iterable[ModelFormat] | None:
    """Readers and writers of model files. The file's suffix picks one.

    A reader raises `InputError` with the file and line.
    """


@hookspec
def genbif_backends() -> Iterable[Backend] | None:
    """Instances of `Backend`, for `--backend` and `backend:`.

    This is called for `genbif list` too, so import the continuation package only in `Backend.diagram`.
    """


@hookspec
def genbif_kinds() -> Iterable[Kind] | None:
    """More kinds of special point. The automatic diagram looks for each that has a `test`."""


@hookspec(firstresult=True)
def genbif_workflow() -> Path | None:
    """The folder of the Snakemake workflow that runs studies. It has `Snakefile` and `profiles/default`."""
