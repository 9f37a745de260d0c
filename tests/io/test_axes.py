"""Axes come from what a file says, on every route, and any part can be chosen."""

import pickle
import uuid
import warnings
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
import xarray
import zarr
from clips import number_of, numbered, write_movie
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc
from parcella._cli import main

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

LAPSE = np.random.default_rng(0).integers(0, 4000, (3, 5, 2, 10, 12), np.uint16)  # TZCYX


def run(line):
    return main(line.split())


def save(kind, folder, array, axes):
    path = Path(folder, f"{uuid.uuid4().hex}.{kind}")
    if kind in ("ome.tif", "tif"):
        tifffile.imwrite(path, array, photometric="minisblack", metadata={"axes": axes})
    elif kind == "imagej":
        tifffile.imwrite(path, array, imagej=True, metadata={"axes": axes})
    elif kind == "zarr":
        zarr.create_array(path, data=array, dimension_names=list(axes.lower()))
    elif kind == "v2.zarr":
        names = {"_ARRAY_DIMENSIONS": list(axes.lower())}
        zarr.create_array(path, data=array, zarr_format=2, attributes=names)
    elif kind == "h5":
        with h5py.File(path, "w") as file:
            file.create_dataset("raw", data=array).attrs["axes"] = axes
    return path


@given(
    kind=st.sampled_from(["ome.tif", "tif", "imagej", "zarr", "v2.zarr", "h5"]),
    order=st.permutations("TZC"),
    lengths=st.tuples(*[st.integers(1, 3)] * 3),
    data=st.data(),
)
def test_any_order_of_axes(tmp_path_factory, kind, order, lengths, data):
    axes = "TZCYX" if kind == "imagej" else "".join(order) + "YX"
    n_times, _, n_channels = lengths
    truth = np.arange(np.prod(lengths) * 42, dtype=np.uint16).reshape(*lengths, 6, 7)
    stored = truth.transpose(["TZCYX".index(axis) for axis in axes])
    path = save(kind, tmp_path_factory.getbasetemp(), stored, axes)
    truth = np.moveaxis(truth, 2, -1)
    assert_array_equal(pc.read_image(path), truth.squeeze(), strict=True)
    channel = data.draw(st.integers(0, n_channels - 1))
    if n_times > 1:
        time = data.draw(st.integers(0, n_times - 1))
        volume = pc.read_volume(path, time=time)
        assert_array_equal(volume, truth[time].squeeze(), strict=True)
        assert volume.channel_axis == (-1 if n_channels > 1 else None)
        frames = list(pc.read_video(path, channel=channel))
        assert_array_equal(frames, truth[..., channel].squeeze(), strict=True)
    assert_array_equal(pc.read_image(path, channel=channel), truth[..., channel].squeeze())


def saved_in_every_way():
    bands = np.random.default_rng(0).random((24, 28, 13), "f4")
    tifffile.imwrite("bands.tif", bands, photometric="minisblack", planarconfig="contig")
    tifffile.imwrite("rows.tif", bands, photometric="minisblack", metadata={"axes": "YXC"})
    tifffile.imwrite("thin.tif", bands[..., :3], photometric="minisblack")
    bands[:3] = -9999
    tags = [(42113, "s", 0, "-9999")]
    tifffile.imwrite("holes.tif", bands, photometric="minisblack", planarconfig=1, extratags=tags)
    tifffile.imwrite("deep.tif", LAPSE[0], imagej=True, metadata={"axes": "ZCYX", "spacing": 9})
    flat = dict.fromkeys(["bands.tif", "rows.tif", "holes.tif"], (24, 28))
    return flat | {"thin.tif": (24, 28, 3), "deep.tif": (5, 10, 12)}


def test_a_path_and_its_array_agree():
    for name, shape in saved_in_every_way().items():
        labels = pc.segment(name, 5)
        assert labels.shape == shape
        for image in (pc.read_image(name), pc.read_volume(name)):
            for same in (image, image.copy(), image * 1, pickle.loads(pickle.dumps(image))):
                assert_array_equal(pc.segment(same, 5), labels)
            assert_array_equal(pc.segment_objects(image), pc.segment_objects(name))
            assert_array_equal(pc.measure(labels, image), pc.measure(labels, name))
            assert pc.segment(image[4:, 1:]).ndim == len(shape)
        assert run(f"segment {name} -o l.npy --n-segments 5") == 0
        assert_array_equal(np.load("l.npy"), labels)
        assert pc.segment_blocks(name, 5).shape == shape


