import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from parcella.metrics import covering, rand_index, variation_of_information

METRICS = [covering, rand_index, variation_of_information]
label = st.integers(0, 30) | st.sampled_from([0, 1, 2, -1, -(2**63), 2**63 - 1])
pairs = st.lists(st.tuples(label, label), min_size=2, max_size=30)


def parts(labels):
    return [{i for i, x in enumerate(labels) if x == value} for value in set(labels)]


def entropy(labels):
    return -sum(len(p) / len(labels) * math.log2(len(p) / len(labels)) for p in parts(labels))


@given(pairs)
def test_scores_equal_their_definitions(items):
    found, true = map(list, zip(*items, strict=True))
    covered = sum(len(t) * max(len(t & f) / len(t | f) for f in parts(found)) for t in parts(true))
    agree = [(a[0] == b[0]) == (a[1] == b[1]) for a, b in itertools.combinations(items, 2)]
    variation = 2 * entropy(items) - entropy(found) - entropy(true)
    assert covering(found, true) == pytest.approx(covered / len(items))
    assert rand_index(found, true) == pytest.approx(np.mean(agree))
    assert variation_of_information(found, true) == pytest.approx(variation, abs=1e-12)


@given(st.lists(label, min_size=1, max_size=30))
def test_renamed_regions_score_perfectly(labels):
    assert [metric(labels, [~x for x in labels]) for metric in METRICS] == [1, 1, 0]


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("pack", [list, tuple, np.asarray, np.ndarray.tolist])
def test_several_truths_are_averaged(metric, pack):
    labels, *truths = np.random.default_rng(0).integers(0, 4, (4, 3, 3))
    expected = np.mean([metric(labels, truth.tolist()) for truth in truths])
    assert metric(labels, pack(np.array(truths))) == pytest.approx(expected)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, ">i4", np.float32, str])
def test_any_type_of_label(dtype):
    assert covering(np.array([0, 0, 0, 1]).astype(dtype), [0, 0, 1, 1]) == pytest.approx(7 / 12)


def test_the_table_stays_sparse():
    singletons = np.arange(200_000)
    assert variation_of_information(singletons, singletons // 2) == pytest.approx(1)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(
    ("labels", "truth", "cause"),
    [
        (np.ones((2, 3)), np.ones((3, 2)), "shape"),
        ([1, 2], [[1, 2], [1]], "shape"),
        ([], [], "empty"),
        ([1, 2], [], "empty"),
        ([0.5, 1], [1, 2], "whole"),
        ([1, 2], [1, np.nan], "whole"),
    ],
)
def test_bad_input(metric, labels, truth, cause):
    with pytest.raises(ValueError, match=cause):
        metric(labels, truth)
