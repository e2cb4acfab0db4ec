"""The compiled loop that adds a block of samples to a tally."""

import numpy as np

from genbif_core.arrays import Floats, Ints
from genbif_core.generalized.sampling.tally import FINE
from genbif_core.jit import compiled, inlined_in_place


@compiled
def count_block(table: Floats, rows: Ints, verdicts: Floats, pairs: Ints, along: Ints, across: Ints) -> None:
    """Add a block's samples to the counts `along` and `across` of a `Tally`.

    `table`, shape (quantities, samples), has each parameter's position from 0 to 1 in the row that `rows` gives. One
    parameter or pair is counted at a time, so that its counts stay in the fastest cache. The places to count are 16-bit
    numbers, four to a word: reading them one by one would wait for each count to be written.
    """
    size, fine, bins = len(verdicts), along.shape[2], along.shape[2] // FINE
    kinds, places = np.empty(size, np.uint16), np.empty(size, np.uint16)
    for i in range(size):
        kinds[i] = np.int64(verdicts[i])
    kind_words, place_words = kinds.view(np.uint64), places.view(np.uint64)
    cells, top = np.empty((len(rows), size // 4), np.uint64), fine - 0.5
    for k in range(len(rows)):
        positions, counts, own = table[rows[k]], along[k].reshape(-1), cells[k]
        for i in range(size):
            place = positions[i] * fine
            place = place if place > 0 else 0.0
            places[i] = np.int64(place if place < top else top)
        for i in range(size // 4):
            own[i] = (place_words[i] // np.uint64(FINE)) & np.uint64(0x0001000100010001 * (2**16 // FINE - 1))
            _count_four(counts, kind_words[i] * np.uint64(fine) + place_words[i])
    for pair in range(len(pairs)):
        first, second, counts = cells[pairs[pair, 0]], cells[pairs[pair, 1]], across[pair].reshape(-1)
        for i in range(size // 4):
            _count_four(counts, (kind_words[i] * np.uint64(bins) + first[i]) * np.uint64(bins) + second[i])


@inlined_in_place
def _count_four(counts: Ints, word: np.uint64) -> None:
    for shift in (0, 16, 32, 48):
        counts[(word >> np.uint64(shift)) & np.uint64(0xFFFF)] += 1
