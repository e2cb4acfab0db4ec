"""Matching what simulations have reached with a diagram's stable solutions, and the notes on what is left over."""

import itertools
from collections.abc import Sequence

import numpy as np

from genbif_core.arrays import TINY, Ints
from genbif_core.continuation.automatic.simulations import Sighting
from genbif_core.continuation.signatures import signature_scale, signatures_along
from genbif_core.continuation.window import Window
from genbif_core.diagrams.audit import Check, Outcome
from genbif_core.diagrams.branches import Branch, place_of
from genbif_core.diagrams.diagram import Diagram

# A solution lies on a step of a branch if it is this near to the chord: a distance in the signatures' scale, which
# covers the error of a simulation, plus a part of the chord, which covers the bend.
_NEAR, _BEND = 3e-3, 0.1
_ENCLOSED = 0.2  # An orbit circles a solution that lies in its box, widened by this part.
_LISTED = 3  # A note lists so many places, and counts the others.

# Why an equilibrium or a cycle that attracts is on no stable branch.
OUT_OF_WORK = "the budget ran out"
DOUBLED = "it winds round a shorter one more often than the doublings allow"
UNSOLVED = "Newton's method finds no isolated cycle there"
ON_UNSTABLE_BRANCH = "the branch that passes there is not shown as stable"
NOT_STABLE = "its multipliers do not show it to be stable"
OTHER_BACKEND = "this backend has not found it"
NOT_FOLLOWED = "cycles were not followed"
NEUTRAL = "its eigenvalues do not show it to be stable"
# Why an orbit has not settled.
NOT_EXAMINED = "it was not followed for long"
NEARING = "it still circles a stable solution"
_ADVICE = {
    OUT_OF_WORK: "Raise --effort to follow it, as with --effort 3.",
    OTHER_BACKEND: "The native backend follows it.",
    DOUBLED: "Raise --doublings to follow it.",
}
_SET = "Start the model there with --set, and narrow the range around that value."
_LOOK = "'genbif orbits' with the same range draws"


class StableSolutions:
    """The steps of the branches of one kind that have a stable end, as pairs of signatures."""

    def __init__(self, branches: Sequence[Branch], window: Window, kind: str) -> None:
        self.window, indices, pairs = window, list[int](), [np.zeros((0, 2, 2 * len(window.typical) + 2))]
        for index, branch in enumerate(branches):
            if branch.kind == kind and (steps := np.flatnonzero(branch.stable[:-1] | branch.stable[1:])).size:
                pairs.append(signatures_along(branch)[np.column_stack([steps, steps + 1])])
                indices += [index] * len(steps)
        self.indices, self.pairs = np.array(indices, dtype=int), np.concatenate(pairs)

    def across(self, value: float) -> Ints:
        return np.flatnonzero((self.pairs[:, :, -2] - value).prod(axis=1) <= 0)

    def branch_of(self, sighting: Sighting) -> int | None:
        """Return the index of the branch on which the sighting lies, or None."""
        own, steps = sighting.signature, self.across(sighting.value)
        # A cycle that was solved for and followed may be the very end of its branch, as beside a connection.
        steps = np.arange(len(self.pairs)) if sighting.remark == ON_UNSTABLE_BRANCH else steps
        starts, ends = np.swapaxes((self.pairs[steps] - own) / signature_scale(self.window, own), 0, 1)
        lengths = np.linalg.norm(chords := ends - starts, axis=1)
        parts = (-np.vecdot(starts, chords) / (lengths**2 + TINY)).clip(0, 1)
        misses = np.linalg.norm(starts + parts[:, None] * chords, axis=1) / (_NEAR + _BEND * lengths)
        return int(self.indices[steps[misses.argmin()]]) if misses.min(initial=np.inf) < 1 else None

    def is_neared_by(self, sighting: Sighting) -> bool:
        """Whether an orbit still circles a stable solution, or spirals out to one, as it does beside a bifurcation."""
        low, high = sighting.limit.box
        slack = _ENCLOSED * (high - low) + _NEAR * (np.abs(high) + self.window.typical)
        minima, maxima = np.split(self.pairs[self.across(sighting.value), :, :-2], 2, axis=2)
        is_around = (minima.max(axis=1) > low - slack) & (maxima.min(axis=1) < high + slack)
        is_within = (minima.min(axis=1) < low + slack) & (maxima.max(axis=1) > high - slack)
        return bool((is_around.all(axis=1) | is_within.all(axis=1)).any())


