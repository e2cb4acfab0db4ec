"""The files that a new study or plugin starts from."""

import os
import re
from pathlib import Path
from string import Template

from genbif_core.errors import InputError
from genbif_core.store.files import write_atomically

_TEMPLATES = Path(__file__).with_name("templates")
# The folder's name is cut here, since it becomes part of a package's and of several files' names.
_LONGEST_NAME = 40
_STUDY = {"model.yaml": "model.yaml", "study.yaml": "study.yaml"}
_PLUGIN = {
    "pyproject.toml.in": "pyproject.toml",
    "README.md.in": "README.md",
    "module.py.in": "src/${package}/__init__.py",
    "model.yaml": "src/${package}/model.yaml",
    "test.py.in": "tests/test_plugin.py",
    "study.yaml.in": "study.yaml",
    "harvest.in": "harvest.${name}_eqs",
}


def init(folder: str | os.PathLike[str], *, plugin: bool = False) -> list[Path]:
    """Write a study with its model, or a plugin package with its tests, and list the files. None is overwritten."""
    folder = Path(folder)
    name = re.sub(r"[^a-z0-9]+", "_", folder.resolve().name.lower()).removeprefix("genbif").strip("_")
    name = name[:_LONGEST_NAME] or "mine"
    name = f"my_{name}" if name[0].isdigit() or name in ("core", "plugins") else name
    words = {"name": name, "package": f"genbif_{name}"}
    templates, targets = (_TEMPLATES / "plugin", _PLUGIN) if plugin else (_TEMPLATES / "study", _STUDY)
    files = {folder / Template(target).substitute(words): templates / source for source, target in targets.items()}
    for file in filter(os.path.lexists, files):
        raise InputError(f"{file} exists already; choose another folder")
    for file, template in files.items():
        write_atomically(file, Template(template.read_text("utf-8")).substitute(words).encode())
    return list(files)
