"""What ten times the intervals cost, on the food chain's branch of cycles."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.cycles import chain_stretch
from benchmarks.timing import Row, alternately


def peak_memory(call: Callable[[], object]) -> int:
    """In bytes. NumPy and Numba both allocate through Python, so their arrays count."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def cases() -> Iterator[Row]:
    stretch = chain_stretch()
    # From 500 on, fixed costs no longer hide how the rest grows.
    for few in (50, 500):
        calls = [partial(stretch.follow, intervals) for intervals in (few, 10 * few)]
        for what, (less, more) in {"time": alternately(*calls, repeats=3), "memory": map(peak_memory, calls)}.items():
            yield {"case": f"{what}_{few}_to_{10 * few}_intervals", "measured": more / less, "limit": 12, "unit": "×"}
