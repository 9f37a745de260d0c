import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from shapes import layouts
from skimage.measure import regionprops

import parcella as pc


@settings(max_examples=15)
@given(
    shape=st.lists(st.integers(1, 5), min_size=2, max_size=3),
    dtype=st.sampled_from(["?", "u1", "i2", "u8"]),
    stored=layouts(),
)
def test_agrees_with_scikit_image(shape, dtype, stored):
    random, spacing = np.random.default_rng(0), (4, 1, 0.5)[-len(shape) :]
    values = random.integers(0, 6, (4, *shape)).astype(dtype)
    hidden = random.random(values.shape) < 0.2
    hidden[2] = True
    frames = np.where(hidden, 0, values).astype(int)
    truth = [
        (number, region.label, *region.centroid, region.area, *region.bbox)
        for number, labels in enumerate(frames)
        for region in regionprops(labels, spacing=spacing)
    ]
    table = pc.trajectories(iter(np.ma.MaskedArray(stored(values), hidden)), spacing=spacing)
    assert_allclose(pickle.loads(pickle.dumps(table)).tolist(), truth)


def test_huge_ids_and_no_rows():
    table = pc.trajectories([np.array([[2**63 - 1, 0, 2**63 - 2]], np.uint64)])
    assert table[["id", "start_column"]].tolist() == [(2**63 - 2, 2), (2**63 - 1, 0)]
    assert table.flags.writeable
    assert pc.trajectories([]).dtype == pc.trajectories([[[0]]]).dtype == table.dtype


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ([[1]], "2D or 3D"),
        ([[[0.5]]], "integers"),
        ([[[-1]]], "ids"),
        ([[[1]], [[1, 1]]], "shape"),
        ("clip.mp4", "not str"),
        (np.ones((1, 0, 3), int), "2D or 3D"),
        ([np.broadcast_to(1, (2**16, 2**16))], "limit"),
    ],
)
def test_bad_labels(frames, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pc.trajectories(frames)
