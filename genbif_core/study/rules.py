"""What the Snakefile asks of genbif: from its `config` to the rules, with their jobs, inputs and threads."""

import atexit
import contextlib
import difflib
import json
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from genbif_core.errors import InputError

_KEYS = ("study", "reproduce", "backend", "out")
# Another workflow may share the config, so only a key this much like one of ours is taken for a mistake.
_LIKENESS = 0.65


class Rule(NamedTuple):
    """The jobs of one stage among the analyses, or among the figures. `pattern` matches just their names."""

    name: str
    group: str
    pattern: str


class Plan:
    """The jobs that `config` asks for.

    `prefix` starts each path in a rule, and `folder` is where that leads once a module's own prefix is added, which
    `locate` does. `genbif run` has planned the jobs already, and names its file under the key `genbif_plan`.
    """

    def __init__(self, config: Mapping[str, Any], locate: Callable[[str], str], is_main_process: bool) -> None:
        self.is_started_by_genbif = "genbif_plan" in config
        if self.is_started_by_genbif:
            self.prefix, self.folder = "", Path()
            entries = json.loads(Path(config["genbif_plan"]).read_bytes())
        else:
            from genbif_core.study.request import Request
            from genbif_core.study.schedule import plan_in_scratch

            request = Request(**_arguments_in(config))
            out = Path(config.get("out") or request.default_folder).expanduser()
            if "{" in str(out) or "}" in str(out):
                raise InputError(f"Snakemake takes the braces in {out} for wildcards; choose another folder")
            self.prefix = "" if out == Path() else f"{out.as_posix()}/"
            self.folder = Path(locate(f"{self.prefix}analyses")).parent
            entries = plan_in_scratch(request, self.folder, is_main_process)
        self.analyses: dict[str, list[str]] = entries["analyses"]
        self.figures: dict[str, list[str]] = entries["figures"]
        self.threads: dict[str, int] = entries["threads"]
        self.settings: dict[str, str] = entries["settings"]
        self.outputs: dict[str, list[str]] = entries["outputs"]
        self.triggers: dict[str, str] = entries["triggers"]
        self.out_of_date: set[str] = set(entries["out_of_date"])
        self.rules = _rules_for(entries["stages"])

    def inputs(self, job: str) -> list[str]:
        """The paths of what a job needs, from the output folder."""
        if job == "report":
            return [path for other in self.settings if other != job for path in self.outputs[other]]
        group, name = job.split("/")
        return [path for need in getattr(self, group)[name] for path in self.outputs[f"analyses/{need}"]]

    def is_misdated(self, job: str) -> bool:
        """Whether a job is current though an input is newer than an output, as after copying the folder."""
        if job in self.out_of_date:
            return False
        inputs, outputs = ([self.folder / path for path in paths] for paths in (self.inputs(job), self.outputs[job]))
        with contextlib.suppress(OSError, ValueError):
            return max(map(os.path.getmtime, inputs)) > min(map(os.path.getmtime, outputs))
        return False

    @property
    def can_update(self) -> bool:
        """Snakemake backs up an `update` output under its own path in `.snakemake`, which `..` would lead out of."""
        return ".." not in self.folder.parts

    def begin(self, is_local: bool) -> None:
        """Before the first job of plain Snakemake: lock the folder, and start the process that the jobs fork from."""
        if self.is_started_by_genbif:
            return
        from genbif_core.store.records import make_room, record_for
        from genbif_core.study.folder import locked, prepare
        from genbif_core.study.warm import warm_process

        atexit.register((held := contextlib.ExitStack()).close)
        held.enter_context(locked(self.folder))
        prepare(self.folder, self.out_of_date - {"report"})
        # A job would do this too, but then only its log would say so.
        for job in (job for job in self.out_of_date if not job.startswith("analyses/")):
            make_room(record_for(self.folder / job), [Path(path).name for path in self.outputs[job]])
        os.environ.update(held.enter_context(warm_process(os.environ, wanted=is_local)))


def _arguments_in(config: Mapping[str, Any]) -> dict[str, Any]:
    for key in config.keys() - set(_KEYS):
        for meant in difflib.get_close_matches(str(key).lower(), _KEYS, 1, _LIKENESS):
            if meant not in config:
                raise InputError(f"unknown key '{key}' in the config; did you mean '{meant}'?")
    for key in _KEYS:
        if key in config and config[key] in (None, "", []):
            raise InputError(f"the key '{key}' in the config has no value")
        if key in ("study", "out") and not isinstance(config.get(key, ""), str | os.PathLike):
            raise InputError(f"Snakemake did not read the path under '{key}' as text; begin it with ./")
    if "study" in config and "reproduce" in config:
        raise InputError("give either study=FILE or reproduce=NAME in the config, not both")
    names = config.get("reproduce", [])
    names = list(map(str, names)) if isinstance(names, list | tuple) else re.findall(r"[^\s,]+", str(names))
    study, backend = (str(config[key]) if key in config else None for key in ("study", "backend"))
    return {"study": study and os.path.expanduser(study), "names": names, "backend": backend}  # noqa: PTH111


def _rules_for(stages: Mapping[str, str]) -> list[Rule]:
    """A rule has its stage's name, as far as that can be the name of a rule."""
    jobs: dict[tuple[str, str], list[str]] = {}
    for job, stage in stages.items():
        group, _, name = job.partition("/")
        jobs.setdefault((group, stage), []).append(name)
    rules, taken = [], {"all", "default", "study_report"}
    for (group, stage), names in sorted(jobs.items()):
        name = re.sub(r"\W", "_", stage)
        while name in taken:
            name += f"_{group}"
        taken.add(name)
        rules.append(Rule(name, group, "|".join(map(re.escape, names))))
    return rules
