"""Drawing the samples, block by block and on all cores."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from genbif_core.arrays import Floats, Ints
from genbif_core.generalized.sampling.counting import count_block
from genbif_core.generalized.sampling.ensembles import Ensemble
from genbif_core.generalized.sampling.streams import generator
from genbif_core.generalized.sampling.tally import Tally
from genbif_core.generalized.sampling.verdicts import Verdict, by_eigenvalues
from genbif_core.unfinished import keep

_PROGRESS_SECONDS = 2

_log = logging.getLogger("genbif")


@dataclass
class _ThreadCounts:
    """One thread's counts. Whoever holds the lock sees whole blocks only."""

    tally: Tally
    blocks: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(frozen=True)
class Sampler:
    """`pairs`, shape (p, 2), has the pairs of parameters to count. With `eigenvalues`, no fast test is used."""

    ensemble: Ensemble
    samples: int
    seed: int
    pairs: Ints
    bins: int
    eigenvalues: bool

    def tally(self, blocks: range, threads: int) -> Tally:
        stop, queue = threading.Event(), iter(blocks)
        parts = [_ThreadCounts(self._empty()) for _ in range(max(1, min(threads, len(blocks))))]
        keep(lambda: self._total(parts))
        # The cores are taken, and a threaded BLAS may round differently.
        with threadpool_limits(1, "blas"), ThreadPoolExecutor(len(parts)) as pool:
            try:
                workers = [pool.submit(self._work, queue, stop, part) for part in parts]
                while (state := wait(workers, _PROGRESS_SECONDS, FIRST_EXCEPTION)).not_done:
                    for worker in state.done:
                        worker.result()
                    _log.info("sampling: %d%%", 100 * sum(part.blocks for part in parts) // len(blocks))
            finally:
                stop.set()
        for worker in workers:
            worker.result()
        return self._total(parts)

    def _empty(self) -> Tally:
        return Tally.empty(len(self.ensemble.rows), len(self.pairs), self.bins)

    def _total(self, parts: list[_ThreadCounts]) -> Tally:
        total = self._empty()
        for part in parts:
            with part.lock:
                total.add(part.tally)
        return replace(total, along=total.along[:, : Verdict.LEFT_OUT], across=total.across[:, : Verdict.LEFT_OUT])

    def _work(self, queue: Iterator[int], stop: threading.Event, part: _ThreadCounts) -> None:
        tally, table = part.tally, self.ensemble.new_table()
        # What concerns the eigenvalues is counted here first, since that can take long.
        spectra = Tally.empty(0, 0, 0)
        for block in queue:
            if stop.is_set():
                break
            verdicts = self._verdicts(block, table, spectra)
            with part.lock:
                count_block(table, self.ensemble.rows, verdicts, self.pairs, tally.along, tally.across)
                tally.leading[:], tally.events[:] = spectra.leading, spectra.events
                part.blocks += 1

    def _verdicts(self, index: int, table: Floats, tally: Tally) -> Floats:
        """Draw a block into the table and judge it. The tally gets what concerns the eigenvalues."""
        ensemble, first = self.ensemble, index * self.ensemble.size
        block, count = ensemble.draw(generator(self.seed, index), table), min(ensemble.size, self.samples - first)
        audited = count if self.eigenvalues else ensemble.audited_in(index)
        verdicts = np.full(ensemble.size, float(Verdict.IN_DOUBT)) if self.eigenvalues else block.fast()
        verdicts[count:] = Verdict.LEFT_OUT
        is_allowed = block.is_allowed[:count]
        if not audited and verdicts.max() < Verdict.LEFT_OUT and is_allowed.all():
            return verdicts
        is_wanted = ~(verdicts[:count] < Verdict.LEFT_OUT)
        is_wanted[:audited] = True
        columns = np.flatnonzero(is_wanted & is_allowed)
        spectra, fast = by_eigenvalues(block.matrices(columns)), verdicts[columns]
        is_defined, is_decided = spectra.verdicts < Verdict.LEFT_OUT, fast < Verdict.LEFT_OUT
        # The fast tests can still tell the sign of an eigenvalue that is tiny only since its time scale is slow.
        final = np.where(is_decided & spectra.is_marginal, fast, spectra.verdicts)
        verdicts[columns] = final
        if rejected := count - np.count_nonzero(is_allowed):
            verdicts[:count][~is_allowed] = Verdict.LEFT_OUT
        kinds = (2 * final + spectra.is_complex)[is_defined & (columns < audited)].astype(np.int64)
        tally.leading[:] += np.bincount(kinds, minlength=4).reshape(2, 2)
        is_open = is_defined & ~is_decided
        events = (~is_defined, is_open & spectra.is_marginal, is_open, is_defined & is_decided & (final != fast))
        tally.events[:] += [rejected, *map(np.count_nonzero, events)]
        return verdicts
