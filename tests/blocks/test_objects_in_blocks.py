import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scenes import photographed, scatter
from shapes import library

import parcella as pc

da, zarr = library("dask.array"), library("zarr")
blocks = library("parcella._blocks.objects")

TRUTH, _ = scatter((260, 300), 5, 350, apart=0.95)
IMAGE = photographed(TRUTH > 0)


@pytest.mark.parametrize(
    ("image", "keywords", "chunks"),
    [
        (IMAGE, {"diameter": 10}, 64),
        (IMAGE, {"diameter": 10, "mask": np.indices(IMAGE.shape).sum(0) > 200}, (90, 70)),
        (np.dstack([-IMAGE, -IMAGE / 2, 0 * IMAGE]), {}, 100),
        (
            photographed(scatter((50, 90, 90), 3, 500, apart=1, spacing=(2, 1, 1))[0] > 0, 0.6),
            {"diameter": 6, "spacing": (2, 1, 1)},
            (25, 45, 45),
        ),
    ],
)
def test_blocks_give_the_labels_of_the_whole(image, keywords, chunks):
    labels = pc.segment_objects(da.from_array(image, 40), chunks=chunks, **keywords)
    expected = pc.segment_objects(image, **keywords)
    assert min(labels.numblocks) > 1 and expected.max() > 200
    assert_array_equal(labels.compute(), expected)


def test_blocks_that_disagree_a_little_split_and_double_nothing(monkeypatch):
    monkeypatch.setattr(blocks, "_HALO", 2.5)
    labels = pc.segment_objects(IMAGE, diameter=10, chunks=50).compute()
    assert pc.metrics.object_f1(labels, pc.segment_objects(IMAGE, diameter=10), 0.8) == 1


def test_the_survey_goes_on_until_a_block_has_objects(monkeypatch):
    monkeypatch.setitem(blocks.DEFAULT_SIDE, 2, 64)
    monkeypatch.setattr(blocks, "_SURVEYED", 2)
    truth = np.pad(scatter((64, 64), 6, 5)[0], [(0, 192), (0, 192)])
    labels = pc.segment_objects(da.from_array(photographed(-1.0 * (truth > 0)), 64))
    assert pc.metrics.object_f1(labels.compute(), truth, 0.75) == 1


def test_zarr_arrays_and_paths_and_a_blank_array(tmp_path):
    zarr.create_array(tmp_path / "a.zarr", data=IMAGE, chunks=(50, 50))
    for source in tmp_path / "a.zarr", zarr.open_array(tmp_path / "a.zarr"):
        assert_array_equal(pc.segment_objects(source).compute(), pc.segment_objects(IMAGE))
    for diameter in None, 5:
        blank = pc.segment_objects(da.ones((90, 90), chunks=45), diameter=diameter).compute()
        assert (blank.shape, blank.dtype, blank.any()) == ((90, 90), np.int32, False)


def test_a_palette_is_read_as_its_colours():
    picture = Image.fromarray(np.uint8(40 + 150 * IMAGE)).convert("RGB").quantize(64)
    labels = pc.segment_objects(picture, diameter=10, chunks=150).compute()
    assert_array_equal(labels, pc.segment_objects(picture, diameter=10))


def test_nan_and_an_array_that_changes_are_refused():
    with pytest.raises(ValueError, match="NaN"):
        pc.segment_objects(da.from_array(np.where(TRUTH == 9, np.nan, IMAGE), 100), diameter=10)
    stored = zarr.array(IMAGE, chunks=(130, 150))
    labels = pc.segment_objects(stored, diameter=10)
    stored[:100] = 0
    with pytest.raises(ValueError, match="has changed"):
        labels.compute()
