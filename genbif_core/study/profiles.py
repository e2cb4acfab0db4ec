"""Snakemake profiles: a user's folder, one that Snakemake knows by name, or one of the workflow's."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from platformdirs import AppDirs

from genbif_core.errors import InputError
from genbif_core.inputs.yaml_file import read_yaml


class Profile(NamedTuple):
    """`argument` is for Snakemake. One that `is_remote` sends the jobs to other machines."""

    argument: str
    is_remote: bool


def find_profile(profile: str | os.PathLike[str], workflow: Path) -> Profile:
    own = AppDirs("snakemake", "snakemake")
    places = [Path(), Path(own.user_config_dir), Path(own.site_config_dir), workflow / "profiles"]
    folder = next((place / profile for place in places if os.path.isdir(place / profile)), None)  # noqa: PTH112
    if folder is None:
        return Profile(str(profile), False)
    file = folder / "config.yaml"
    executor = str(read_yaml(file)[0].get("executor") or "local") if file.is_file() and file.stat().st_size else "local"
    is_remote = executor not in ("local", "dryrun", "touch")
    if is_remote and not find_spec("snakemake_executor_plugin_" + re.sub(r"\W", "_", executor)):
        raise InputError(f"the profile {profile} needs a plugin: pip install snakemake-executor-plugin-{executor}")
    return Profile(str(folder.absolute()), is_remote)
