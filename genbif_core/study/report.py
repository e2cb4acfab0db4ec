"""The report: one HTML page that needs no other file, and its comparisons as CSV."""

import base64
import io
import json
import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from ruamel.yaml import YAML

from genbif_core.diagrams.comparison import Comparison
from genbif_core.loading import load_result
from genbif_core.store.cells import cell_text, shown_columns, sure_digits
from genbif_core.store.files import Row, to_csv
from genbif_core.store.records import write_named
from genbif_core.store.result import Result
from genbif_core.study.expected import EXACT, PRINTED, digits_of
from genbif_core.study.outcome import DONE, REPORT, StudyRun
from genbif_core.study.plan import Job, Study
from genbif_core.study.verdicts import LAST_DIGIT, MET, VERDICTS, Check, checks_of

# The report shows about a page of a table, and its settings in lines that fit its width.
_MAX_ROWS, _WIDTH = 40, 110
# A computed value has two digits more than the expected one, within these bounds. Further digits would be noise.
_MORE_DIGITS, _FEWEST_DIGITS, _MOST_DIGITS = 2, 8, 13
_CAUSES = {
    "misprint": "Misprint",
    "unprinted": "Not printed",
    "unreproduced": "Not reproduced",
    "choice": "Our choice",
}
_ORIGINS = {PRINTED: "printed in the source", EXACT: "known exactly"}
# For each verdict short of `met`, the list that has its values: its anchor and its heading.
_UNMET, _NEARLY = ("discrepancies", "Values that are not met"), ("last-digit", "Values met but for the last digit")
_LISTS = {verdict: _NEARLY if verdict == LAST_DIGIT else _UNMET for verdict in VERDICTS if verdict != MET}

_log = logging.getLogger("genbif")


class Entry(NamedTuple):
    """A study, the command that runs it, and how its jobs stand."""

    study: Study
    command: str
    outcome: StudyRun


class _Findings(NamedTuple):
    """A result and its table, or else why they could not be read."""

    result: Result | None = None
    rows: Sequence[Row] = ()
    fault: str = ""

    @property
    def conclusions(self) -> list[str]:
        return self.result.conclusions if isinstance(self.result, Comparison) else []


@dataclass(frozen=True)
class _ShownJob:
    job: Job
    status: str
    messages: list[str]
    settings: str
    findings: _Findings
    picture: str = ""
    files: Sequence[str] = ()

    @property
    def is_done(self) -> bool:
        return self.status in DONE


@dataclass(frozen=True)
class _Section:
    study: Study
    command: str
    analyses: list[_ShownJob]
    figures: list[_ShownJob]
    checks: list[Check]

    @property
    def is_done(self) -> bool:
        return all(one.is_done for one in (*self.analyses, *self.figures))

    @property
    def values(self) -> list[tuple[int, Check]]:
        """The checks with their numbers in the study, by which the lists at the top link to it."""
        return list(enumerate(self.checks, 1))

    def values_in(self, listing: tuple[str, str]) -> list[tuple[int, Check]]:
        return [(number, check) for number, check in self.values if _LISTS.get(check.verdict) == listing]


def write_report(entries: Sequence[Entry], folder: Path) -> list[Row]:
    """Write `report.html` and `report.csv` into the folder, and give the rows of the latter."""
    _log.info("writing the report")
    findings = cache(lambda name: _findings_in(folder / "analyses" / name))
    sections = []
    for study, command, outcome in entries:
        jobs = [
            _shown(job, outcome, findings(job.name) if _has_result(job, outcome) else _Findings()) for job in study.jobs
        ]
        analyses, figures = ([one for one in jobs if one.job.group == group] for group in ("analyses", "figures"))
        results = {one.job.name: one.findings.result for one in analyses}
        checks = [check for expected in study.expected for check in checks_of(expected, results[expected.of])]
        sections.append(_Section(study, command, analyses, figures, checks))
    rows: list[Row] = [{"study": one.study.name} | asdict(check) for one in sections for check in one.checks]
    table = to_csv(rows, ["study", *(field.name for field in fields(Check))])
    write_named((folder / REPORT).with_suffix(""), {"html": _page(sections).encode(errors="replace"), "csv": table})
    return rows


