"""The commands. Each makes one call to the library, which is imported only then."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import genbif_core as genbif
from genbif_core.cli import terminal
from genbif_core.errors import InputError

app = typer.Typer(
    help="Bifurcation diagrams of specific models, surfaces of generalized ones, and both in one figure.",
    epilog="Exit status: 0 done, 1 the computation failed, 2 the input is wrong.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Model = Annotated[str, typer.Argument(metavar="MODEL", help="A shipped model's name, or a file.")]
Vary = Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=LOW:HIGH", help="A parameter and its range.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a value. Repeatable.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Where to write; by default under results/.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of the table.")]
Backend = Annotated[str | None, typer.Option(metavar="NAME", help="The continuation package; see 'genbif list'.")]
Cycles = Annotated[bool | None, typer.Option("--cycles/--no-cycles", help="Follow cycles, as by default, or not.")]
Doublings = Annotated[int | None, typer.Option(metavar="N", help="Period doublings in a row to follow; by default 3.")]
Cores = Annotated[int | None, typer.Option(metavar="N", help="Jobs to run at once; by default one a core.")]
Profile = Annotated[str | None, typer.Option(metavar="DIR", help="A Snakemake profile for a cluster, or 'slurm'.")]


def _pairs(option: str, items: list[str] | None, form: str = "") -> dict[str, Any]:
    """NAME=VALUE items by name. Without a `form` to ask for, a name may stand alone."""
    pairs: dict[str, Any] = {}
    for item in items or []:
        name, sign, value = (part.strip() for part in item.partition("="))
        if not name or (not value and (form or sign)):
            raise InputError(f"{option} {item}: expected {form or 'NAME or NAME=LOW:HIGH'}")
        if name in pairs:
            raise InputError(f"{option} {name} is given twice")
        pairs[name] = value or None
    return pairs


def _analyse(
    command: str, call: Any, model: str | list[str], vary: Vary, values: Set, out: Out, as_json: bool, **more: Any
) -> None:
    from genbif_core.store.files import default_folder

    ranges = _pairs("--vary", vary, "NAME=LOW:HIGH" * (command != "sample"))
    changes = _pairs("--set", values, "NAME=VALUE")
    if not ranges and command in ("diagram", "map", "compare"):
        raise InputError("say what to vary, as in --vary K=1:30")
    more |= {"vary": ranges} if command not in ("simulate", "generalize") else {}
    folder = out or default_folder(
        "_".join([*(Path(one).stem for one in ([model] if isinstance(model, str) else model)), command])
    )
    with terminal.showing_partial(lambda result, error: terminal.show_result(result, folder, as_json, error)):
        terminal.show_result(call(model, set=changes, out=folder, **more), folder, as_json)


def _run_studies(call: Callable[[], Any], as_json: bool) -> None:
    with terminal.exit_status(), terminal.showing_partial(lambda run, error: terminal.show_run(run, as_json, error)):
        terminal.show_run(call(), as_json)


@app.command()
def diagram(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    cycles: Cycles = None,
    doublings: Doublings = None,
    backend: Backend = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The bifurcation diagram of a specific model: its equilibria and cycles.

    Give --vary twice for the curves of their bifurcations in a plane of parameters.
    """
    from genbif_core.plot.painter import standing_by

    with terminal.exit_status(), standing_by():
        more = {"backend": backend, "cycles": cycles, "doublings": doublings}
        _analyse("diagram", genbif.diagram, model, vary, values, out, as_json, **more)


@app.command()
def compare(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    cycles: Cycles = None,
    doublings: Doublings = None,
    backend: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one. Repeatable; the first is the reference.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The special points of a diagram as every installed backend finds them, with differences and times."""
    with terminal.exit_status():
        more = {"backends": backend, "cycles": cycles, "doublings": doublings}
        _analyse("compare", genbif.compare, model, vary, values, out, as_json, **more)


@app.command()
def surface(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    tolerance: Annotated[float | None, typer.Option(help="Greatest gap to the surface, as a part of the box.")] = None,
    focus: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,C[,RADIUS[,FACTOR]]", help="A place for finer triangles. Repeatable."),
    ] = None,
    slide: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW:HIGH", help="A fourth parameter, for the page's slider.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Fold and Hopf surfaces in three parameters, the lines where they meet, and the regions between them.

    Give --vary three times. A generalized model may have axes of its own, and its --set may tie one parameter to
    others by a formula.
    """
    with terminal.exit_status():
        more = {"tolerance": tolerance, "focus": focus, "slide": _pairs("--slide", slide, "NAME=LOW:HIGH")}
        _analyse("surface", genbif.surface, model, vary, values, out, as_json, **more)


@app.command("map")
def map_(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Shipped models' names, or files.")],
    vary: Vary = None,
    values: Set = None,
    axis: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=LOW:HIGH]", help="A generalized axis; give three.")
    ] = None,
    generalizes: Annotated[
        str | None, typer.Option(metavar="CLASS", help="A generalized model; by default the one named, or derived.")
    ] = None,
    cycles: Cycles = None,
    doublings: Doublings = None,
    backend: Backend = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The branches of one or more specific models among the surfaces of their class."""
    with terminal.exit_status():
        more = {"axes": _pairs("--axis", axis), "backend": backend, "cycles": cycles, "doublings": doublings}
        _analyse("map", genbif.mapping, models, vary, values, out, as_json, generalizes=generalizes, **more)


@app.command()
def generalize(model: Model, values: Set = None, out: Out = None, as_json: Json = False) -> None:
    """The generalized model that a specific one belongs to, as a model file to edit."""
    with terminal.exit_status():
        _analyse("generalize", genbif.generalize, model, None, values, out, as_json)


@app.command()
def describe(
    model: Model,
    values: Set = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX in place of plain text.")] = False,
    as_json: Json = False,
) -> None:
    """A generalized model's Jacobian, and the meaning, range and value of each parameter."""
    from genbif_core.loading import load_generalized

    with terminal.exit_status():
        terminal.show_class(load_generalized(model).with_values(_pairs("--set", values, "NAME=VALUE")), latex, as_json)