def test_a_photograph_is_a_plain_array():
    Image.new("RGB", (4, 4)).save("a.png")
    assert type(pc.read_image("a.png")) is np.ndarray


@pytest.mark.parametrize("kind", ["imagej", "ome.tif", "zarr", "h5"])
def test_time_is_never_depth_in_silence(kind):
    flat, deep = save(kind, ".", LAPSE[:, 0, 0], "TYX"), save(kind, ".", LAPSE, "TZCYX")
    for call in (pc.segment, pc.segment_blocks, pc.segment_objects, pc.pixel_graph):
        for get in (str, pc.read_image):
            with pytest.warns(UserWarning, match="3 time points, which are taken for depth"):
                call(get(flat))
            with pytest.raises(ValueError, match="time-lapse of 3 volumes; choose one with time="):
                call(get(deep))
    assert pc.segment(flat, channel_axis=None).shape == (3, 10, 12)
    assert pc.segment(flat, channel_axis=0).shape == (10, 12)
    expected = pc.segment(LAPSE[2, :, 1], 4, channel_axis=None)
    for image in (deep, pc.read_image(deep)):
        assert_array_equal(pc.segment(image, 4, time=2, channel=1), expected)
    with pytest.raises(ValueError, match="lack the image's 3 time points"):
        pc.measure(np.ones((10, 12), int), flat)
    assert pc.measure(np.ones((10, 12), int), flat, time=1)["sum_0"] == LAPSE[1, 0, 0].sum()