def _has_result(job: Job, outcome: StudyRun) -> bool:
    return job.group == "analyses" and outcome.status[job.id] in DONE


def _findings_in(folder: Path) -> _Findings:
    try:
        result = load_result(folder)
        return _Findings(result, result.overview())
    except Exception as error:  # noqa: BLE001  A stranger's stage may save what we cannot read.
        return _Findings(fault=str(error).replace(str(folder), f"analyses/{folder.name}"))


def _shown(job: Job, outcome: StudyRun, findings: _Findings) -> _ShownJob:
    status, messages = outcome.status[job.id], outcome.messages[job.id]
    # A split job fails in one of its parts.
    parts = [key for key, state in outcome.status.items() if key.startswith(f"{job.id}.part") and state == "failed"]
    messages = [*messages, *(f"{key} failed: {' '.join(outcome.messages[key])}" for key in parts)]
    if job.group == "analyses":
        settings = _as_yaml(job, json.loads(job.specification())["settings"])
        return _ShownJob(job, status, messages, settings, findings)
    settings = _as_yaml(job, job.stage.settings.model_dump(mode="json", exclude_defaults=True))
    if status not in DONE:
        return _ShownJob(job, status, messages, settings, findings)
    files = [name for name in (*job.outputs, f"{job.id}.html") if (outcome.folder / name).exists()]
    picture = base64.b64encode((outcome.folder / f"{job.id}.png").read_bytes()).decode()
    return _ShownJob(job, status, messages, settings, findings, picture, files)


def _as_yaml(job: Job, settings: dict[str, Any]) -> str:
    """Return the job's settings as YAML. The model is long, and so goes last."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.representer.sort_base_mapping_type_on_output = _WIDTH, False
    ordered = dict(sorted(settings.items(), key=lambda item: item[0] == "model"))
    yaml.dump(_without_blanks({"stage": job.stage.name} | ordered), text)
    return text.getvalue()


def _without_blanks(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_blanks(value) for key, value in data.items() if value not in (None, "", [], {})}
    return [_without_blanks(item) for item in data] if isinstance(data, list) else data


def _computed_text(check: Check) -> str:
    if not isinstance(check.computed, float):
        return cell_text(check.computed)
    digits = min(max(digits_of(check.expected)[0] + _MORE_DIGITS, _FEWEST_DIGITS), _MOST_DIGITS)
    return f"{sure_digits(check.computed, check.error or 0.0):.{digits}g}"


def _checks_in(sections: Iterable[_Section]) -> list[Check]:
    return [check for section in sections for check in section.checks]


def _tally(checks: Iterable[Check]) -> dict[str, int]:
    counts = Counter(check.verdict for check in checks)
    return {verdict: counts[verdict] for verdict in VERDICTS if counts[verdict]}


def _by_origin(checks: Sequence[Check]) -> dict[str, list[Check]]:
    """Group the checks by origin. The printed values always come first, since only they test the source's claims."""
    groups: dict[str, list[Check]] = {origin: [] for origin in _ORIGINS}
    for check in checks:
        groups.setdefault(check.origin, []).append(check)
    return {origin: own for origin, own in groups.items() if own or origin == PRINTED}


def _page(sections: Sequence[_Section]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"cell": cell_text, "columns": shown_columns, "computed": _computed_text}
    environment.filters |= {"checks": _checks_in, "tally": _tally, "by_origin": _by_origin}
    sources: dict[str, list[_Section]] = {}
    for section in sections:
        sources.setdefault(section.study.source, []).append(section)
    return environment.get_template("report.html.in").render(
        sections=sections,
        sources=sources,
        causes=_CAUSES,
        origins=_ORIGINS,
        lists=_LISTS,
        listings=[one for one in (_UNMET, _NEARLY) if any(section.values_in(one) for section in sections)],
        most=_MAX_ROWS,
        version=metadata.version("genbif"),
    )
