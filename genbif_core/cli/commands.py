"""The commands: one for each stage, and those below. Each imports the library only when it runs."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import genbif_core as genbif
from genbif_core.cli import terminal
from genbif_core.cli.analyses import command_of
from genbif_core.cli.options import Backend, Cores, Freeze, Json, Model, Out, Profile, Set, count_of, pairs
from genbif_core.cli.plugins import WithPlugins, plugin_commands
from genbif_core.declarations import shipped_declarations

app = typer.Typer(
    cls=WithPlugins,
    help="Bifurcation diagrams of specific models, surfaces of generalized ones, and both in one figure.",
    epilog="Exit status: 0 done, 1 the computation failed, 2 the input is wrong.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _declaration in shipped_declarations():
    app.command(_declaration.command)(command_of(_declaration))


def _run_studies(call: Callable[[], Any], as_json: bool) -> None:
    with terminal.exit_status(), terminal.showing_partial(lambda run, error: terminal.show_run(run, as_json, error)):
        terminal.show_run(call(), as_json)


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
def list_(
    context: typer.Context,
    stage: Annotated[str | None, typer.Argument(metavar="[STAGE]", help="List this stage's keys instead.")] = None,
    as_json: Json = False,
) -> None:
    """The installed models, studies and plugins, or the keys that a study may give to a stage."""
    with terminal.exit_status():
        from genbif_core.calls.deriving import study_keys
        from genbif_core.registry import stage_named

        terminal.show_catalogue({"keys": study_keys(stage_named(stage))} if stage else genbif.catalogue(), as_json)
        # This warns of each stage whose command is taken.
        plugin_commands(cast(WithPlugins, context.find_root().command).commands)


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