def test_the_commands_choose_a_part(capsys):
    names = {"axes": "TZCYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite("a.ome.tif", LAPSE, metadata=names)
    tifffile.imwrite("mask.tif", LAPSE[:, :, 0] > 500, metadata={"axes": "TZYX"})
    assert run("segment a.ome.tif -o l.npy") == 1
    assert "choose one with --time, or open it with parcella track" in capsys.readouterr().err
    assert run("segment a.ome.tif -o l.npy --time 2 --channel GFP --mask mask.tif") == 0
    assert_array_equal(np.load("l.npy"), pc.segment(LAPSE[2, :, 1], mask=LAPSE[2, :, 0] > 500))
    assert run("objects a.ome.tif --time 1 --channel 0 -o l.npy") == 0
    assert_array_equal(np.load("l.npy"), pc.segment_objects(LAPSE[1, :, 0]))
    assert run("track a.ome.tif --channel GFP -o {frame}.npy") == 0
    assert_array_equal(np.load("000002.npy"), list(pc.track(LAPSE[:, :, 1]))[2])
    assert run("mesh mask.tif --time 1 -o m.vtu") == 0
    for flags, cause in [
        ("--time 3", "no time 3: it has 0 to 2"),
        ("--time 0 --channel RFP", "no channel 'RFP': it has 0: DAPI, 1: GFP"),
        ("--time 0 --series 1", "no series 1"),
        ("--time 0 --level 1", "no level 1: it has only 0"),
    ]:
        assert run(f"segment a.ome.tif -o l.npy {flags}") == 1
        assert cause in capsys.readouterr().err


def test_info(capsys):
    sizes = {f"PhysicalSize{axis}": size for axis, size in zip("ZYX", (2, 0.5, 0.5), strict=True)}
    stated = {"axes": "TZCYX", "Channel": {"Name": ["DAPI", "G\x9bFP"]}, "TimeIncrement": 30}
    tifffile.imwrite("a.ome.tif", LAPSE, metadata=stated | sizes)
    write_movie(Path("a.mp4"), numbered())
    assert run("info a.ome.tif a.mp4 missing.tif") == 1
    told = capsys.readouterr().out
    for line in (
        "time 3 × plane 5 × channel 2 × row 10 × column 12 of uint16",
        r"channels: 0 DAPI, 1 G\x9bFP",
        "time step: 30 s",
        "spacing: plane 2, row 0.5, column 0.5 micron",
        "refused: it is a time-lapse of 3 volumes; choose one with --time",
        "track: 3 frames, each a volume of 5 × 10 × 12 with 2 channels",
        "12 frames, 25 a second",
    ):
        assert line in told
    assert run("info a.ome.tif --time 1 --channel DAPI") == 0
    assert "objects: a volume of 5 × 10 × 12 with 1 channel" in capsys.readouterr().out


@pytest.mark.parametrize(
    "keywords", [{"time": -1}, {"channel": 1.5}, {"channel": []}, {"level": "a"}]
)
def test_a_choice_that_is_no_index(keywords):
    with pytest.raises((TypeError, ValueError), match=next(iter(keywords))):
        pc.segment(np.eye(5), **keywords)


def test_separate_fields_are_never_a_volume():
    with tifffile.TiffWriter("a.ome.tif") as tiff:
        for k, field in enumerate(LAPSE[0, :, 0]):
            stated = {"Name": f"well {k}", "PhysicalSizeX": k + 1, "PhysicalSizeY": k + 1}
            tiff.write(field, metadata={"axes": "YX"} | stated)
    tifffile.imwrite("b.tif", LAPSE[0, :, 0], metadata={"axes": "RYX"})
    for image in ("a.ome.tif", "b.tif", xarray.DataArray(LAPSE[0, :, 0], dims=["fov", "y", "x"])):
        with pytest.raises(ValueError, match=r"5 separate series.*choose one with series="):
            pc.segment(image)
        assert_array_equal(pc.segment(image, series=3), pc.segment(LAPSE[0, 3, 0]))
    assert pc.read_volume("a.ome.tif", series="well 2").spacing == (3, 3)
    with pytest.warns(UserWarning, match="5 separate series, which are taken for frames"):
        assert_array_equal(list(pc.read_video("a.ome.tif")), LAPSE[0, :, 0])


def save_ome_set(lengths, companion=False):
    """Write a file for each plane, under names whose order is not that of the planes."""
    Path("set").mkdir()
    planes = LAPSE[: lengths[0], : lengths[1], : lengths[2]]
    ids = {place: uuid.uuid4().urn for place in np.ndindex(lengths)}
    names = {(t, z, c): f"c{c}_z{9 - z}_t{9 - t}.ome.tif" for t, z, c in ids}
    data = "".join(
        '<TiffData FirstT="{}" FirstZ="{}" FirstC="{}" IFD="0" PlaneCount="1">'.format(*place)
        + f'<UUID FileName="{names[place]}">{ids[place]}</UUID></TiffData>'
        for place in ids
    )
    sizes = 'SizeT="{}" SizeZ="{}" SizeC="{}" SizeY="10" SizeX="12"'.format(*lengths)
    pixels = f'<Pixels DimensionOrder="XYZCT" Type="uint16" {sizes}>{data}</Pixels>'
    image, schema = f"<Image>{pixels}</Image>", "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    whole = f'<?xml version="1.0"?><OME xmlns="{schema}" UUID="{{}}">{{}}</OME>'
    if companion:
        Path("set/all.companion.ome").write_text(whole.format(uuid.uuid4().urn, image))
        image = '<BinaryOnly MetadataFile="all.companion.ome"/>'
    for place, name in names.items():
        xml = whole.format(ids[place], image)
        tifffile.imwrite(f"set/{name}", planes[place], description=xml, metadata=None)
    return np.moveaxis(planes, 2, -1).squeeze()


@pytest.mark.parametrize("companion", [False, True])
@pytest.mark.parametrize("lengths", [(3, 1, 1), (1, 5, 1), (3, 2, 2)])
def test_an_ome_set_of_several_files(lengths, companion):
    truth = save_ome_set(lengths, companion)
    for name in ("set", "set/*.tif", "set/c0_z9_t9.ome.tif"):
        assert_array_equal(pc.read_image(name), truth)
        if lengths[0] > 1:
            assert_array_equal(list(pc.read_video(name)), truth)
    assert run("segment set --time 0 -o l.npy") == 0
    assert run("segment set/c0_z9_t9.ome.tif -o " + str(min(Path("set").glob("*.tif")))) == 2


def test_a_part_of_an_ome_set_and_one_with_a_file_missing():
    truth = save_ome_set((3, 1, 2))
    assert_array_equal(list(pc.read_video("set/c1_*")), truth[::-1, ..., 1])
    Path("set/c1_z9_t8.ome.tif").unlink()
    with pytest.raises(ValueError, match="is missing"):
        pc.read_image("set")
    assert_array_equal(pc.read_image("set", channel=0), truth[..., 0])


def test_the_levels_of_an_ome_pyramid():
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5, "axes": "CYX"}
    with tifffile.TiffWriter("a.ome.tif") as tiff:
        tiff.write(LAPSE[0, 0], subifds=1, metadata=sizes)
        tiff.write(LAPSE[0, 0, :, ::2, ::2], subfiletype=1)
    volume = pc.read_volume("a.ome.tif", level=1, channel=1)
    assert_array_equal(volume, LAPSE[0, 0, 1, ::2, ::2])
    assert volume.spacing == (1, 1)


