"""One job, in a process of its own.

The workflow runs `python -m genbif_core.study.job GROUP NAME THREADS [FOLDER SETTINGS]`. By default the output folder
is the working directory, and the settings are in its `jobs/`. This file imports little, since most jobs only hand their
work to the warm process.
"""

import json
import logging
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from genbif_core.study.markers import LOG_TITLE, LOOKS_LIKE_SETTINGS
from genbif_core.study.warm import delegated

# The rule passes Snakemake's process id, since that process may be gone before Python has started.
_PARENT = "GENBIF_PARENT"

_log = logging.getLogger("genbif")


def logged_job(arguments: Sequence[str], parent: int | None = None) -> int:
    """Run the job until it or `parent` ends, and return the exit status. The log's last line says why a job failed."""
    from genbif_core.errors import ComputationError, InputError, Interrupted
    from genbif_core.watchdog import stoppable

    group, name, *more = arguments
    threads, folder, settings = (*more, *("1", ".", f"jobs/{group}/{name}.json")[len(more) :])
    logging.basicConfig(format="%(message)s")
    _log.setLevel(logging.INFO)
    try:
        with stoppable(_failed, parent):
            specification = json.loads(Path(settings).read_bytes())
            if group == "report":
                _report(specification, Path(folder))
            else:
                os.chdir(folder)
                _compute(group, name, int(threads), specification)
    except (InputError, ComputationError, Interrupted, OSError) as error:
        return _failed(error)
    return 0


def _failed(error: BaseException) -> int:
    if isinstance(error, OSError) and error.strerror:
        _log.error("%s%s", error.strerror, f": {error.filename}" * bool(error.filename))
    else:
        _log.error("%s", error)
    return 128 + error.number if isinstance(error, KeyboardInterrupt) and hasattr(error, "number") else 1


def _compute(group: str, name: str, threads: int, specification: Mapping[str, Any]) -> None:
    from genbif_core.errors import ComputationError, OutOfMemory
    from genbif_core.registry import stage_named
    from genbif_core.store import saving
    from genbif_core.store.files import to_json
    from genbif_core.store.records import write_unrecorded
    from genbif_core.store.result import Result
    from genbif_core.study.code import CodeDigests
    from genbif_core.study.origins import result_digests

    stage, origin = stage_named(specification["stage"])(specification["settings"]), specification["made_from"]
    _log.info("running the stage %s", stage.name)
    stage.threads = threads
    shown, content = Path("jobs", group, f"{name}.json"), to_json(specification).encode()
    if not (shown.is_file() and shown.read_bytes() == content):
        write_unrecorded(shown, content, LOOKS_LIKE_SETTINGS)

    results = result_digests(origin["inputs"], Path())

    def run() -> Any:
        if "parts" in specification:
            return stage.merge_parts(_input(part, origin) for part in specification["parts"])
        return stage.run({need: _input(need, origin) for need in stage.needs()})

    # What is unfinished goes elsewhere, so that it neither replaces an earlier result nor passes for a finished one.
    partial = f"{saving.PARTIAL}/{group}/{name}"
    try:
        output = saving.compute_with_rescue(run, lambda result: saving.save_partial(result, Path(), partial))
    except ComputationError as error:
        if isinstance(error.partial, Result) and not isinstance(error, OutOfMemory):
            error.partial.is_partial = True
            place = saving.save_partial(error.partial, Path(), partial)
            raise ComputationError(f"{error} (what it had is in {place})") from None
        raise
    # Had the code been edited since the run was planned, undoing that edit would make this result seem current.
    is_same_code = CodeDigests().of_job(stage, specification["settings"], group == "figures") == origin["code"]
    _save(output, group, name, origin | {"code": origin["code"] if is_same_code else {}, "results": results})
    saving.discard_partial(Path(partial))
    if not is_same_code:
        raise ComputationError("its code was changed during this run, so its result may be mixed; run the study again")
    for note in getattr(output, "notes", []):
        _log.warning("note: %s", note)
    _log.info("done")


def _input(name: str, origin: Mapping[str, Any]) -> Any:
    from genbif_core.errors import ComputationError
    from genbif_core.loading import load_result
    from genbif_core.study.origins import key_of, origin_in, record_of

    if key_of(origin_in(record_of("analyses", name, Path()))) != origin["inputs"][name]:
        raise ComputationError(f"the result of {name} was replaced during this run; run the study again")
    return load_result(Path("analyses", name))


def _save(output: Any, group: str, name: str, origin: Mapping[str, Any]) -> None:
    """Save the output with its origin. A plugin's output may be any object that can save itself."""
    from genbif_core.store import saving
    from genbif_core.store.records import MANIFEST, amend, make_room, record_for
    from genbif_core.store.result import Result
    from genbif_core.study.plan import FIGURE_SUFFIXES
    from genbif_core.unfinished import undisturbed

    place = Path(group, name)
    if group == "figures":
        record, names = record_for(place), [f"{name}.{suffix}" for suffix in FIGURE_SUFFIXES]
    else:
        record, names = record_for(place / MANIFEST), [MANIFEST]
    if isinstance(output, Result) and group == "analyses":
        output.made_from = dict(origin)
        saving.save(output, place)
        record.unlink(missing_ok=True)
        return
    make_room(record, names)
    output.save(place)
    with undisturbed():
        amend(record, {"made_from": origin}, names)


def _report(arguments: Mapping[str, Any], folder: Path) -> None:
    """Plain Snakemake's last job. It also shows the notes, which until then are only in the logs."""
    from dataclasses import replace

    from genbif_core.study.outcome import standing_of
    from genbif_core.study.request import Request

    request = Request(**arguments)
    standing = standing_of(request.jobs, folder, request.out_of_date(folder))
    for remark in replace(standing, values=request.write_report(standing)).remarks():
        _log.info("%s", remark)
    _log.info("the report is %s", standing.report)


def main(arguments: list[str]) -> int:
    parent = int(os.environ.pop(_PARENT, 0)) if os.name == "posix" else 0
    parent = parent or os.getppid()
    if arguments[0] != "report":
        print(f"{LOG_TITLE}: {arguments[0]}/{arguments[1]}", flush=True)
    status = delegated(arguments, parent)
    return logged_job(arguments, parent) if status is None else status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
