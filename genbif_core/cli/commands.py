"""The commands. Each makes one call to the library, which is imported only then."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import genbif_core as genbif
from genbif_core.cli import long_run, terminal
from genbif_core.cli.options import (
    Backend,
    Cores,
    Cycles,
    Doublings,
    Freeze,
    Json,
    Model,
    Out,
    Profile,
    Set,
    Vary,
    analyse,
    count_of,
    pairs,
)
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


def _run_studies(call: Callable[[], Any], as_json: bool) -> None:
    with terminal.exit_status(), terminal.showing_partial(lambda run, error: terminal.show_run(run, as_json, error)):
        terminal.show_run(call(), as_json)


@app.command()
def diagram(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
    cycles: Cycles = None,
    doublings: Doublings = None,
    connect: Annotated[
        bool | None, typer.Option("--connect/--no-connect", help="In three variables, try orbits to saddle cycles.")
    ] = None,
    backend: Backend = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The bifurcation diagram of a specific model: its equilibria and cycles.

    Give --vary twice for the curves of their bifurcations in a plane of parameters.
    """
    from genbif_core.plot.painter import standing_by

    with terminal.exit_status(), standing_by():
        more = {"backend": backend, "cycles": cycles, "doublings": doublings, "connect": connect}
        analyse("diagram", genbif.diagram, model, vary, values, out, as_json, freeze=freeze, **more)


@app.command()
def connect(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
    kind: Annotated[
        list[str] | None, typer.Option("--kind", metavar="KIND", help="Only point_to_cycle, or only cycle_to_cycle.")
    ] = None,
    saddle_cycles: Annotated[str | None, typer.Option(metavar="N", help="How many to try; by default 2.")] = None,
    at: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="Keep the orbits here. Repeatable.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Orbits from equilibria and cycles to saddle cycles, and their tangencies: the edges of chaos.

    Give --vary twice for their curves in a plane of parameters.
    """
    with terminal.exit_status():
        more = {"kinds": kind, "saddle_cycles": saddle_cycles, "at": at}
        analyse("connect", genbif.connect, model, vary, values, out, as_json, freeze=freeze, **more)


@app.command()
def compare(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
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
        analyse("compare", genbif.compare, model, vary, values, out, as_json, freeze=freeze, **more)


@app.command()
def surface(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="X", help="Greatest gap to the surface, as a part of the box.")
    ] = None,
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
        more = {"tolerance": tolerance, "focus": focus, "slide": pairs("--slide", slide, "NAME=LOW:HIGH")}
        analyse("surface", genbif.surface, model, vary, values, out, as_json, freeze=freeze, **more)


@app.command("map")
def map_(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Shipped models' names, or files.")],
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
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
        more = {"axes": pairs("--axis", axis), "backend": backend, "cycles": cycles, "doublings": doublings}
        analyse(
            "map", genbif.mapping, models, vary, values, out, as_json, freeze=freeze, generalizes=generalizes, **more
        )


@app.command()
def generalize(model: Model, values: Set = None, freeze: Freeze = None, out: Out = None, as_json: Json = False) -> None:
    """The generalized model that a specific one belongs to, as a model file to edit."""
    with terminal.exit_status():
        analyse("generalize", genbif.generalize, model, None, values, out, as_json, freeze=freeze)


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
        terminal.show_class(load_generalized(model).with_values(pairs("--set", values, "NAME=VALUE")), latex, as_json)


@app.command()
def sample(
    model: Model,
    samples: Annotated[str | None, typer.Option(metavar="N", help="How many to draw, such as 1e6.")] = None,
    seed: Annotated[str | None, typer.Option(metavar="S", help="By default 0.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH", help="A uniform range. Also a=log:0.01:1, a,b,c=simplex, or just a name."
        ),
    ] = None,
    values: Set = None,
    pair: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Count pairs among these alone.")] = None,
    bins: Annotated[str | None, typer.Option(metavar="N", help="Bins along each parameter; by default 20.")] = None,
    eigenvalues: Annotated[bool, typer.Option("--eigenvalues", help="Compute them for every sample.")] = False,
    threads: Annotated[str | None, typer.Option(metavar="N", help="By default one a core.")] = None,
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
        analyse("sample", genbif.sample, model, vary, values, out, as_json, threads=threads, **more)


@app.command()
def simulate(
    model: Model,
    time: Annotated[str | None, typer.Option(metavar="T", help="How long to simulate.")] = None,
    steps: Annotated[str | None, typer.Option(metavar="N", help="Report N + 1 times; by default N is 1000.")] = None,
    values: Set = None,
    freeze: Freeze = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """A specific model's orbit from its starting state, which --set can change."""
    with terminal.exit_status():
        analyse("simulate", genbif.simulate, model, None, values, out, as_json, freeze=freeze, time=time, steps=steps)


@app.command()
def portrait(
    model: Model,
    values: Set = None,
    freeze: Freeze = None,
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
        starts = [pairs("--start", item.split(","), "NAME=VALUE,NAME=VALUE") for item in start or []]
        more = {"axes": pairs("--axis", axis), "starts": starts, "time": time, "at": at}
        analyse("portrait", genbif.portrait, model, vary, values, out, as_json, freeze=freeze, **more)


for command in (long_run.lyapunov, long_run.orbits, long_run.poincare, long_run.basins, long_run.regimes):
    app.command()(command)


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
    _run_studies(
        lambda: genbif.run(study, out=out, cores=count_of("--cores", cores), profile=profile, backend=backend), as_json
    )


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
        lambda: genbif.reproduce(
            *names or [], out=out, cores=count_of("--cores", cores), profile=profile, backend=backend
        ),
        as_json,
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


@app.command()
def convert(
    model: Model,
    to: Annotated[
        str | None, typer.Option(metavar="FORMAT", help="yaml, ode or latex; by default as the file.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write there, and not to standard output.")] = None,
    values: Set = None,
    freeze: Freeze = None,
    as_json: Json = False,
) -> None:
    """A model as YAML, as an .ode file for XPPAUT, or as LaTeX."""
    with terminal.exit_status():
        changes = pairs("--set", values, "NAME=VALUE", may_stand_alone=True)
        text = genbif.convert(model, to, set=changes, freeze=freeze, out=out)
        if as_json:
            terminal.print_json({"text": text})
        elif out is None:
            terminal.show_text(text)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    plugin: Annotated[bool, typer.Option("--plugin", help="Start a plugin package, and not a study.")] = False,
    as_json: Json = False,
) -> None:
    """Start a study with its model, or a plugin package with its tests."""
    with terminal.exit_status():
        hint = "see README.md there" if plugin else f"next: genbif run {shlex.quote(str(folder / 'study.yaml'))}"
        terminal.show_files(genbif.init(folder, plugin=plugin), hint, as_json)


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
