"""The models, the studies and the workflow that come with genbif."""

from collections.abc import Collection
from pathlib import Path

from genbif_core import hookimpl
from genbif_core.toolkit.stages import provided

_PACKAGE = Path(__file__).parent
# A wheel carries the folders as package data. In a checkout they stand at its top.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]


def _files(folder: Path, suffixes: Collection[str]) -> dict[str, Path]:
    return {file.stem: file for file in sorted(folder.glob("[!.]*.*")) if file.suffix.lower() in suffixes}


@hookimpl
def genbif_models() -> dict[str, Path]:
    """A folder of specific models in the working directory adds to them."""
    # LaTeX is only written, and 'convert' may have put it beside its model.
    suffixes = {suffix for one in provided("formats").values() for suffix in one.suffixes} - {".tex"}
    shipped = _files(_DATA / "specific_models", suffixes) | _files(_DATA / "generalized_models", suffixes)
    return shipped | {
        name: file for name, file in _files(Path("specific_models"), suffixes).items() if name not in shipped
    }


@hookimpl
def genbif_studies() -> dict[str, Path]:
    return _files(_DATA / "workflows" / "studies", [".yaml"])


@hookimpl
def genbif_workflow() -> Path:
    return _DATA / "workflows"
