"""The stable fraction and the correlations, beside batches of `numpy.linalg.eigvals` on as many threads.

Our time is that of the whole call on a loaded model, and includes drawing the parameters. The peer is timed for the
eigenvalues and the correlations alone: its parameters and matrices are ready.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.timing import Row, alternately
from genbif_core import Sample, load_model, sample
from genbif_core.arrays import Floats
from genbif_core.cores import available_cores
from genbif_core.generalized.sampling.ensembles import ensemble_of
from genbif_core.generalized.sampling.streams import generator
from genbif_core.registry import stage_named

# Positions in their ranges (parameters, k), and Jacobians (k, n, n).
Batch = tuple[Floats, Floats]


def same_draws(model: str, samples: int) -> list[Batch]:
    """What our sampler draws for the seed 0, so that both sides must count exactly the same."""
    ensemble = ensemble_of(stage_named("sampling")({"model": model, "samples": samples}).plan.design)
    table, batches = ensemble.new_table(), []
    for index, first in enumerate(range(0, samples, ensemble.size)):
        block, columns = ensemble.draw(generator(0, index), table), np.arange(min(ensemble.size, samples - first))
        batches.append((table[ensemble.rows][:, columns], block.matrices(columns)))
    return batches


def by_numpy(batches: list[Batch], threads: int) -> tuple[float, Floats]:
    def moments(batch: Batch) -> Floats:
        is_stable = np.linalg.eigvals(batch[1]).real.max(axis=1) < 0
        columns = np.vstack([np.ones(len(is_stable)), is_stable, batch[0]])
        return columns @ columns.T

    with ThreadPoolExecutor(threads) as pool:
        sums = sum(pool.map(moments, batches))
    means = sums[0, 1:] / sums[0, 0]
    covariance = sums[1:, 1:] / sums[0, 0] - np.outer(means, means)
    return means[0], covariance[0, 1:] / np.sqrt(covariance[0, 0] * covariance.diagonal()[1:])


def compare(model: str, samples: int) -> Row:
    threads, batches, loaded = available_cores(), same_draws(model, samples), load_model(model)

    def ours() -> Sample:
        return sample(loaded, samples, pairs=[], threads=threads)

    found, (fraction, correlations) = ours(), by_numpy(batches, threads)
    np.testing.assert_allclose(found.stable_fraction, fraction, rtol=1e-12, err_msg=f"{model}: NumPy disagrees")
    np.testing.assert_allclose(list(found.correlations.values()), correlations, atol=1e-4)
    ours_s, peer_s = alternately(ours, lambda: by_numpy(batches, threads), repeats=3)
    return {"case": model, "peer": "numpy", "ours_s": ours_s, "peer_s": peer_s, "samples": samples, "threads": threads}


def cases() -> Iterator[Row]:
    yield compare("intraguild_predation", 10_000_000)
    yield compare("niche_web", 20_000)
