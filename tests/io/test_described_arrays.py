"""What xarray, Zarr and HDF5 arrays say of their axes and of absent values, on every route."""

import h5py
import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_array_equal

import parcella as pc

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

VALUES = np.random.default_rng(0).integers(1, 200, (6, 20, 20), np.int16)
TOP = np.indices((20, 20))[0] < 5


def in_blocks(image, **keywords):
    return pc.segment_blocks(image, **keywords).compute()


on_both_routes = pytest.mark.parametrize("segment", [pc.segment, in_blocks])


@on_both_routes
@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_the_fill_value_that_xarray_writes_to_zarr(segment, zarr_format, dtype):
    image = xr.DataArray(np.where(TOP, -9999, VALUES[0]).astype(dtype), dims=("y", "x"), name="v")
    image.encoding["_FillValue"] = -9999
    image.to_zarr("a.zarr", zarr_format=zarr_format, consolidated=False)
    assert_array_equal(segment("a.zarr") == 0, TOP)


def test_the_default_fill_value_of_zarr_is_a_value():
    array = zarr.create_array("a.zarr", data=VALUES[0] * TOP, zarr_format=2)
    array.attrs["_ARRAY_DIMENSIONS"] = ["y", "x"]
    assert pc.segment("a.zarr").all()


@on_both_routes
@pytest.mark.parametrize("key", ["_FillValue", "missing_value", "nodata"])
def test_a_mask_keeps_nothing_where_it_has_no_data(segment, key):
    mask = xr.DataArray(np.where(TOP, 255, 1), dims=("y", "x"), attrs={key: 255})
    assert_array_equal(segment(VALUES[0], mask=mask) == 0, TOP)


@on_both_routes
def test_companions_are_matched_by_their_dimensions(segment):
    image, mask = xr.DataArray(VALUES[0], dims=("x", "y")), xr.DataArray(~TOP, dims=("y", "x"))
    assert_array_equal(segment(image, mask=mask) == 0, TOP.T)
    assert pc.measure(mask.astype(int), image)["sum_0"] == VALUES[0][~TOP.T].sum()


@on_both_routes
def test_a_mask_whose_last_axis_is_time(segment):
    values = np.moveaxis(VALUES, 0, -1)
    image = xr.DataArray(values, dims=("y", "x", "time"))
    assert_array_equal(segment(image, mask=image > 9, channel_axis=None) > 0, VALUES > 9)
    assert_array_equal(segment(values, mask=image > 9, channel_axis=None) > 0, values > 9)
    assert_array_equal(segment(image, mask=image > 9, time=1) > 0, VALUES[1] > 9)


def test_words_along_an_axis_name_channels():
    image = xr.DataArray(VALUES, {"marker": list("abcdef")}, ("marker", "y", "x"))
    assert pc.segment(image).shape == (20, 20)
    assert_array_equal(pc.segment(image, channel="c"), pc.segment(VALUES[2]))
    table = xr.DataArray(VALUES[:, 0], {"marker": list("abcdef")}, ("marker", "x"))
    assert pc.segment(table).shape == (6, 20)


def test_an_axis_of_unknown_meaning_is_depth_with_a_word():
    names = ("cycle", "y", "x")
    zarr.create_array("a.zarr", data=VALUES, dimension_names=names)
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("raw", data=VALUES).attrs["axes"] = ", ".join(names)
    for image in (xr.DataArray(VALUES, dims=names), "a.zarr", "a.h5"):
        with pytest.warns(UserWarning, match="axis called 'cycle'"):
            assert pc.segment(image).shape == VALUES.shape
        assert pc.segment(image, channel_axis=None).shape == VALUES.shape
        mask = xr.DataArray(VALUES > 9, dims=names)
        assert_array_equal(pc.segment(image, channel_axis=None, mask=mask) > 0, mask)
        assert pc.segment(image, channel_axis=0).shape == (20, 20)
    with pytest.warns(UserWarning, match="axis called 'cycle'"):
        pc.read_image("a.zarr")


@on_both_routes
def test_an_unwritten_dataset_is_not_zeros(segment):
    with h5py.File("a.h5", "w") as file:
        blank = file.create_dataset("raw", VALUES.shape, "u1")
        for image, keywords in (blank, {}), (blank, {"time": 1}), (VALUES, {"mask": blank}):
            with pytest.raises(ValueError, match="nothing was ever written"):
                segment(image, **keywords)


def test_a_dataset_is_found_by_its_path_in_each_file():
    for k, other in enumerate("az"):
        with h5py.File(f"{k}.h5", "w") as file:
            file["raw"], file[other] = VALUES[k], VALUES[5]
    assert_array_equal(pc.read_volume("*.h5", series="/raw"), VALUES[:2])