def test_only_the_chosen_pages_are_decoded(monkeypatch):
    tifffile.imwrite("a.ome.tif", LAPSE, metadata={"axes": "TZCYX"}, compression="zlib")
    decoded, real = [], tifffile.TiffPage.asarray
    monkeypatch.setattr(
        tifffile.TiffPage, "asarray", lambda *a, **k: decoded.append(1) or real(*a, **k)
    )
    assert_array_equal(pc.read_volume("a.ome.tif", time=1, channel=0), LAPSE[1, :, 0])
    assert len(decoded) == 5


def test_planes_that_tifffile_stored_as_colours():
    planes = LAPSE[0, :3, 0]
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig=2, metadata={"axes": "ZYX"})
    assert_array_equal(pc.read_volume("a.tif"), planes)


def test_xarray():
    places = {"z": np.arange(5) * 3.0, "y": np.arange(10) / 2, "x": np.arange(12) / 2}
    places |= {"band": ["red", "nir"], "day": np.arange(3).astype("datetime64[D]")}
    array = xarray.DataArray(LAPSE, places, ["day", "z", "band", "y", "x"])
    expected = pc.segment(LAPSE[1, :, 1], 4, spacing=(3, 0.5, 0.5))
    for image in (array, array.chunk()):
        assert_array_equal(pc.segment(image, 4, time=1, channel="nir"), expected)
        assert pc.segment_blocks(image, 4, time=1).compute().shape == (5, 10, 12)
    flat = array[0, 0]
    expected = pc.segment(LAPSE[0, 0], 4, channel_axis=0, window=3)
    assert_array_equal(pc.segment(flat, 4, window=3), expected)
    assert_array_equal(pc.segment(flat, 4, window=3, channel_axis=0), expected)
    assert_array_equal(pc.segment(flat[:1], mask=flat[:1] > 99) > 0, LAPSE[0, 0, 0] > 99)
    expected = list(pc.track(LAPSE[:, 0, 0]))
    assert_array_equal(list(pc.track(array[:, 0, 0].transpose("y", "x", "day"))), expected)


def test_plain_arrays_have_parts_too():
    np.save("a.npy", LAPSE[:1, :, :1].swapaxes(1, 2))
    assert_array_equal(pc.read_volume("a.npy"), LAPSE[0, :, 0], strict=True)
    np.save("a.npy", LAPSE[:, :, 0])
    assert_array_equal(pc.read_volume("a.npy", time=2), LAPSE[2, :, 0])
    assert_array_equal(list(pc.read_video("a.npy")), LAPSE[:, :, 0])
    np.save("a.npy", np.zeros((2, 3, 20, 30)))
    with pytest.warns(UserWarning, match="30 channels"):
        pc.read_volume("a.npy")
    assert_array_equal(
        pc.segment(LAPSE[0, 0], channel=1, channel_axis=0), pc.segment(LAPSE[0, 0, 1])
    )


