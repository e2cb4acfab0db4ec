"""What the commands print. Findings go to standard output; progress, notes and errors to standard error."""

import contextlib
import io
import logging
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from genbif_core.errors import ComputationError, InputError, Interrupted, OutOfMemory
from genbif_core.store.cells import aligned, cell_text, shown_columns

_partial_views: list[Callable[[Any, BaseException], None]] = []
_log = logging.getLogger("genbif")


class _Progress(logging.Handler):
    """A warning is given once, though each job of a study may repeat it."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := self.format(record)) not in self.warnings:
            _say(text)
        if record.levelno >= logging.WARNING:
            self.warnings.add(text)


@contextlib.contextmanager
def exit_status() -> Iterator[None]:
    """Show progress, and turn a failure into one message and its status."""
    from genbif_core.watchdog import stoppable

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = _Progress()
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    try:
        with stoppable(_failed):
            yield
    except BrokenPipeError:
        raise
    except (InputError, ComputationError, Interrupted, OSError) as error:
        raise typer.Exit(_failed(error)) from None
    finally:
        _partial_views.clear()
        _log.removeHandler(handler)


def _failed(error: BaseException) -> int:
    """Show what there is of the result, say what went wrong, and give the exit status."""
    if isinstance(error, ComputationError | Interrupted):
        for show in _partial_views:
            # Ctrl-C also ends a program that the output is piped to.
            with contextlib.suppress(BrokenPipeError):
                show(error.partial, error)
    if isinstance(error, Interrupted):
        _say(str(error))
        return 128 + error.number
    if isinstance(error, OSError):
        _say(f"error: {error.strerror or error}" + f": {error.filename2 or error.filename}" * bool(error.filename))
    else:
        _say(f"error: {error}")
    return 2 if isinstance(error, InputError) else 1


@contextlib.contextmanager
def showing_partial(show: Callable[[Any, BaseException], None]) -> Iterator[None]:
    """If the command fails or is stopped within this block, `show` gets the partial result and the error."""
    _partial_views.append(show)
    yield
    _partial_views.remove(show)


def show_result(result: Any, folder: Path, as_json: bool, error: BaseException | None = None) -> None:
    # There may be no partial result, and a plugin's stage may return any object that can save itself.
    if not hasattr(result, "overview"):
        if as_json:
            print_json({}, error)
        if error is None:
            _say(f"the data are in {folder}")
        return
    if as_json:
        print_json(result.summary(folder.absolute()) | ({"partial": True} if result.is_partial else {}), error)
    if not as_json and result.kind == "generalization":
        print(_printable(result.text()), end="")
    elif not as_json:
        is_plane = result.kind == "diagram" and len(result.vary) == 2
        nothing = "no point of codimension two found" if is_plane else "none found"
        _print_table(result.overview(), nothing + " so far" * result.is_partial)
        for rows in result.further_tables():
            print()
            _print_table(rows)
        if result.kind in ("diagram", "combined", "comparison"):
            _show_branches(result, result.summary())
    # After a stop, its one message says where the result is.
    if isinstance(error, Interrupted | OutOfMemory):
        return
    for note in getattr(result, "notes", []):
        _say(f"note: {note}")
    _say(f"data and figure are in {folder}" if (folder / "figure.png").exists() else f"the data are in {folder}")


def _show_branches(result: Any, summary: Mapping[str, Any]) -> None:
    branches = summary.get("branches", [])
    if branches:
        print()
        _print_table(_branch_rows(branches, any(point.get("backend") for point in summary["points"])))
    reasons = {end: why for b in branches for end, why in zip(b["ends"], b["reasons"], strict=True)}
    for end, why in reasons.items():
        print(f"  {end}: {why}")
    if checks := getattr(result, "audit", []):
        from genbif_core.diagrams.audit import what_was_checked

        print(f"\naudit: {_printable(what_was_checked(checks, result.vary))}")
    if result.kind == "comparison":
        print()
        _print_table(result.times())
        print("", *map(_printable, result.conclusions), sep="\n")
    elif rejected := [one for part in (summary, *summary.get("scans", [])) for one in part.get("rejected", [])]:
        print()
        _print_table(_rejected_rows(rejected))
    if result.kind == "combined":
        print()
        axes, meanings = summary["axes"].items(), summary["meanings"]
        _print_table([{"axis": x, "from": low, "to": high, "meaning": meanings[x]} for x, (low, high) in axes])
        if result.statements:
            print("\nsurfaces for", "; ".join(result.statements))


def _branch_rows(branches: Sequence[Mapping[str, Any]], is_shared: bool) -> list[dict[str, Any]]:
    is_shared |= any(branch.get("handovers") for branch in branches)
    return [
        {"branch": k, "kind": b["kind"], "ends": ", ".join(b["ends"]), "backend": b.get("backend") if is_shared else ""}
        for k, b in enumerate(branches)
    ]


def _rejected_rows(rejected: Sequence[Mapping[str, Any]]) -> list[Any]:
    from genbif_core.store.files import labelled

    return [
        labelled({"rejected": one["kind"]}, one["parameters"]) | labelled({"reason": one["reason"]}, one["parameters"])
        for one in rejected
    ]


def show_run(run: Any, as_json: bool, error: BaseException | None = None) -> None:
    if as_json:
        print_json(run.summary() if run else {}, error)
    if run is None:
        return
    if not as_json:
        _print_table(run.table())
    for remark in run.remarks():
        _say(remark)
    if not isinstance(error, Interrupted):
        _say(f"the report is {run.report}")
    _say(f"results are in {run.folder}")


def show_class(model: Any, as_latex: bool, as_json: bool) -> None:

    if as_json:
        print_json(model.described().as_data() | ({"latex": model.describe(latex=True)} if as_latex else {}))
    else:
        print(_printable(model.describe(latex=as_latex)), end="")


def show_catalogue(listing: Mapping[str, Mapping[str, str]], as_json: bool) -> None:
    if as_json:
        print_json(listing)
        return
    width = max((len(name) for entries in listing.values() for name in entries), default=0)
    sections = [
        "\n".join([title.replace("_", " "), *(f"  {name:{width}}  {text}".rstrip() for name, text in entries.items())])
        for title, entries in listing.items()
    ]
    print(_printable("\n\n".join(sections)))


def show_text(text: str) -> None:
    """Print the text of a file. Where the output is redirected, it is written unescaped and in UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.buffer.write(text.encode(errors="surrogateescape"))
    else:
        print(_printable(text), end="")


