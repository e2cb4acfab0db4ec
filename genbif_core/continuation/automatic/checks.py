"""Matching what simulations have reached with a diagram's stable solutions, and the notes on what is left over."""

import itertools
from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import TINY
from genbif_core.continuation.automatic.simulations import Sighting
from genbif_core.continuation.signatures import signature_scale, signatures_along
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Check, Outcome
from genbif_core.diagrams.branches import Branch, place_of
from genbif_core.diagrams.diagram import Diagram

# A solution lies on a step of a branch if it is this near to the chord: a distance in the signatures' scale, which
# covers the error of a simulation, plus a part of the chord, which covers the bend.
_NEAR, _BEND = 3e-3, 0.1
_LISTED = 3  # A note lists so many places, and counts the others.

# Why a cycle that attracts is on no stable branch.
OUT_OF_WORK = "the budget ran out"
DOUBLED = "its period has doubled more often than was asked for"
UNSOLVED = "Newton's method finds no isolated cycle there"
NOT_STABLE = "its multipliers do not show it to be stable"
NOT_FOLLOWED = "cycles were not followed"
NOT_EXAMINED = "it was not followed for long"
_ADVICE = {
    OUT_OF_WORK: "Raise --effort to follow it, as with --effort 3.",
    DOUBLED: "Raise --doublings to follow it.",
}
_LOOK = "'genbif orbits' with the same range draws"


def stable_branch(branches: Sequence[Branch], window: Window, sighting: Sighting) -> int | None:
    """Return the index of the branch on which the sighting is a stable solution, or None."""
    own, best, nearest = sighting.signature, 1.0, None
    scale = signature_scale(window, own)
    for index, branch in enumerate(branches):
        gaps = branch.parameters[:, 0] - sighting.value
        if branch.kind != sighting.kind or not (steps := np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)).size:
            continue
        steps, offsets = (
            steps[branch.stable[steps] | branch.stable[steps + 1]],
            (signatures_along(branch) - own) / scale,
        )
        starts, chords = offsets[steps], offsets[steps + 1] - offsets[steps]
        lengths = np.linalg.norm(chords, axis=1)
        parts = (-np.vecdot(starts, chords) / (lengths**2 + TINY)).clip(0, 1)
        misses = np.linalg.norm(starts + parts[:, None] * chords, axis=1) / (_NEAR + _BEND * lengths)
        if misses.min(initial=np.inf) < best:
            best, nearest = misses.min(), index
    return nearest


def checks_of(diagram: Diagram, window: Window, sightings: Sequence[Sighting], has_cycles: bool) -> list[Check]:
    """Hold the sightings against a diagram in one parameter."""
    (name,), checks = diagram.vary, []
    for one in sorted(sightings, key=lambda one: one.value):
        branch, remark = stable_branch(diagram.branches, window, one), one.remark
        if one.kind is Outcome.UNDECIDED and not has_cycles:
            remark = NOT_EXAMINED
        if one.kind is Outcome.CYCLE:
            remark = "" if branch is not None else NOT_FOLLOWED if not has_cycles else remark or OUT_OF_WORK
        state = dict(zip(diagram.model.variables, one.limit.state.tolist(), strict=True))
        period = float(one.orbit.period if one.orbit else one.limit.period) if one.kind is Outcome.CYCLE else None
        found = branch is not None, branch, period, one.orbits, one.is_from_start, remark
        checks.append(Check({name: float(one.value)}, one.kind, state, *found))
    return checks


def notes_on(checks: Sequence[Check]) -> list[str]:
    """Say what attracts and is not in the diagram, and where nothing was seen to attract."""
    held = {_place(check) for check in checks if check.kind not in (Outcome.ESCAPE, Outcome.UNDECIDED)}
    groups: dict[tuple[Outcome, str], list[Check]] = {}
    for check in checks:
        # Some starts escape or wander in most models. That matters only where no attractor is known.
        is_expected = check.kind in (Outcome.ESCAPE, Outcome.UNDECIDED) and _place(check) in held
        if not (check.is_matched or is_expected or check.remark in (NOT_FOLLOWED, NOT_EXAMINED)):
            groups.setdefault((check.kind, check.remark * (check.kind is Outcome.CYCLE)), []).append(check)
    return [_note(group[0], _places(group, checks)) for group in groups.values()]


def _note(first: Check, places: str) -> str:
    look = f"{_LOOK} it" if len(first.parameters) == 1 else "'genbif regimes' with the same ranges maps it"
    match first.kind:
        case Outcome.CHAOS:
            return f"Simulations reach chaos at {places}. No branch can show that, but {look}."
        case Outcome.TORUS:
            return f"Simulations reach a torus at {places}. No branch can show that, but {look}."
        case Outcome.CYCLE:
            advice = _ADVICE.get(first.remark, f"To see it, {look}.")
            period = f"The first has the period {first.period:.4g}"
            return f"Simulations reach a cycle that no stable branch has, at {places}. {period}, and {first.remark}. {advice}"
        case Outcome.EQUILIBRIUM:
            state = place_of(dict(itertools.islice(first.state.items(), 2 * _LISTED)))
            return (
                f"Simulations come to rest where no branch is stable, at {places}; the first at ({state}). "
                "'genbif simulate' with such a value set shows that."
            )
        case Outcome.ESCAPE:
            return f"No attractor was found at {places}: the orbits escape. The first {first.remark}."
    return f"No attractor was found at {places}: the orbits did not settle. To see what they do, {look}."


def _place(check: Check) -> tuple[float, ...]:
    return tuple(check.parameters.values())


def _places(group: Sequence[Check], checks: Sequence[Check]) -> str:
    """In one parameter, neighbouring values of the checks are given as one span."""
    places = sorted({_place(check) for check in group})
    if len(names := list(group[0].parameters)) > 1:
        texts = [", ".join(f"{x} = {value:.4g}" for x, value in zip(names, place, strict=True)) for place in places]
    else:
        runs = itertools.groupby(sorted({_place(check) for check in checks}), key=places.__contains__)
        spans = [[f"{value:.4g}" for (value,) in run] for is_in_group, run in runs if is_in_group]
        texts = [f"{names[0]} = {' to '.join(dict.fromkeys([span[0], span[-1]]))}" for span in spans]
    texts = list(dict.fromkeys(texts))
    if len(texts) > _LISTED:
        spread = np.linspace(0, len(texts) - 1, _LISTED).astype(int)
        return "; ".join(texts[k] for k in spread) + f"; and {len(texts) - _LISTED} more between them"
    return "; ".join(texts)
