# Written by `make stubs` from the stages in plugins/genbif_plugins/stages. Edit those, and not this file.

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

from genbif_core.diagrams.comparison import Comparison
from genbif_core.diagrams.diagram import Diagram
from genbif_core.dynamics.attractors.maps import Basins, RegimeMap
from genbif_core.dynamics.attractors.orbit_diagram import OrbitDiagram
from genbif_core.dynamics.attractors.return_map import ReturnMap
from genbif_core.dynamics.attractors.spectrum import LyapunovSpectrum
from genbif_core.dynamics.portrait import Portrait
from genbif_core.dynamics.simulation import Simulation
from genbif_core.generalized.combined import CombinedDiagram
from genbif_core.generalized.generalization import Generalization
from genbif_core.generalized.sampling.sample import Sample
from genbif_core.generalized.surface_set import SurfaceSet
from genbif_core.loading import ModelLike

def diagram(
    model: ModelLike,
    vary: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    cycles: bool | None = None,
    doublings: int | None = None,
    connect: bool | None = None,
    effort: float | str | None = None,
    everywhere: bool = False,
    backend: str | None = None,
    out: str | PathLike[str] | None = None,
) -> Diagram:
    """The bifurcation diagram of a specific model.

    It has the equilibria and the cycles. In two parameters, it has the curves of their bifurcations.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: One or two parameters with their ranges, by default the model's own. For example, `{"K": [1, 30]}`.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        cycles: Whether to follow cycles. By default they are, up to 100 variables.
        doublings: How many period doublings in a row to follow. From 0 to 8, by default 3.
        connect: Whether to try orbits to saddle cycles, in three variables.
        effort: Multiply the diagram's budgets of work by this. By default 1.
        everywhere: Also follow the states that an SBML model cannot reach.
        backend: The continuation package, by default `native`.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The branches with their stability, and the special points on them.
    """

def connect(
    model: ModelLike,
    vary: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    kinds: Sequence[str] | str | None = None,
    saddle_cycles: int | None = None,
    at: Sequence[float] | float | None = None,
    out: str | PathLike[str] | None = None,
) -> Diagram:
    """Point-to-cycle and cycle-to-cycle connections, and their tangencies.

    These orbits from equilibria and cycles to saddle cycles are the edges of chaos. They need three variables.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: One parameter with its range, or two for the curves of the connections.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        kinds: `point_to_cycle`, `cycle_to_cycle`, or by default both.
        saddle_cycles: How many saddle cycles to try. From 1 to 12, by default 2.
        at: Values of the parameter at which to keep the orbits too.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        A diagram with the equilibria, the short cycles and the connections.
    """

def compare(
    model: ModelLike,
    vary: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    cycles: bool | None = None,
    doublings: int | None = None,
    connect: bool | None = None,
    effort: float | str | None = None,
    everywhere: bool = False,
    backends: Sequence[str] | str | None = None,
    out: str | PathLike[str] | None = None,
) -> Comparison:
    """The special points of one diagram, as each backend finds them.

    The points are matched, with their differences and each backend's time.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: One or two parameters with their ranges, by default the model's own. For example, `{"K": [1, 30]}`.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        cycles: Whether to follow cycles. By default they are, up to 100 variables.
        doublings: How many period doublings in a row to follow. From 0 to 8, by default 3.
        connect: Whether to try orbits to saddle cycles, in three variables.
        effort: Multiply the diagram's budgets of work by this. By default 1.
        everywhere: Also follow the states that an SBML model cannot reach.
        backends: The backends, by default all that are installed. The first is the reference. A single one is compared
            with the default backend.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        Each backend's diagram, and a verdict on each of its points.
    """

def surface(
    model: ModelLike,
    vary: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    tolerance: float | str | None = None,
    focus: Sequence[Any] | None = None,
    slide: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
) -> SurfaceSet:
    """Bifurcation surfaces in three parameters, with their lines, points and regions.

    The model may be specific or generalized. In the latter, `set` may tie a parameter to others by a formula.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: Three parameters with their ranges, by default a class's own `axes`.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        tolerance: The greatest gap to the surface, as a part of the box. From 1e-06 to 0.01, by default 0.0004.
        focus: Places for finer triangles, each as three values and perhaps a radius and a factor. For example, `[[1, 2,
            3], {"at": [4, 5, 6], "radius": 0.1, "factor": 0.25}]`.
        slide: A fourth parameter with its range, for the page's slider.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        A mesh for each kind of bifurcation, the lines and points where they meet, and the regions between.
    """

