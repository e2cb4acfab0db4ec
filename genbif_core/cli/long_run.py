"""The commands that follow orbits for a long time."""

from typing import Annotated

import typer

import genbif_core as genbif
from genbif_core.cli import terminal
from genbif_core.cli.options import Freeze, Json, Model, Out, Set, Vary, analyse, pairs
from genbif_core.errors import InputError

Grid = Annotated[str | None, typer.Option(metavar="N[xM]", help="Cells along both axes, or along each.")]
Turns = Annotated[str | None, typer.Option(metavar="N", help="How many oscillations an orbit is followed for.")]


def lyapunov(
    model: Model,
    values: Set = None,
    freeze: Freeze = None,
    time: Annotated[str | None, typer.Option(metavar="T", help="How long to average; more lessens the error.")] = None,
    transient: Annotated[str | None, typer.Option(metavar="T", help="The least time to run before that.")] = None,
    count: Annotated[str | None, typer.Option(metavar="N", help="Only the N greatest exponents.")] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="X", help="The relative error of a step; by default 1e-9.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The Lyapunov exponents of the attractor that a specific model's starting state leads to."""
    with terminal.exit_status():
        more = {"time": time, "transient": transient, "count": count, "tolerance": tolerance}
        analyse("lyapunov", genbif.lyapunov, model, None, values, out, as_json, freeze=freeze, **more)


def orbits(
    model: Model,
    vary: Vary = None,
    changes: Set = None,
    freeze: Freeze = None,
    variable: Annotated[str | None, typer.Option(metavar="NAME", help="By default the last.")] = None,
    count: Annotated[
        str | None, typer.Option("--values", metavar="N", help="Of the parameter; by default 1000.")
    ] = None,
    turns: Turns = None,
    branches: Annotated[bool | None, typer.Option("--branches/--no-branches", help="Continue them, or not.")] = None,
    doublings: Annotated[
        str | None, typer.Option(metavar="N", help="Period doublings to follow; by default 1.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """An orbit diagram: a variable's extremes on the attractors, swept both ways, over the continued branches."""
    with terminal.exit_status():
        more = {"variable": variable, "values": count, "turns": turns, "branches": branches, "doublings": doublings}
        analyse("orbits", genbif.orbit_diagram, model, vary, changes, out, as_json, freeze=freeze, **more)


def poincare(
    model: Model,
    values: Set = None,
    freeze: Freeze = None,
    section: Annotated[str | None, typer.Option(metavar="EQUATION", help="Such as z=27, crossed upwards.")] = None,
    maxima: Annotated[str | None, typer.Option(metavar="NAME", help="By default those of the last variable.")] = None,
    minima: Annotated[str | None, typer.Option(metavar="NAME", help="A variable's minima instead.")] = None,
    count: Annotated[str | None, typer.Option(metavar="N", help="How many crossings; by default 2000.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """A Poincaré section of an attractor, or the map from each maximum of a variable to the next."""
    with terminal.exit_status():
        more = {"section": section, "maxima": maxima, "minima": minima, "count": count}
        analyse("poincare", genbif.return_map, model, None, values, out, as_json, freeze=freeze, **more)


def basins(
    model: Model,
    axis: Annotated[list[str] | None, typer.Option(metavar="NAME=LOW:HIGH", help="A variable; give two.")] = None,
    values: Set = None,
    freeze: Freeze = None,
    grid: Grid = None,
    turns: Turns = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The basins of attraction in a plane of starting states. --set gives the other variables."""
    with terminal.exit_status():
        if not axis:
            raise InputError("say which starting states to try, as in --axis X=0:1 --axis Y=0:2")
        more = {"axes": pairs("--axis", axis, "NAME=LOW:HIGH"), "grid": grid, "turns": turns}
        analyse("basins", genbif.basins, model, None, values, out, as_json, freeze=freeze, **more)


def regimes(
    model: Model,
    vary: Vary = None,
    values: Set = None,
    freeze: Freeze = None,
    grid: Grid = None,
    turns: Turns = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Equilibrium, cycle, torus, chaos or extinction, in a plane of parameters. Give --vary twice."""
    with terminal.exit_status():
        analyse("regimes", genbif.regime_map, model, vary, values, out, as_json, freeze=freeze, grid=grid, turns=turns)
