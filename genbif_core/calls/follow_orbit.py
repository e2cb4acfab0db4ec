"""The one analysis that only Python offers, and that therefore has no stage."""

from collections.abc import Mapping, Sequence
from typing import Any

from genbif_core.calls.keeping import Folder, kept
from genbif_core.diagrams.diagram import Diagram
from genbif_core.loading import ModelLike
from genbif_core.registry import stage_named


def follow_orbit(
    model: ModelLike,
    vary: Mapping[str, Any],
    *,
    set: Mapping[str, Any] | str | None = None,
    out: Folder = None,
    freeze: Mapping[str, Any] | Sequence[str] | str | None = None,
) -> Diagram:
    """Simulate from the model's starting state until it settles on a cycle, and follow that one branch.

    The arguments are those of `diagram`, with one parameter in `vary`.

    Returns:
        A diagram with that branch of cycles and its special points.
    """
    from genbif_core.continuation.automatic.stepwise import follow_simulation

    job: Any = stage_named("continuation")({"model": model, "vary": vary, "set": set, "freeze": freeze})
    return kept(lambda: follow_simulation(job.model, job.vary), out)