def show_files(files: Sequence[Path], hint: str, as_json: bool) -> None:
    if as_json:
        print_json({"files": list(map(str, files))})
    else:
        show_text("".join(f"{file}\n" for file in files))
    _say(hint)


def show_check(found: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(found)
        return
    print(_printable(f"{found['name']} is a valid {found['kind']}"))
    for key, value in list(found.items())[2:]:
        items = [f"{name} = {cell_text(x)}" for name, x in value.items()] if isinstance(value, Mapping) else value
        print(_printable(f"  {key}: {items if isinstance(items, str) else ', '.join(items)}"))


def print_json(data: Mapping[str, Any], error: BaseException | None = None) -> None:
    from genbif_core.store.files import to_json

    print(to_json({**data, "error": str(error)} if error else data), end="")


def _print_table(rows: Sequence[Mapping[str, Any]], if_empty: str = "") -> None:
    # Unlike a Rich table, this one never shortens a number to fit the terminal.
    columns = shown_columns(rows)
    lines = [columns, *([cell_text(row.get(key)) for key in columns] for row in rows)]
    print(_printable(aligned(lines, "  ")) or if_empty)


def _printable(text: str) -> str:
    """Escape control characters, so that a user's text cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def _say(text: str) -> None:
    print(_printable(text), file=sys.stderr)
