"""The analyses that continue the branches of a specific model."""

import copy
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from genbif_core.analyses.idle import accumulation_notes
from genbif_core.analyses.reach import within_reach
from genbif_core.diagrams.comparison import Comparison, Run
from genbif_core.diagrams.diagram import Diagram
from genbif_core.diagrams.scope import Scope
from genbif_core.errors import ComputationError, InputError
from genbif_core.interfaces import Backend
from genbif_core.model.specific import Model
from genbif_core.store.result import provenance_of
from genbif_core.unfinished import keep, nested, side_computation

Box = dict[str, tuple[float, float]]

_log = logging.getLogger("genbif")


def diagram_of(backend: Backend, model: Model, vary: Box, scope: Scope) -> Diagram:
    """Return the backend's diagram within the scope. That of a model with `species` has only what they can reach."""

    def compute(model: Model) -> Diagram:
        # A backend that takes no scope has no budgets of ours, and connects no orbits to cycles either.
        takes_no_scope = type(backend).diagram_within is Backend.diagram_within
        if scope == Scope() or (takes_no_scope and replace(scope, connect=True, effort=1.0) == Scope()):
            return _audited(backend.diagram(model, vary), scope)
        return _audited(backend.diagram_within(model, vary, scope), scope)

    try:
        diagram = within_reach(model, vary, compute) if model.species else compute(model)
    except ComputationError as error:
        if isinstance(error.partial, Diagram):
            error.partial.notes += accumulation_notes(model)
        raise
    diagram.notes += accumulation_notes(model)
    return diagram


def _audited(diagram: Diagram, scope: Scope) -> Diagram:
    """Audit the diagram of a backend that has not used genbif's own pipeline."""
    if not isinstance(diagram, Diagram) or diagram.audit or not (diagram.branches or diagram.scans):
        return diagram
    from genbif_core.continuation.automatic.diagram import with_audit

    keep(lambda: diagram)
    with side_computation():
        checked = with_audit(diagram, scope)
    checked.provenance = diagram.provenance
    return checked


def connections_of(model: Model, vary: Box, kinds: Sequence[str], saddle_cycles: int, at: Sequence[float]) -> Diagram:
    """Return the diagram of the orbits that connect equilibria and cycles to saddle cycles."""
    from genbif_core.continuation.automatic.connection_diagram import connection_diagram
    from genbif_core.continuation.automatic.to_cycles import Effort

    return connection_diagram(model, vary, Effort(kinds, saddle_cycles, stops=at))


def comparison_of(
    model: Model, vary: Box, jobs: Sequence[tuple[Backend, Callable[[], Diagram]]], notes: list[str]
) -> Comparison:
    """Time each backend's computation of one diagram, and match their points. The first backend is the reference."""
    runs, diagrams = dict[str, Run](), dict[str, Diagram]()

    def record(backend: Backend, began: float, found: object, error: str = "") -> Comparison:
        runs[backend.name] = Run(round(time.perf_counter() - began, 3), backend.follows, backend.locates, error)
        if isinstance(found, Diagram):
            diagrams[backend.name] = found
        takeovers = [note for diagram in diagrams.values() for note in _takeovers(diagram)]
        so_far = Comparison(model, vary, runs, diagrams, notes + takeovers)
        so_far.provenance = provenance_of(diagrams.values())
        return so_far

    # The first diagram also loads what all backends share. So the reference runs twice, and its second time counts.
    for backend, compute in [jobs[0], *jobs] if len(jobs) > 1 else jobs:
        _log.info("with the backend %s", backend.name)
        began = time.perf_counter()
        stopped = partial(record, backend, began, error="it was stopped")
        try:
            # A stop in the reference's second run keeps the result of its first.
            with side_computation() if backend.name in runs else nested(stopped):
                comparison = record(backend, began, compute())
        except (ComputationError, InputError) as failure:
            # The reference refuses only what is wrong with the model.
            if isinstance(failure, InputError) and backend is jobs[0][0]:
                raise
            comparison = record(backend, began, getattr(failure, "partial", None), str(failure))
        keep(partial(copy.copy, comparison))
    if failures := [f"{name} failed: {run.error}" for name, run in runs.items() if run.error]:
        raise ComputationError("\n".join(failures), comparison)
    return comparison


def _takeovers(diagram: Diagram) -> list[str]:
    reasons = (reason for part in (*diagram.scans, diagram) for branch in part.branches for reason in branch.handovers)
    return [f"{reason}. The native solver took over." for reason in dict.fromkeys(reasons)]