def test_the_fourth_axis_of_nifti():
    image = nibabel.Nifti1Image(LAPSE[:, :, 0].T, np.diag([1.0, 1, 4, 1]))
    image.to_filename("channels.nii")
    image.header.set_xyzt_units("mm", "sec")
    image.to_filename("time.nii.gz")
    assert pc.read_volume("channels.nii").channel_axis == -1
    with pytest.warns(UserWarning, match="3 time points, which are taken for channels"):
        assert_array_equal(pc.read_volume("time.nii.gz"), LAPSE[:, :, 0].T)
    assert_array_equal(list(pc.read_video("time.nii.gz"))[2], LAPSE[2, :, 0].T)
    expected = pc.segment(LAPSE[1, :, 0].T, 4, spacing=(1, 1, 4))
    analyze = nibabel.MGHImage(image.get_fdata(dtype="f4"), image.affine)
    for source in ("time.nii.gz", image, nibabel.load("time.nii.gz"), analyze):
        assert_array_equal(pc.segment(source, 4, time=1), expected)


@pytest.mark.parametrize("name", ["a.mp4", "a.gif"])
def test_a_frame_and_a_channel_of_a_movie(name):
    first, *rest = map(Image.fromarray, frames := numbered())
    if name == "a.gif":
        first.save(name, save_all=True, append_images=rest)
    else:
        write_movie(Path(name), frames)
    assert number_of(pc.read_image(name, time=7)) == 7
    with pytest.raises(ValueError, match="no time 12"):
        pc.read_image(name, time=12)
    video = pickle.loads(pickle.dumps(pc.read_video(name, channel=1)))
    assert_array_equal(list(video), np.array(list(pc.read_video(name)))[..., 1])


def test_frames_with_many_channels_need_no_help():
    bands = np.random.default_rng(0).random((2, 6, 10, 12), "f4")
    tifffile.imwrite("a.tif", bands, imagej=True, metadata={"axes": "TCYX"})
    for video in ("a.tif", list(pc.read_video("a.tif")), pc.read_image("a.tif")):
        assert [labels.shape for labels in pc.track(video)] == [(10, 12)] * 2


def test_planes_are_frames_with_a_word_only_if_they_are_known_to_be_planes():
    tifffile.imwrite("a.tif", LAPSE[0, :, 0], imagej=True, metadata={"axes": "ZYX"})
    assert pc.read_video("a.tif").n_frames == 5
    tifffile.imwrite("a.tif", LAPSE[0, :, 0], imagej=True, metadata={"axes": "ZYX", "spacing": 2})
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert len(list(pc.read_video("a.tif"))) == 5
    assert ["5 planes are frames" in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_a_stack_in_colour_that_tifffile_called_channels(kind):
    stack = np.random.default_rng(0).integers(0, 255, (5, 10, 12, 3), np.uint8)
    tifffile.imwrite("a.tif", stack, **{kind: True})
    with pytest.warns(UserWarning, match="taken for planes"):
        assert_array_equal(pc.read_volume("a.tif"), stack)
    assert_array_equal(pc.read_image("a.tif", channel=2), stack[2])


def test_one_plane_of_many_channels_in_a_npy_file():
    np.save("a.npy", np.ones((1, 20, 30, 8)))
    volume = pc.read_volume("a.npy")
    assert (volume.shape, volume.channel_axis) == ((1, 20, 30, 8), -1)


def test_slices_that_differ_only_in_axes_of_length_one():
    planes = np.random.default_rng(0).integers(0, 255, (4, 10, 12), np.uint8)
    tifffile.imwrite("0.tif", planes[:1])
    tifffile.imwrite("1.tif", planes[1])
    tifffile.imwrite("2.tif", planes[2], imagej=True)
    tifffile.imwrite("3.tif", planes[3], metadata=None)
    for first in range(3):
        assert_array_equal(pc.read_volume(f"[{first}-3].tif"), planes[first:], strict=True)
        assert_array_equal(list(pc.read_video(f"[{first}-3].tif")), planes[first:], strict=True)
    assert_array_equal(list(pc.read_video("0.tif")), planes[:1], strict=True)
