import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.measure import regionprops

import parcella as pc


@pytest.mark.parametrize(("shape", "spacing"), [((5, 6), None), ((3, 4, 2), (4, 1, 0.5))])
def test_agrees_with_scikit_image(shape, spacing):
    frames = np.random.default_rng(0).integers(0, 15, (4, *shape))
    frames[2] = 0
    truth = [
        (number, region.label, *region.centroid, region.area, *region.bbox)
        for number, labels in enumerate(frames)
        for region in regionprops(labels, spacing=spacing)
    ]
    assert_allclose(pc.trajectories(iter(frames), spacing=spacing).tolist(), truth)


def test_huge_ids_and_no_rows():
    table = pc.trajectories([np.array([[2**63 - 1, 0, 2**63 - 2]], np.uint64)])
    assert table[["id", "start_column"]].tolist() == [(2**63 - 2, 2), (2**63 - 1, 0)]
    assert table.flags.writeable
    assert pc.trajectories([]).dtype == pc.trajectories([[[0]]]).dtype == table.dtype


@pytest.mark.parametrize(
    ("frames", "message"),
    [([[1]], "2D or 3D"), ([[[0.5]]], "integers"), ([[[-1]]], "ids"), ([[[1]], [[1, 1]]], "shape")],
)
def test_bad_labels(frames, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pc.trajectories(frames)
