"""The one loop that builds every diagram: take a seed from the queue, trace its branch, and merge that in order.

Tracing is a computation that changes nothing of the diagram. Merging is book-keeping, and puts the sources of further
seeds into the queue. So the order of the queue alone decides the result.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from genbif_core.continuation.arclength.path import Rejected
from genbif_core.metering import Exhausted, at_most, spent

S = TypeVar("S")
B = TypeVar("B")
_Taken = TypeVar("_Taken", contravariant=True)


class Book(Protocol[_Taken, B]):
    """What has been followed so far."""

    notes: list[str]

    @property
    def is_full(self) -> bool:
        """Whether the diagram has used up the branches or the steps that it may have in all."""

    def trace(self, seed: _Taken) -> B | None:
        """Follow the branch through the seed, or return None if it is a known one. Change nothing."""

    def merge(self, branch: B) -> bool:
        """Add the branch, and return whether it was worth keeping."""


@dataclass(eq=False)
class Budget:
    """A limit on what some sources may cost together. They are also left out once the book is full.

    `note` gets the origins of the sources that were left out and that no branch has reached, and words that loss.
    Of the diagram's budget of work, a source gets its `share` to compute one seed, and nothing once the part `ceiling`
    is spent. Sources of attractors are not left out because saddles have filled the book.
    """

    note: Callable[[Iterator[Any]], str]
    limit: float = 0
    # Whether a source is charged once for being tried. Otherwise it is charged for each branch that it adds.
    counts_tries: bool = False
    spent: float = 0
    ceiling: float = 1.0
    share: float = 0.2
    is_for_attractors: bool = False
    # A budget that only counts its sources leaves the limits of work, and the note on those, to another one.
    work_from: "Budget | None" = None
    has_noted: bool = False


@dataclass(eq=False)
class Source(Generic[S]):
    """An entry of the queue: a special point at which branches start, or a search.

    Attributes:
        rank: The lowest is taken first, and equal ones in the order of their coming. With None it is taken at once,
            even before the other seeds of the source that led to it.
        seeds: Computes the seeds one by one, each after the last one's branch is merged. A search may instead add
            points or sources. It raises `Rejected` if it fails.
        budget: What its `cost` is charged to. Without one it is always taken.
        origin: Where it is, for the budget's note.
        is_reached: Whether its branch has been followed from elsewhere by now.
        failure: Gives the note on its failure, if that needs one.
    """

    rank: tuple[float, ...] | None
    seeds: Callable[[], Iterable[S]]
    budget: Budget | None = None
    cost: float = 0
    origin: Any = None
    is_reached: Callable[[], bool] = lambda: False
    failure: Callable[[], str] = str


@dataclass(eq=False)
class Pipeline(Generic[S, B]):
    """`successors` gives the sources that a newly merged branch adds. `failed` has those that were `Rejected`."""

    book: Book[S, B]
    successors: Callable[[S, B], Iterable[Source[S]]]
    failed: list[Source[S]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._queue: list[tuple[tuple[float, ...], int, Source[S]]] = []
        self._open: list[tuple[Source[S], Iterator[S]]] = []
        self._left_out: dict[Budget, list[Source[S]]] = {}
        self._tickets = itertools.count()

    def add(self, sources: Iterable[Source[S]]) -> None:
        for source in sources:
            if source.rank is None:
                self._open.append((source, self._seeds_of(source)))
            else:
                heapq.heappush(self._queue, (source.rank, next(self._tickets), source))

    def run(self) -> None:
        """Work off the queue, and then note what the budgets have left out."""
        while self._open or self._queue:
            if not self._open:
                source = heapq.heappop(self._queue)[-1]
                self._open.append((source, self._seeds_of(source)))
            self._follow_next_seed()
        for budget, sources in self._left_out.items():
            if note := budget.note(source.origin for source in sources if not source.is_reached()):
                self.book.notes.append(note)
                budget.has_noted = True
        self._left_out.clear()

    def _follow_next_seed(self) -> None:
        source, seeds = entry = self._open[-1]
        budget = source.budget and (source.budget.work_from or source.budget)
        try:
            with at_most(_allowance(budget)):
                seed = next(seeds, None)
            if seed is None:
                self._open.remove(entry)
            elif (branch := self.book.trace(seed)) is not None and self.book.merge(branch):
                if source.budget and not source.budget.counts_tries:
                    source.budget.spent += source.cost
                self.add(self.successors(seed, branch))
        except Exhausted:
            self._open.remove(entry)
            if budget:
                self._left_out.setdefault(budget, []).append(source)
        except Rejected:
            self._open.remove(entry)
            self.failed.append(source)
            self.book.notes.extend(filter(None, [source.failure()]))

    def _seeds_of(self, source: Source[S]) -> Iterator[S]:
        budget = source.budget
        if budget and budget.spent + source.cost > budget.limit:
            self._left_out.setdefault(budget, []).append(source)
            return
        limits = budget and (budget.work_from or budget)
        if limits and (_allowance(limits) <= 0 or (self.book.is_full and not limits.is_for_attractors)):
            raise Exhausted
        if not source.is_reached():
            if budget and budget.counts_tries:
                budget.spent += source.cost
            yield from source.seeds()


def _allowance(budget: Budget | None) -> float:
    return min(budget.share, budget.ceiling - spent()) if budget else math.inf
