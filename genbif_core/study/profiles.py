"""Snakemake profiles: one that Snakemake finds from the user's working directory, or one of the workflow's."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from genbif_core.errors import InputError


class Profile(NamedTuple):
    """`argument` is for Snakemake. One that `is_remote` sends the jobs to other machines."""

    argument: str
    is_remote: bool
    sets_cores: bool


def find_profile(profile: str | os.PathLike[str] | None, workflow: Path) -> Profile | None:
    """Find the profile as Snakemake would from here. Snakemake itself cannot, since it runs in the output folder."""
    name = os.environ.get("SNAKEMAKE_PROFILE", "") if profile is None else os.fspath(profile)
    if name in ("", "none"):
        return None
    from snakemake.cli import get_profile_dir
    from snakemake.profiles import ProfileConfigFileParser

    try:
        found = get_profile_dir(name.rstrip("/") or name) or get_profile_dir(str(workflow / "profiles" / name))
    except OSError:
        found = None
    if found is None:
        raise InputError(
            f"there is no profile '{name}'; give a folder with a config.yaml, the name of one in Snakemake's "
            "configuration folder (~/.config/snakemake on Linux), or 'slurm'"
        )
    folder, file = map(Path, found)
    try:
        with file.open(encoding="utf-8") as stream:
            entries = ProfileConfigFileParser().parse(stream)
    except Exception as error:  # noqa: BLE001  Snakemake's parser has errors of several kinds.
        raise InputError(f"{file}: Snakemake cannot read this profile: {' '.join(str(error).split())}") from None
    executor = str(entries.get("executor") or "local")
    is_remote = executor not in ("local", "dryrun", "touch")
    if is_remote and not find_spec("snakemake_executor_plugin_" + re.sub(r"\W", "_", executor)):
        raise InputError(f"the profile {name} needs a plugin: pip install snakemake-executor-plugin-{executor}")
    argument = file if file.name == Path(name).name else folder
    return Profile(str(argument.absolute()), is_remote, "cores" in entries or "jobs" in entries)
