"""Files and samples become layers with the right names, scale, axes and channels."""

import fnmatch
import gc
import os

import av
import dask.array as da
import h5py
import nibabel
import numpy as np
import pytest
import tifffile
import zarr
from driving import MOVING, THREE, lit, press, tab
from napari.components import ViewerModel
from npe2 import PluginManifest
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main
from parcella._io import suffixes
from parcella._io.request import Request
from parcella._io.results.writers import write_labels
from parcella._napari import file_arrays
from parcella._napari.reader import get_reader, read_layers
from parcella._napari.subject import stated_layout

pytestmark = pytest.mark.usefixtures("in_tmp_path", "window")

RAMP = np.arange(3 * 4 * 2 * 16 * 20, dtype=np.uint16).reshape(3, 4, 2, 16, 20)


def opened(path):
    return ViewerModel().open(path, plugin="parcella")


@pytest.fixture(params=["loaded", "lazy"])
def is_lazy(request, monkeypatch):
    if request.param == "lazy":
        monkeypatch.setattr(file_arrays, "MOST_LOADED", 0)
        monkeypatch.setattr(file_arrays, "_MOST_CACHED", 0)
    return request.param == "lazy"


def write_experiment():
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.25, "PhysicalSizeZ": 2, "TimeIncrement": 30}
    stated = {"axes": "TZCYX", "Channel": {"Name": ["DAPI", "GFP"]}, **sizes}
    tifffile.imwrite("run.ome.tif", RAMP, metadata=stated)


def write_movie(path):
    with av.open(path, "w") as movie:
        stream = movie.add_stream("mpeg4", rate=10, width=96, height=64)
        for frame in lit(MOVING):
            movie.mux(stream.encode(av.VideoFrame.from_ndarray(np.dstack([frame] * 3))))
        movie.mux(stream.encode(None))


def test_the_manifest_is_sound_and_claims_every_format():
    manifest = PluginManifest.from_distribution("parcella")
    manifest.validate_imports()
    (reader,) = manifest.contributions.readers
    known = {*suffixes.READABLE_SUFFIXES, *suffixes.VOLUME_SUFFIXES, *suffixes.MOVIE_SUFFIXES}
    claims = reader.filename_patterns
    assert [s for s in known if not any(fnmatch.fnmatch(f"a{s}", p) for p in claims)] == []
    assert get_reader(["a.png", "b.png"]) is get_reader("missing.png") is None


@pytest.mark.parametrize(
    ("key", "layout"),
    {"photograph": "yx", "alloy": "yx", "coins": "yx", "nuclei": "zyx", "video": "tyx"}.items(),
)
def test_samples_say_what_their_axes_are(key, layout):
    (layer,) = ViewerModel().open_sample("parcella", key)
    assert (layer.name, stated_layout(layer)) == (key, layout)
    assert layer.data.std() > 10


def test_an_experiment_has_a_named_and_scaled_layer_for_each_channel(is_lazy):
    write_experiment()
    layers = opened("run.ome.tif")
    gc.collect()  # The file must stay open all the same.
    assert [layer.name for layer in layers] == ["run DAPI", "run GFP"]
    for k, layer in enumerate(layers):
        assert isinstance(layer.data, da.Array) == is_lazy
        assert_array_equal(layer.data, RAMP[:, :, k])
        assert_array_equal(layer.data[2, ::-2, 3:9:2, 5], RAMP[2, ::-2, k, 3:9:2, 5])
        assert layer.scale.tolist() == [1, 2, 0.25, 0.25]
        assert (layer.axis_labels, str(layer.units[-1])) == (tuple("tzyx"), "micrometer")
        assert layer.metadata == {"parcella_interval": 30}


def test_a_part_of_a_file(is_lazy):
    write_experiment()
    ((pixels, settings, _),) = read_layers("run.ome.tif", Request.checked("GFP", time=1))
    assert_array_equal(pixels, RAMP[1, :, 1])
    assert settings["axis_labels"] == tuple("zyx")


