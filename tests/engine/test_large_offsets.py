"""The engine reads edges that lie past 2³¹ in their arrays."""

import mmap
import sys

import numpy as np
import pytest
from dense import planted

import parcella as pc
from parcella._base.team import Team
from parcella._engine.fce import fce_level
from parcella._engine.leiden import climb_refined
from parcella._engine.louvain import louvain_level
from parcella._engine.multilevel import Search, climb, flatten
from parcella._engine.network import Network

SHIFT = 2**32 + 7
NO_RESERVE = 0x4000


def shifted(values):
    """Return an array that has `values` from SHIFT on. Its untouched pages take no memory."""
    n_bytes = (SHIFT + len(values)) * values.itemsize
    try:
        pages = mmap.mmap(-1, n_bytes, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | NO_RESERVE)
    except OSError:
        pytest.skip("the system does not lend address space without memory")
    array = np.frombuffer(pages, values.dtype)
    array[SHIFT:] = values
    return array


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's flags of mmap")
@pytest.mark.parametrize(
    "optimise",
    [
        lambda network, search: climb(fce_level, network, None, search, lambda _: None),
        lambda network, search: climb(louvain_level, network, None, search, lambda _: None),
        lambda network, search: climb_refined(network, None, search),
    ],
    ids=["fce", "louvain", "leiden"],
)
def test_offsets_past_32_bits_give_the_same_communities(optimise):
    matrix = planted(600, 30, 10, 0.2)
    matrix = matrix.multiply(1 + np.add.outer(*[np.arange(600) % 3] * 2))
    near = pc.Modularity()._network(pc.Graph(matrix), Team(1))[0]
    far = Network(
        near.starts + SHIFT,
        near.stops + SHIFT,
        shifted(near.targets),
        shifted(near.weights),
        near.out_weights,
        near.in_weights,
        near.scale,
        None,
    )
    expected, found = (flatten(optimise(network, Search(Team(2), 0))) for network in (near, far))
    assert 1 < expected.max() < 100
    np.testing.assert_array_equal(found, expected)