@app.command()
def sample(
    model: Model,
    samples: Annotated[str | None, typer.Option(metavar="N", help="How many to draw, such as 1e6.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="By default 0.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH", help="A uniform range. Also a=log:0.01:1, a,b,c=simplex, or just a name."
        ),
    ] = None,
    values: Set = None,
    pair: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Count pairs among these alone.")] = None,
    bins: Annotated[int | None, typer.Option(metavar="N", help="Bins along each parameter; by default 20.")] = None,
    eigenvalues: Annotated[bool, typer.Option("--eigenvalues", help="Compute them for every sample.")] = False,
    threads: Annotated[int | None, typer.Option(metavar="N", help="By default one a core.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Stability statistics of a generalized model, from random parameters or food webs.

    The model's own ranges are drawn too, unless --set fixes or ties them.
    """
    with terminal.exit_status():
        if samples is None:
            raise InputError("say how many samples to draw, as in --samples 1e6")
        more = {"samples": samples, "seed": seed, "pairs": pair, "bins": bins, "eigenvalues": eigenvalues}
        _analyse("sample", genbif.sample, model, vary, values, out, as_json, threads=threads, **more)


@app.command()
def simulate(
    model: Model,
    time: Annotated[str | None, typer.Option(metavar="T", help="How long to simulate.")] = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="Report N + 1 times; by default N is 1000.")] = None,
    values: Set = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """A specific model's orbit from its starting state, which --set can change."""
    with terminal.exit_status():
        if time is None:
            raise InputError("say how long to simulate, as in --time 100")
        _analyse("simulate", genbif.simulate, model, None, values, out, as_json, time=time, steps=steps)


@app.command()
def portrait(
    model: Model,
    values: Set = None,
    axis: Annotated[list[str] | None, typer.Option(metavar="NAME[=LOW:HIGH]", help="A variable; give two.")] = None,
    start: Annotated[
        list[str] | None, typer.Option(metavar="X=1,Y=2", help="Where a trajectory starts. Repeatable.")
    ] = None,
    time: Annotated[str | None, typer.Option(metavar="T", help="How long each trajectory runs.")] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW:HIGH", help="Add the cycles of the diagram over this range.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="KIND", help="Take it at that diagram's point of this kind, as homoclinic.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """A specific model's phase portrait, or its projection onto two variables."""
    with terminal.exit_status():
        starts = [_pairs("--start", item.split(","), "NAME=VALUE,NAME=VALUE") for item in start or []]
        more = {"axes": _pairs("--axis", axis), "starts": starts, "time": time, "at": at}
        _analyse("portrait", genbif.portrait, model, vary, values, out, as_json, **more)


@app.command()
def run(
    study: Annotated[str, typer.Argument(metavar="STUDY.yaml")],
    out: Out = None,
    cores: Cores = None,
    profile: Profile = None,
    backend: Backend = None,
    as_json: Json = False,
) -> None:
    """Bring a study's results and figures up to date."""
    _run_studies(lambda: genbif.run(study, out=out, cores=cores, profile=profile, backend=backend), as_json)


@app.command()
def reproduce(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME...|all]")] = None,
    out: Out = None,
    cores: Cores = None,
    profile: Profile = None,
    backend: Backend = None,
    as_json: Json = False,
) -> None:
    """Run shipped studies, which remake published figures."""
    _run_studies(
        lambda: genbif.reproduce(*names or [], out=out, cores=cores, profile=profile, backend=backend), as_json
    )


@app.command("list")
def list_(as_json: Json = False) -> None:
    """The installed models, studies and plugins."""
    with terminal.exit_status():
        terminal.show_catalogue(genbif.catalogue(), as_json)


@app.command()
def check(file: Annotated[str, typer.Argument(metavar="FILE")], as_json: Json = False) -> None:
    """Validate a model or a study without computing it."""
    with terminal.exit_status():
        terminal.show_check(genbif.check(file), as_json)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        print("genbif", metadata.version("genbif"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print it and exit.")
    ] = False,
) -> None:
    pass