def mapping(
    model: ModelLike | Diagram | Sequence[ModelLike] | Sequence[Diagram],
    vary: Mapping[str, Any] | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    backend: str | None = None,
    cycles: bool | None = None,
    doublings: int | None = None,
    effort: float | str | None = None,
    everywhere: bool = False,
    axes: Mapping[str, Any] | Sequence[str] | None = None,
    generalizes: ModelLike | None = None,
    out: str | PathLike[str] | None = None,
) -> CombinedDiagram:
    """Specific models' branches in the coordinates of their class, with its surfaces.

    Of several models, each takes those entries of `vary`, `set` and `freeze` that it has a name for.

    Args:
        model: One or more shipped models' names, or files. They may also be models, or finished diagrams, which take
            none of the settings that make a diagram.
        vary: One or two parameters with their ranges, by default the model's own. For example, `{"K": [1, 30]}`.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        backend: The continuation package, by default `native`.
        cycles: Whether to follow cycles. By default they are, up to 100 variables.
        doublings: How many period doublings in a row to follow. From 0 to 8, by default 3.
        effort: Multiply the diagram's budgets of work by this. By default 1.
        everywhere: Also follow the states that an SBML model cannot reach.
        axes: Three generalized parameters, with or without ranges.
        generalizes: The class. By default it is the one that the models name, or is derived from them.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The diagrams, their generalized parameters, and the surfaces of the class.
    """

def simulate(
    model: ModelLike,
    time: float | str | None = None,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    steps: int | None = None,
    out: str | PathLike[str] | None = None,
) -> Simulation:
    """A specific model's orbit at equally spaced times.

    It begins at the model's starting state, which `set` can change.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        time: How long to simulate. It may be left out if the model has a default.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        steps: Steps of the report, not the solver; by default 1000. From 1 to 1e+06.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The times and the states. Its `series` has each variable by name.
    """

def portrait(
    model: ModelLike,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    axes: Mapping[str, Any] | Sequence[str] | None = None,
    starts: Sequence[Mapping[str, Any]] | None = None,
    time: float | str | None = None,
    vary: Mapping[str, Any] | None = None,
    at: str | None = None,
    out: str | PathLike[str] | None = None,
) -> Portrait:
    """A specific model's equilibria, cycles, nullclines and trajectories.

    This phase portrait is a projection, without nullclines, if the model has more than two variables.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        axes: Two variables, with or without ranges; by default the first two.
        starts: Where trajectories start. Each need name only some variables.
        time: How long each trajectory runs.
        vary: A parameter with its range. The cycles of that diagram are shown too; in three variables and more, that is
            how to get the unstable ones.
        at: Take the portrait at that diagram's first point of this kind, such as `homoclinic`.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The equilibria and cycles, and every line of the picture.
    """

def lyapunov(
    model: ModelLike,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    time: float | str | None = None,
    transient: float | str | None = None,
    count: int | None = None,
    tolerance: float | str | None = None,
    out: str | PathLike[str] | None = None,
) -> LyapunovSpectrum:
    """The Lyapunov exponents of an attractor, with their errors.

    The attractor is the one that a specific model's starting state leads to.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        time: How long to average; more lessens the error. By default it follows the model's own pace.
        transient: The least time to run before that. The orbit then runs on until it has settled. By default 0.
        count: How many of the greatest exponents, by default all.
        tolerance: The relative error of a step of the integrator. From 1e-13 to 0.001, by default 1e-09.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The exponents in falling order, with their errors and the kind of attractor.
    """

