"""Timing several ways to do the same work."""

import statistics
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

Row = dict[str, object]


def alternately(*calls: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each call. They take turns, so that a change in the machine's load hits them alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for own, call in zip(times, calls, strict=True):
            start = time.perf_counter()
            call()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def beside(case: str, peer: str, ours: Callable[[], ArrayLike], theirs: Callable[[], ArrayLike], agree: float) -> Row:
    """A first call of each warms up, and must give the same answer."""
    np.testing.assert_allclose(ours(), theirs(), rtol=agree, strict=True, err_msg=f"{case}: {peer} disagrees")
    ours_s, peer_s = alternately(ours, theirs)
    return {"case": case, "peer": peer, "ours_s": ours_s, "peer_s": peer_s}