def checks_of(diagram: Diagram, window: Window, sightings: Sequence[Sighting], has_cycles: bool) -> list[Check]:
    """Hold the sightings against a diagram in one parameter."""
    (name,), checks = diagram.vary, []
    stable = {kind: StableSolutions(diagram.branches, window, kind) for kind in (Outcome.EQUILIBRIUM, Outcome.CYCLE)}
    for one in sorted(sightings, key=lambda one: one.value):
        # A very slow approach to a cycle has two exponents of zero, as a torus does.
        if one.kind is Outcome.TORUS and stable[Outcome.CYCLE].is_neared_by(one):
            one.kind = Outcome.UNDECIDED
        # A very slow spiral into a focus passes for a small cycle, which Newton's method then cannot find.
        if one.remark == UNSOLVED and _is_small(one, window) and any(x.is_neared_by(one) for x in stable.values()):
            one.kind = Outcome.UNDECIDED
        branch, remark = stable[one.kind].branch_of(one) if one.kind in stable else None, one.remark
        if one.kind is Outcome.UNDECIDED:
            remark = "" if one.is_examined else OUT_OF_WORK
            remark = NEARING if any(known.is_neared_by(one) for known in stable.values()) else remark
            remark = remark if has_cycles else NOT_EXAMINED
        if one.kind is Outcome.EQUILIBRIUM and branch is None and not one.is_attractor:
            remark = NEUTRAL
        if one.kind is Outcome.CYCLE:
            remark = (remark or OUT_OF_WORK) if has_cycles else NOT_FOLLOWED
        remark = remark if branch is None else ""
        state = dict(zip(diagram.model.variables, one.limit.state.tolist(), strict=True))
        period = float(one.orbit.period if one.orbit else one.limit.period) if one.kind is Outcome.CYCLE else None
        found = branch is not None, branch, period, one.orbits, one.is_from_start, remark
        has_stable = any(len(known.across(one.value)) for known in stable.values())
        checks.append(Check({name: float(one.value)}, one.kind, state, *found, has_stable))
    return checks


def _is_small(sighting: Sighting, window: Window) -> bool:
    low, high = sighting.limit.box
    return bool((high - low < _ENCLOSED * (np.abs(high) + window.typical)).all())


def notes_on(checks: Sequence[Check], ignored: Sequence[str] = ()) -> list[str]:
    """Say what attracts and is not in the diagram, and where nothing was seen to attract.

    Checks with one of the `ignored` remarks get no note, as the diagram has another that explains them.
    """
    is_open = [check.kind in (Outcome.ESCAPE, Outcome.UNDECIDED) for check in checks]
    held = {_place(check) for check, flag in zip(checks, is_open, strict=True) if check.has_stable or not flag}
    groups: dict[tuple[Outcome, str], list[Check]] = {}
    has_chaos = any(check.kind is Outcome.CHAOS for check in checks)
    for check, flag in zip(checks, is_open, strict=True):
        # Some starts escape or wander in most models. That matters where no attractor is known, and if it is the
        # model's own start that never settles.
        is_expected = flag and _place(check) in held and not (check.is_from_start and not check.remark)
        # The branches of equilibria have their own notes on continua and on eigenvalues that have no sign.
        is_expected |= check.remark == NEUTRAL
        # In a model with chaos there is no end of orbits to follow for longer, and that note stands for them.
        is_expected |= has_chaos and check.kind is Outcome.UNDECIDED and check.remark == OUT_OF_WORK
        if not (check.is_matched or is_expected or check.remark in (NOT_FOLLOWED, NOT_EXAMINED, NEARING, *ignored)):
            groups.setdefault((check.kind, check.remark * (check.kind is not Outcome.ESCAPE)), []).append(check)
    return [_note(group[0], _places(group, checks)) for group in groups.values()]


def _note(first: Check, places: str) -> str:
    look = f"{_LOOK} it" if len(first.parameters) == 1 else "'genbif regimes' with the same ranges maps it"
    match first.kind:
        case Outcome.CHAOS:
            return f"Simulations reach chaos at {places}. No branch can show that, but {look}."
        case Outcome.TORUS:
            return f"Simulations reach a torus at {places}. No branch can show that, but {look}."
        case Outcome.CYCLE:
            advice = _ADVICE.get(first.remark, f"{look}.")
            return (
                f"Simulations reach a cycle that no stable branch has, at {places}. "
                f"The first has the period {first.period:.4g}, and {first.remark}. {advice}"
            )
        case Outcome.EQUILIBRIUM:
            state = place_of(dict(itertools.islice(first.state.items(), 2 * _LISTED)))
            advice = _ADVICE.get(first.remark, _SET)
            return f"Simulations come to rest where no branch is stable, at {places}; the first at ({state}). {advice}"
        case Outcome.ESCAPE:
            return f"No attractor was found at {places}: the orbits escape. The first {first.remark}."
    advice = "Raise --effort to follow them for longer." if first.remark else f"If there is one, {look}."
    return f"Simulations did not settle at {places}, so an attractor may be missing there. {advice}"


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