def test_colours_are_one_layer_and_many_bands_are_one_stack():
    Image.fromarray(colors := np.dstack([lit(THREE)] * 3) // np.uint8([1, 2, 3])).save("a.png")
    (photograph,) = opened("a.png")
    assert photograph.rgb
    assert_array_equal(photograph.data, colors)
    tifffile.imwrite("bands.ome.tif", RAMP.reshape(24, 16, 20), metadata={"axes": "CYX"})
    (bands,) = opened("bands.ome.tif")
    assert (bands.data.shape, stated_layout(bands)) == ((24, 16, 20), "cyx")


@pytest.mark.parametrize("path", ["clip.mp4", "clip.mkv"])
def test_a_movie_plays_in_any_order(path, is_lazy):
    write_movie(path)
    frames, (layer,) = np.stack(list(pc.read_video(path))), opened(path)
    assert (layer.rgb, stated_layout(layer), layer.data.shape) == (True, "tyx", frames.shape)
    assert isinstance(layer.data, da.Array) == is_lazy
    for number in (5, 6, 1, 1, 7, 0):
        assert_array_equal(layer.data[number], frames[number])


def test_a_broken_movie_keeps_its_sound_frames():
    write_movie("clip.avi")
    os.truncate("clip.avi", os.path.getsize("clip.avi") - 400)
    with pytest.warns(UserWarning, match="stopped at frame"):
        (layer,) = opened("clip.avi")
    assert 0 < len(layer.data) < len(MOVING)


@pytest.mark.parametrize("output", ["found.tif", "found.npy", "found.nii.gz", "a-labels.png"])
def test_our_label_files_open_as_labels(output):
    tifffile.imwrite("a.tif", lit(THREE), imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    assert main(["objects", "a.tif", "-o", output]) == 0
    (image,), (labels,) = opened("a.tif"), opened(output)
    assert (type(image).__name__, type(labels).__name__) == ("Image", "Labels")
    assert_array_equal(labels.data, np.squeeze(pc.read_image(output)))
    assert labels.data.max() == 3
    if output == "found.tif":
        assert labels.scale.tolist() == image.scale.tolist() == [0.5, 0.5]


def test_a_colour_picture_is_no_labels_whatever_its_name():
    Image.fromarray(np.dstack([lit(THREE)] * 3)).save("labels overlay.png")
    assert opened("labels overlay.png")[0].rgb


def test_labels_that_are_asked_for_come_from_colours_and_whole_floats():
    with pytest.warns(UserWarning, match="RGB"):
        write_labels("wide.png", THREE * 100_000)
    np.save("floats.npy", THREE * 100_000.0)
    for path in ("wide.png", "floats.npy"):
        ((ids, _, kind),) = read_layers(path, as_labels=True)
        assert (kind, ids.dtype.kind) == ("labels", "i")
        assert_array_equal(ids, THREE * 100_000)
    np.save("halves.npy", THREE / 2)
    with pytest.raises(ValueError, match="fractions"):
        read_layers("halves.npy", as_labels=True)


def test_folders_of_frames_and_of_tracking_results():
    os.mkdir("frames")
    for number, frame in enumerate(lit(MOVING)):
        tifffile.imwrite(f"frames/{number}.tif", frame)
    pc.link(MOVING).save_ctc("result")
    (frames,), (masks,) = opened("frames"), opened("result")
    assert_array_equal(frames.data, lit(MOVING))
    assert frames.axis_labels == ("-3", "y", "x")  # Nothing says that they are frames.
    assert_array_equal(masks.data, MOVING)
    assert (type(masks).__name__, masks.axis_labels) == ("Labels", tuple("tyx"))


def test_an_ome_zarr_pyramid_opens_lazily_with_its_labels():
    group, datasets = zarr.open_group("big.zarr", mode="w", zarr_format=2), []
    for level, step in enumerate((1, 2)):
        group.create_array(str(level), data=lit(THREE)[::step, ::step], chunks=(32, 32))
        scale = {"type": "scale", "scale": [step / 2] * 2}
        shift = {"type": "translation", "translation": [3, 4]}
        datasets.append({"path": str(level), "coordinateTransformations": [scale, shift]})
    axes = [{"name": name, "type": "space", "unit": "micrometer"} for name in "yx"]
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": datasets}]
    assert main(["objects", "big.zarr", "-o", "big.zarr/labels/discs"]) == 0
    image, labels = opened("big.zarr")
    assert (image.data[0].chunksize, image.data[1].shape) == ((32, 32), (32, 48))
    assert_array_equal(image.data[0], lit(THREE))
    assert (labels.name, int(labels.data[0].max())) == ("discs", 3)
    for layer in (image, labels):
        assert (layer.scale.tolist(), layer.translate.tolist()) == ([0.5, 0.5], [3, 4])


def test_nifti_keeps_its_own_order():
    nibabel.save(nibabel.Nifti1Image(RAMP[0, :, 0].T, np.diag([1, 2, 3, 1])), "head.nii.gz")
    (layer,) = opened("head.nii.gz")
    assert_array_equal(layer.data, pc.read_volume("head.nii.gz"))
    assert (layer.name, layer.axis_labels) == ("head", tuple("xyz"))
    assert layer.scale.tolist() == [1, 2, 3]


def test_the_first_of_several_series_opens_with_a_warning():
    with h5py.File("two.h5", "w") as file:
        file["a"], file["b"] = RAMP[0, 0]
    with pytest.warns(UserWarning, match="2 series"):
        assert_array_equal(opened("two.h5")[0].data, RAMP[0, 0, 0])
    assert_array_equal(read_layers("two.h5", Request(series="b"))[0][0], RAMP[0, 0, 1])


def test_what_is_transparent_in_a_file_is_left_out(viewer, dock, settle):
    keep = np.indices(THREE.shape)[1] > 30
    Image.fromarray(np.dstack([lit(THREE)] * 3 + [np.uint8(255) * keep])).save("cut.png")
    viewer.open("cut.png", plugin="parcella")
    press(dock.regions.segment_button)
    settle()
    assert_array_equal(viewer.layers[-1].data, pc.segment("cut.png"))


def test_a_saved_hierarchy_is_cut_without_its_picture(viewer, dock, settle):
    (tree := pc.segment_hierarchy(lit(THREE))).save("tree.npz")
    (layer,) = viewer.open("tree.npz", plugin="parcella")
    assert_array_equal(layer.data, tree.contours())
    press(dock.regions.segment_button)
    settle()
    dock.regions.count.setValue(2)
    settle()
    assert_array_equal(viewer.layers[-1].data, tree.cut(2))
    press(tab(dock, "objects").find_button)
    assert "saved hierarchy" in settle()


def test_files_that_hold_no_picture_are_refused():
    pc.paris([[0, 1], [1, 0]]).save("graph.tree")
    np.savez("other.npz", a=THREE)
    np.save("line.npy", np.arange(9))
    with open("text.png", "w") as file:
        file.write("not an image")
    faults = {
        "graph.tree": "of a graph",
        "other.npz": "not written by",
        "line.npy": "cannot read line.npy",
        "text.png": "cannot read text.png",
    }
    for path, fault in faults.items():
        with pytest.raises(ValueError, match=fault):
            read_layers(path)
