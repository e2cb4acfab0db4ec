"""The niche model: each species eats all whose niche values lie in its range, which is centred below its own value."""

import numpy as np

from genbif_core.arrays import Bools, Floats, Ints
from genbif_core.errors import InputError
from genbif_core.jit import compiled, inlined_in_place

_MAX_DRAWS = 100_000  # If so many webs in a row fall apart, the connectance is too low for any to hold together.


def niche_webs(random: np.random.Generator, species: int, connectance: Floats) -> Bools:
    """Return who eats whom, shape (k, n, n), for k connectances. A web that is in pieces or unfed is drawn again."""
    webs = np.zeros((len(connectance), species, species), bool)
    if (done := _draw(random, np.ascontiguousarray(connectance), webs)) < len(webs):
        raise InputError(
            f"{_MAX_DRAWS} niche webs of {species} species with connectance {connectance[done]:.3g} all fell apart; "
            "raise the connectance"
        )
    return webs


@compiled
def _draw(random: np.random.Generator, connectance: Floats, webs: Bools) -> int:
    """Fill in the webs, and return how many could be drawn. Species are sorted by niche, so a diet is a run of them."""
    n = webs.shape[1]
    niches, diets, scratch = np.empty(n), np.zeros((n, 2), np.int64), np.empty(n, np.int64)
    for k in range(len(webs)):
        for attempt in range(_MAX_DRAWS + 1):
            if attempt == _MAX_DRAWS:
                return k
            # Sums of exponential gaps are sorted uniform numbers.
            reach = 0.0
            for i in range(n):
                niches[i] = reach = reach - np.log1p(-random.random())
            reach -= np.log1p(-random.random())
            for i in range(1, n):
                # A Beta(1, b) fraction of the niche value, with the mean 2C.
                width = niches[i] * (1 - random.random() ** (1 / (1 / (2 * connectance[k]) - 1)))
                low = random.random() * (min(niches[i], reach - width / 2) - width / 2)
                diets[i, 0], diets[i, 1] = _below(niches, low), _below(niches, low + width)
            if _is_connected(diets, scratch) and _is_fed(diets, scratch):
                break
        for i in range(n):
            for j in range(diets[i, 0], diets[i, 1]):
                webs[k, i, j] = True
    return len(webs)


@inlined_in_place
def _below(niches: Floats, value: float) -> int:
    count = 0
    while count < len(niches) and niches[count] < value:
        count += 1
    return count


@inlined_in_place
def _is_connected(diets: Ints, is_reached: Ints) -> bool:
    for i in range(len(diets)):
        is_reached[i] = i == 0
    reached, before = 1, 0
    while before < reached:
        before = reached
        for i in range(len(diets)):
            for j in range(diets[i, 0], diets[i, 1]):
                if is_reached[i] != is_reached[j]:
                    is_reached[i] = is_reached[j] = 1
                    reached += 1
    return reached == len(diets)


@inlined_in_place
def _is_fed(diets: Ints, is_fed: Ints) -> bool:
    fed, before = 0, -1
    for i in range(len(diets)):
        is_fed[i] = diets[i, 0] == diets[i, 1]
        fed += is_fed[i]
    while before < fed < len(diets):
        before = fed
        for i in range(len(diets)):
            for j in range(diets[i, 0], diets[i, 1]):
                if is_fed[j] > is_fed[i]:
                    is_fed[i], fed = 1, fed + 1
    return fed == len(diets)
