"""The notes on branches that stop early, and on doubts along them. Those of one kind are gathered into one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from genbif_core.diagrams.branches import Branch, CycleBranch, place_of
from genbif_core.diagrams.ends import CONNECTIONS, End

Ranges = Mapping[str, tuple[float, float]]

# A note lists so many places or branches, and counts the others.
_LISTED = 3
# A cycle with a multiplier above this is far from attracting anything.
_FAR_UNSTABLE = 10
# Up to so many rows at the end of a branch of cycles may have uncertain stability without a note.
_UNCERTAIN_ROWS = 7
# So may any rows within this part of the branch's span, as in a canard explosion or beside a multiple Hopf point.
_UNCERTAIN_PART = 1e-4
# Over less than this part of the range, a stretch of a branch is a single value in any picture.
_INVISIBLE = 1e-5
# A parameter below this part of the range is zero but for the mesh's error.
_ZERO = 1e-9
# Two branches meet if their ends agree to this part of the ranges and of the variables' sizes.
_JOINT = 1e-4
_INCOMPLETE = (End.STALLED, End.BUDGET, End.UNRESOLVED, End.INTERRUPTED)
_CAUSES = {
    End.STALLED: "Newton's method fails even at the smallest step",
    End.UNRESOLVED: "the orbit needs more mesh intervals than are allowed",
}


class _Stop(NamedTuple):
    """An end of the branch with this `number`. `tried` says how a connection was sought there."""

    number: int
    place: str
    tried: str


def listed(items: Iterable[str], separator: str = "; ", more: str = "more places") -> str:
    distinct = list(dict.fromkeys(items))
    left = len(distinct) - _LISTED
    return separator.join(distinct[:_LISTED] + [f"and {left} {more.removesuffix('s' * (left == 1))}"] * (left > 0))


def branches_named(numbers: Iterable[int]) -> str:
    distinct = set(numbers)
    return f"branch{'es' * (len(distinct) > 1)} {listed(map(str, sorted(distinct)), ', ', 'more')}"


def on_ends(branches: Mapping[int, Branch], vary: Ranges, ends: Sequence[End] = _INCOMPLETE) -> list[str]:
    """Return a note for each of these `ends` that occurs, one for unconfirmed connections, and one for all branches
    that are far from stable where they stop."""
    groups: dict[End | None, list[_Stop]] = {}
    for number, branch in branches.items():
        for side, end in enumerate(branch.ends):
            # Where the budget has ended a branch, its long period says nothing of a connection.
            tried = branch.limits[side].tried if isinstance(branch, CycleBranch) and end is not End.BUDGET else ""
            if tried or (end in ends and not _is_joined(branch, -side, branches.values(), vary)):
                is_minor = end is not End.INTERRUPTED and _is_far_unstable(branch, -side)
                place = place_of(dict(zip(vary, branch.parameters[-side], strict=True)))
                key = None if is_minor else End.PERIOD if tried else end
                groups.setdefault(key, []).append(_Stop(number, place, tried))
    return [_on_stops(end, groups[end], len(vary)) for end in sorted(groups, key=lambda end: end is None)]


def _is_joined(branch: Branch, row: int, others: Iterable[Branch], vary: Ranges) -> bool:
    """Whether another branch goes on from this row."""
    own = np.append(branch.parameters[row], [side[row] for side in branch.extremes])
    sizes = np.append(np.ptp(list(vary.values()), axis=1), [np.abs(branch.extremes).max(axis=(0, 1))] * 2)
    return any(
        (np.abs(np.append(other.parameters[k], [side[k] for side in other.extremes]) - own) <= _JOINT * sizes).all()
        for other in others
        for k, end in zip((0, -1), other.ends, strict=True)
        if end is End.JOINED and other.kind == branch.kind
    )


def _is_far_unstable(branch: Branch, row: int) -> bool:
    if not isinstance(branch, CycleBranch):
        return False
    return bool(branch.eigenvalues[row, 0].real * branch.periods[row] - branch.errors[row] > np.log(_FAR_UNSTABLE))


def _on_stops(end: End | None, stops: list[_Stop], varied: int) -> str:
    subject, places = branches_named(stop.number for stop in stops).capitalize(), listed(stop.place for stop in stops)
    is_one = len({stop.number for stop in stops}) == 1
    verb, s = ("is", "s") if is_one else ("are", "")
    if end is None:
        return f"{subject} stop{s} short at {places}, where the cycles are far from stable."
    if end is End.PERIOD:
        return (
            f"{subject} end{s} at {places}, and the diagram has no point for that end. Simulate on both sides of it "
            f"to see what becomes of the cycle. {f'On branch {stops[0].number}: ' * (not is_one)}{stops[0].tried}."
        )
    start = f"{subject} {verb} incomplete, and stop{s} at {places}"
    if end not in _CAUSES:
        return f"{start}: {end.message}."
    advice = "Move a scan beyond that place, with --set." if varied == 2 else "Simulate there to see what attracts."
    return f"{start}: {_CAUSES[end]}. What lies beyond is missing. {advice}"


def on_doubts(places: Iterable[str]) -> list[str]:
    """Return the note on the places where a test function changes sign, and no point is confirmed."""
    if not (where := listed(places)):
        return []
    return [
        f"A bifurcation, and what starts there, may be missing near {where}: a test function changes sign, but no "
        "point could be confirmed. Simulate on both sides to see whether the dynamics change."
    ]


def on_uncertain_cycles(branches: Mapping[int, Branch], vary: Ranges) -> list[str]:
    (name, (low, high)), *_ = vary.items()
    cycles = {k: one for k, one in branches.items() if isinstance(one, CycleBranch) and one.kind == "cycle"}
    spans = {k: span for k, one in cycles.items() if (span := _uncertain_span(one, high - low))}
    if not spans:
        return []
    return [
        f"On {branches_named(spans)}, at {listed(f'{name} = {span}' for span in spans.values())}, stability is "
        "uncertain: a multiplier is on the unit circle to within its error. Those cycles are shown as unstable. "
        "Simulate there to see whether they attract."
    ]


def _uncertain_span(branch: CycleBranch, width: float) -> str:
    """Return the span of the parameter with uncertain stability, in a range of this `width`.

    Beside a special point or a singular end a multiplier is bound to be near the circle, and beside a connection or
    where the mesh gives out the multipliers cannot be resolved. Both are left out.
    """
    uncertain, values = branch.uncertain, branch.parameters[:, 0]
    for rows, end in zip((slice(None), slice(None, None, -1)), branch.ends, strict=True):
        run = np.logical_and.accumulate(branch.uncertain[rows])
        if end is End.CYCLE_BRANCH_POINT or (end in (End.HOPF, End.PERIOD_DOUBLING) and run.sum() <= _UNCERTAIN_ROWS):
            uncertain[rows] &= ~run
        # In a conservative model the whole branch is uncertain and lies at one value, and that needs the note.
        if end in (End.PERIOD, End.UNRESOLVED, *CONNECTIONS) and branch.uncertain.mean() < 0.5:
            uncertain &= np.abs(values - values[rows][0]) > _INVISIBLE * width
    for run in np.split(np.arange(len(uncertain)), np.flatnonzero(np.diff(uncertain)) + 1):
        uncertain[run] &= np.ptp(values[run]) >= _UNCERTAIN_PART * np.ptp(values)
    middles = np.flatnonzero(uncertain[1:-1] & uncertain[2:] & uncertain[:-2])
    values = np.sort(values[middles[:, None] + np.arange(3)], axis=None)
    values[np.abs(values) < _ZERO * width] = 0
    return " to ".join(dict.fromkeys(f"{value:.6g}" for value in (*values[:1], *values[-1:])))
