"""The cache of enlarged tiles."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from time import sleep

import numpy as np
import pytest

from resamp.core.methods.learned.tile_cache import TileCache

PICTURE = np.arange(23 * 31).reshape(23, 31)


def cached(capacity, pause=0):
    computed = []

    def compute(row, column):
        computed.append((row, column))
        sleep(pause)
        return PICTURE[5 * row : 5 * row + 5, 7 * column : 7 * column + 7]

    return TileCache((5, 7), capacity, compute), computed


def read(cache, rows, columns):
    out = np.empty((len(rows), len(columns)), int)
    cache.fill(out, np.array(rows), np.array(columns))
    return out


@pytest.mark.parametrize("capacity", [1, 100])
def test_it_reads_any_positions(capacity, rng):
    cache, _ = cached(capacity)
    for rows, columns in [
        (range(23), range(31)),
        ([2, 1, 0, 0, 1, 2, 3, 4, 5], [29, 30, 0, 1]),
        (rng.integers(23, size=40), rng.integers(31, size=40)),
    ]:
        assert np.array_equal(read(cache, rows, columns), PICTURE[np.ix_(rows, columns)])


def test_threads_compute_each_tile_once():
    cache, computed = cached(100, pause=0.001)
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: read(cache, range(23), range(31)), range(4)))
    assert all(np.array_equal(result, PICTURE) for result in results)
    assert Counter(computed) == dict.fromkeys(np.ndindex(5, 5), 1)


def test_it_forgets_the_tile_that_was_used_longest_ago():
    cache, computed = cached(2)
    for row in (0, 5, 0, 10, 0, 5):
        read(cache, [row], [0])
    assert [row for row, _ in computed] == [0, 1, 2, 1]