def orbit_diagram(
    model: ModelLike,
    vary: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    variable: str | None = None,
    values: int | None = None,
    turns: int | None = None,
    branches: bool | None = None,
    doublings: int | None = None,
    effort: float | str | None = None,
    everywhere: bool = False,
    out: str | PathLike[str] | None = None,
) -> OrbitDiagram:
    """A variable's extremes on the attractors along a parameter, over the continued branches.

    For this orbit diagram, the parameter is swept up and down.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: One parameter with its range.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        variable: The variable to record, by default the last.
        values: How many values of the parameter to take. From 2 to 100000, by default 1000.
        turns: For how many oscillations an aperiodic orbit is recorded. From 16 to 100000, by default 100.
        branches: Whether to continue the branches of equilibria and cycles too.
        doublings: How many period doublings in a row to follow. From 0 to 8, by default 1.
        effort: Multiply the diagram's budgets of work by this. By default 1.
        everywhere: Also follow the states that an SBML model cannot reach.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The attractors at each value, with their regimes and extremes.
    """

def return_map(
    model: ModelLike,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    section: str | None = None,
    maxima: str | None = None,
    minima: str | None = None,
    count: int | None = None,
    out: str | PathLike[str] | None = None,
) -> ReturnMap:
    """An attractor's crossings of a section, or a variable's successive maxima or minima.

    Give at most one of `section`, `maxima` and `minima`. By default the maxima of the last variable are taken.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        section: A Poincaré section such as `z=27`, crossed where the left side rises above the right.
        maxima: A variable whose local maxima are the crossings.
        minima: A variable whose local minima are the crossings.
        count: How many crossings to record. From 2 to 1e+06, by default 2000.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The time and the state of each crossing.
    """

def basins(
    model: ModelLike,
    axes: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: str | PathLike[str] | None = None,
) -> Basins:
    """The basins of attraction in a plane of starting states.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        axes: Two variables with their ranges. The others start at the model's values.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        grid: The cells along both axes, or along each as in `80x60`. By default 60.
        turns: How many oscillations an orbit has to reach a known attractor. From 16 to 100000, by default 500.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The attractors, and for each cell the one that it leads to.
    """

def regime_map(
    model: ModelLike,
    vary: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    grid: int | str | Sequence[int] | None = None,
    turns: int | None = None,
    out: str | PathLike[str] | None = None,
) -> RegimeMap:
    """Equilibrium, cycle, torus, chaos or extinction, in a plane of parameters.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        vary: Two parameters with their ranges.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        grid: The cells along both axes, or along each as in `80x60`. By default 40.
        turns: How many oscillations an orbit has to settle, and then for exponents. From 16 to 100000, by default 400.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The regime and the greatest Lyapunov exponent in each cell.
    """

def sample(
    model: ModelLike,
    samples: float | str,
    *,
    seed: int | None = None,
    vary: Mapping[str, Any] | Sequence[str] | None = None,
    set: Mapping[str, Any] | None = None,
    bins: int | None = None,
    pairs: Sequence[str] | str | None = None,
    eigenvalues: bool = False,
    threads: int | None = None,
    out: str | PathLike[str] | None = None,
) -> Sample:
    """Stability statistics of a generalized model, from random parameters or webs.

    The model's own ranges are drawn too, unless `set` fixes or ties them.

    Args:
        model: A generalized model's name or file. It may also be the model itself.
        samples: How many to draw, such as 1e6. From 1 to 1e+15.
        seed: The seed of the random numbers. By default 0.
        vary: What to draw: a uniform range, `a=log:0.01:1`, `a,b,c=simplex`, or just a name. For example, `{"a": [0,
            1], "r": "log:0.01:1", "u, v, w": "simplex"}`.
        set: Values that fix parameters, or formulas that tie them to others.
        bins: The bins along each parameter. From 2 to 100, by default 20.
        pairs: The parameters among which pairs are counted, by default all.
        eigenvalues: Compute them for every sample, in place of the fast test.
        threads: By default one a core. The result is the same. From 1 to 4096.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The stable fraction, and how it depends on each parameter and each pair, with errors.
    """

def generalize(
    model: ModelLike,
    *,
    set: Mapping[str, Any] | str | None = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
    out: str | PathLike[str] | None = None,
) -> Generalization:
    """The generalized model that a specific one belongs to, as a file.

    It has one process for each of the model's gains and losses.

    Args:
        model: A shipped model's name, or a file. It may also be the model itself.
        set: New values of parameters or of the starting state, or the name of one of the model's `sets`.
        freeze: Variables, or the time, to make parameters. For example, `["z", "t=100"]`.
        out: A folder for the data and a picture. Without it nothing is written.

    Returns:
        The class as `general`, with the values of a positive equilibrium. `text()` is its model file.
    """
