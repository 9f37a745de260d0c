"""Formats that need an extra, in files that their own libraries or others write."""

import struct
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import h5py
import imagecodecs
import mrcfile
import nibabel
import nrrd
import numpy as np
import pillow_heif
import pydicom
import pytest
import SimpleITK
from numpy.testing import assert_allclose, assert_array_equal
from pylibCZIrw import czi

import parcella as pc
from parcella._cli import main

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("error::UserWarning"),
]

LAPSE = np.random.default_rng(0).integers(0, 4000, (3, 5, 2, 10, 12), np.uint16)  # TZCYX
VOXELS = LAPSE[0, :, 0]


def check_lapse(name, **series):
    volume = pc.read_volume(name, time=2, **series)
    assert_array_equal(volume, np.moveaxis(LAPSE[2], 1, -1), strict=True)
    assert_allclose(volume.spacing, (3, 0.5, 0.25))
    assert_array_equal(list(pc.read_video(name, channel=1, **series)), LAPSE[:, :, 1])


def save_czi(skipped=None):
    with czi.create_czi("a.czi") as file:
        for t, z, c in set(np.ndindex(LAPSE.shape[:3])) - {skipped}:
            for scene in (0, 1):
                plane = LAPSE[t, z, c] * np.uint16(scene)
                file.write(plane, (50 * scene, 0), {"T": t, "Z": z, "C": c}, scene=scene)
        file.write_metadata(
            channel_names={0: "DAPI", 1: "GFP"}, scale_x=25e-8, scale_y=5e-7, scale_z=3e-6
        )


def test_czi():
    save_czi(skipped=(0, 1, 0))
    check_lapse("a.czi", series=1)
    assert_array_equal(pc.read_volume("a.czi", series=1, time=0, channel="GFP"), LAPSE[0, :, 1])
    with pytest.raises(ValueError, match="is missing"):
        pc.read_volume("a.czi", series=1, time=0)


def test_a_czi_mosaic_in_colour():
    tile = np.full((4, 6, 3), (1, 2, 3), np.uint8)  # blue, green, red
    with czi.create_czi("a.czi") as file:
        file.write(tile, (100, 100))
        file.write(tile, (106, 104))
    image = pc.read_image("a.czi")
    assert image[0, 0].tolist() == [3, 2, 1]
    assert_array_equal(image.mask[..., 0], np.kron(1 - np.eye(2), np.ones((4, 6))))


def save_lif():
    """One image whose frames are x-z scans, so that y is the slowest axis of space."""
    stored = np.ascontiguousarray(LAPSE.transpose(0, 3, 2, 1, 4))  # TYCZX
    channels = "".join(
        f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" Min="0" Max="65535" '
        f'NameOfMeasuredQuantity="" Unit="" LUTName="Gray" IsLUTInverted="0" '
        f'BytesInc="{k * stored.strides[2]}" BitInc="0"/>'
        for k in range(2)
    )
    dimensions = "".join(
        f'<DimensionDescription DimID="{number}" NumberOfElements="{stored.shape[axis]}" '
        f'Length="{step * (stored.shape[axis] - 1)}" Unit="m" Origin="0" BitInc="0" '
        f'BytesInc="{stored.strides[axis]}"/>'
        for number, axis, step in [(1, 4, 25e-8), (2, 1, 5e-7), (3, 3, 3e-6), (4, 0, 60)]
    )
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="file"><Data><Experiment/></Data>'
        '<Children><Element Name="scan"><Data><Image><ImageDescription>'
        f"<Channels>{channels}</Channels><Dimensions>{dimensions}</Dimensions>"
        f'</ImageDescription></Image></Data><Memory Size="{stored.nbytes}" MemoryBlockID="M"/>'
        "</Element></Children></Element></LMSDataContainerHeader>"
    )
    header = struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml)) + xml.encode("utf-16-le")
    block = struct.pack("<IIBQBI", 0x70, 16, 0x2A, stored.nbytes, 0x2A, 1) + "M".encode("utf-16-le")
    Path("a.lif").write_bytes(header + block + stored.tobytes())


def test_lif():
    save_lif()
    check_lapse("a.lif", series="scan")


def test_nd2_positions_and_a_stopped_experiment(monkeypatch):
    """No library writes ND2, so this stands in for what the nd2 package says of a file."""

    class File:
        def __init__(self, _):
            self.sizes, self.dtype = {"T": 3, "P": 2, "Z": 5, "C": 2, "Y": 10, "X": 12}, LAPSE.dtype
            calibrated = SimpleNamespace(axesCalibrated=(True,) * 3)
            channel = SimpleNamespace(channel=SimpleNamespace(name="a"), volume=calibrated)
            self.metadata, self.experiment = SimpleNamespace(channels=[channel] * 2), []
            self.attributes = SimpleNamespace(compressionType="lossless")
            self._rdr = SimpleNamespace(_frame_offsets=dict.fromkeys(set(range(30)) - {29}))

        def voxel_size(self):
            return 0.25, 0.5, 3

        def read_frame(self, number):
            t, p, z = np.unravel_index(number, (3, 2, 5))
            return LAPSE[t, z] * np.uint16(1 - p)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

    monkeypatch.setattr("nd2.ND2File", File)
    Path("a.nd2").write_bytes(b"\xda\xce\xbe\x0a")
    check_lapse("a.nd2", series=0)
    with pytest.raises(ValueError, match="frame 29 is missing"):
        pc.read_volume("a.nd2", series=1, time=2)


def save_with_itk(name, compress=False):
    image = SimpleITK.GetImageFromArray(VOXELS)
    image.SetSpacing((0.25, 0.5, 3))
    image.SetOrigin((10, -20, 30))
    image.SetDirection((0, -1, 0, 1, 0, 0, 0, 0, 1))
    SimpleITK.WriteImage(image, name, compress)
    return image


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("name", ["a.nrrd", "a.nhdr", "a.mha", "a.mhd"])
def test_nrrd_and_metaimage_keep_their_place(name, compress):
    image = save_with_itk(name, compress)
    volume = pc.read_volume(name)
    assert_array_equal(volume, VOXELS, strict=True)
    assert_allclose(volume.spacing, (3, 0.5, 0.25))
    assert main(["segment", name, "-o", "out/"]) == 0
    labels = SimpleITK.ReadImage("out/a-labels.nii.gz")
    assert_array_equal(SimpleITK.GetArrayFromImage(labels), pc.segment(volume))
    for point in ((0, 0, 0), (3, 2, 1)):
        assert_allclose(
            *(i.TransformIndexToPhysicalPoint(point) for i in (labels, image)), atol=1e-4
        )
    if name in ("a.nhdr", "a.mhd"):
        next(Path().glob("a.*raw*")).unlink()
        with pytest.raises(ValueError, match="which is missing"):
            pc.read_volume(name)


def test_time_and_channels_in_nrrd_and_metaimage():
    kinds = ["domain", "domain", "vector", "domain", "time"]
    header = {"kinds": kinds, "spacings": [0.25, 0.5, np.nan, 3, 1], "encoding": "raw"}
    nrrd.write("a.nrrd", LAPSE, header, index_order="C")
    check_lapse("a.nrrd")
    volumes = [SimpleITK.GetImageFromArray(np.moveaxis(v, 1, -1), True) for v in LAPSE]
    for volume in volumes:
        volume.SetSpacing((0.25, 0.5, 3))
    SimpleITK.WriteImage(SimpleITK.JoinSeries(volumes), "a.mha")
    check_lapse("a.mha")


@pytest.mark.parametrize("name", ["a.mrc", "a.map.gz"])
def test_mrc(name):
    with mrcfile.new(name, VOXELS, compression="gzip" if "gz" in name else None) as file:
        file.voxel_size = (0.7, 0.5, 3)
    assert_array_equal(pc.read_volume(name), VOXELS, strict=True)
    assert pc.read_volume(name).spacing == (3, 0.5, 0.7)
    with mrcfile.open(name, "r+") as file:
        file.set_image_stack()
    with pytest.warns(UserWarning, match="5 time points"):
        pc.read_volume(name)


def test_hdf5():
    with h5py.File("a.h5", "w") as file:
        raw = file.create_dataset("volumes/raw", data=LAPSE)
        for axis, label in zip(raw.dims, "tzcyx", strict=True):
            axis.label = label
        raw.attrs["element_size_um"] = (3, 0.5, 0.25)
        file["notes"], file["times"] = "text", np.arange(3)
        file.create_dataset("blank", (4, 4), "u1")
        layout = h5py.VirtualLayout((4, 4), "u1")
        layout[:] = h5py.VirtualSource("gone.h5", "x", (4, 4))
        file.create_virtual_dataset("virtual", layout)
    check_lapse("a.h5", series="volumes/raw")
    for series, cause in (
        (None, "3 separate series"),
        ("blank", "nothing was"),
        ("virtual", "gone.h5"),
    ):
        with pytest.raises(ValueError, match=cause):
            pc.read_volume("a.h5", series=series)
    with h5py.File("a.h5") as file:
        assert pc.segment_blocks(file["volumes/raw"], time=0).compute().shape == (5, 10, 12)


@pytest.mark.parametrize("name", ["a.h5", "a.nrrd", "a.npy", "a.nii", "a.mha", "a.mrc"])
def test_only_the_chosen_time_is_loaded(name):
    lapse = np.broadcast_to(
        np.arange(40, dtype=np.int16)[:, None, None, None], (40, 8, 64, 64)
    ).copy()
    if name == "a.h5":
        with h5py.File(name, "w") as file:
            file["raw"] = lapse
    elif name == "a.nrrd":
        nrrd.write(name, lapse, {"encoding": "raw"}, index_order="C")
    elif name == "a.npy":
        np.save(name, lapse)
    elif name == "a.nii":
        nibabel.save(nibabel.Nifti1Image(lapse.T, np.eye(4)), name)
    elif name == "a.mha":
        SimpleITK.WriteImage(SimpleITK.GetImageFromArray(lapse, False), name)
    else:
        mrcfile.new(name, lapse).close()
    pc.read_volume(name, time=0)  # imports what it needs
    tracemalloc.start()
    try:
        assert np.unique(pc.read_volume(name, time=7)).tolist() == [7]
        assert tracemalloc.get_traced_memory()[1] < lapse.nbytes / 4
    finally:
        tracemalloc.stop()


def save_heic():
    picture = np.zeros((64, 90, 3), np.uint8)
    picture[:, 45:] = (200, 90, 40)
    pillow_heif.from_bytes("RGB", (90, 64), picture.tobytes()).save("a.heic", quality=95)
    return picture


def test_heic():
    picture = save_heic()
    assert np.abs(pc.read_image("a.heic").astype(int) - picture).mean() < 3


def save_any(name):
    if name == "a.h5":
        with h5py.File(name, "w") as file:
            file["raw"] = VOXELS
    elif name == "a.mrc":
        mrcfile.new(name, VOXELS).close()
    elif name in ("a.nrrd", "a.mha"):
        save_with_itk(name)
    elif name == "a.nd2":
        Path(name).write_bytes(b"\xda\xce\xbe\x0a" + bytes(99))
    else:
        {"a.czi": save_czi, "a.lif": save_lif, "a.heic": save_heic}[name]()


FORMATS = [
    ("a.czi", "CZI", "pylibCZIrw.czi"),
    ("a.nd2", "ND2", "nd2"),
    ("a.lif", "LIF", "liffile"),
    ("a.nrrd", "NRRD", "nrrd"),
    ("a.mha", "MetaImage", "SimpleITK"),
    ("a.mrc", "MRC", "mrcfile"),
    ("a.h5", "HDF5", "h5py"),
    ("a.heic", "HEIC", "pillow_heif"),
]


@pytest.mark.parametrize(("name", "title", "module"), FORMATS)
def test_a_missing_library_names_the_format_and_the_extra(name, title, module, monkeypatch):
    save_any(name)
    Path(name).rename("no suffix")
    monkeypatch.setitem(sys.modules, module, None)
    for read in (pc.read_image, pc.read_volume, pc.read_video, pc.segment):
        with pytest.raises(ImportError, match=rf"read {title} .*parcella\[{title.lower()}\]"):
            read("no suffix")


@pytest.mark.parametrize("name", [name for name, _, _ in FORMATS])
def test_a_truncated_file_is_named(name):
    save_any(name)
    whole = Path(name).read_bytes()
    for share in (0.1, 0.5, 0.95):
        Path(name).write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(ValueError, match=f"cannot read {name}"):
            pc.read_image(name, series=1 if name == "a.czi" else None)


def save_dicom(name, pixels, syntax=None, encode=None, **fields):
    dataset = pydicom.Dataset()
    dataset.file_meta = pydicom.dataset.FileMetaDataset()
    dataset.SOPClassUID, dataset.SeriesInstanceUID = pydicom.uid.CTImageStorage, "1.2.3"
    dataset.set_pixel_data(pixels, "MONOCHROME2", 12)
    dataset.update(fields)
    if syntax:
        dataset.file_meta.TransferSyntaxUID = syntax
        frames = [bytes(encode(frame.view(np.uint16) & 4095)) for frame in pixels]
        dataset.PixelData = pydicom.encaps.encapsulate(frames)
        dataset["PixelData"].VR, dataset["PixelData"].is_undefined_length = "OB", True
    dataset.save_as(name, enforce_file_format=True)


@pytest.mark.parametrize("is_signed", [False, True])
@pytest.mark.parametrize("syntax", ["JPEGLossless", "JPEGLosslessSV1", "JPEGLSLossless"])
def test_losslessly_compressed_dicom(syntax, is_signed):
    def encode(frame):
        if "LS" in syntax:
            return imagecodecs.jpegls_encode(frame)
        return imagecodecs.jpeg8_encode(frame, lossless=True, predictor=1, bitspersample=12)

    pixels = VOXELS.astype(np.int16) - 2000 if is_signed else VOXELS
    save_dicom("a.dcm", pixels, getattr(pydicom.uid, syntax), encode)
    assert_array_equal(pc.read_volume("a.dcm"), pixels, strict=True)
    save_dicom("a.dcm", pixels, getattr(pydicom.uid, syntax), lambda frame: encode(frame)[:-60])
    with pytest.raises(ValueError, match="truncated"):
        pc.read_volume("a.dcm")


@pytest.mark.parametrize("step", [0.15, 0.25, 0.33, 0.625])
def test_thin_dicom_slices_whose_positions_are_rounded(step):
    Path("ct").mkdir()
    grid = {"PixelSpacing": [1, 1], "ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}
    for k in range(21):
        save_dicom(f"ct/{k}", VOXELS[0], ImagePositionPatient=[0, 0, round(step * k, 1)], **grid)
    assert_allclose(pc.read_volume("ct").spacing, (step, 1, 1), 0.01)
    Path("ct/9").unlink()
    with pytest.raises(ValueError, match="missing or unevenly"):
        pc.read_volume("ct")


def test_dicom_series_and_cine_loops():
    Path("exam").mkdir()
    save_dicom("exam/a", VOXELS, FrameTime=40, SeriesDescription="heart")
    save_dicom("exam/b", VOXELS[0], SeriesInstanceUID="1.2.4")
    assert_array_equal(list(pc.read_video("exam", series="heart")), VOXELS)
    with pytest.warns(UserWarning, match="5 time points"):
        pc.read_volume("exam/a")


@pytest.mark.parametrize("grey_channel", [0, 1])
def test_a_czi_with_a_grey_channel_and_one_in_colour(grey_channel):
    grey, colours = VOXELS[0], np.stack(VOXELS[1:4], -1)
    with czi.create_czi("a.czi") as file:
        file.write(grey, plane={"C": grey_channel})
        file.write(colours[..., ::-1].copy(), plane={"C": 1 - grey_channel})
    assert_array_equal(pc.read_image("a.czi", channel=1 - grey_channel), colours)
    assert_array_equal(pc.read_image("a.czi", channel=grey_channel), np.dstack([grey] * 3))


@pytest.mark.parametrize(("flags", "dtype"), [(0, np.uint8), (1, np.int8)])
def test_the_bytes_of_imod_are_signed_only_by_a_flag(flags, dtype):
    voxels = VOXELS.astype(dtype)
    mrcfile.write("a.mrc", voxels.view(np.int8))
    with open("a.mrc", "r+b") as file:
        file.seek(152)
        file.write(b"IMOD" + struct.pack("<i", flags))
    assert_array_equal(pc.read_volume("a.mrc"), voxels, strict=True)


def test_an_mrc_header_longer_than_the_file():
    mrcfile.write("a.mrc", VOXELS)
    with open("a.mrc", "r+b") as file:
        file.seek(92)
        file.write(struct.pack("<i", 1 << 30))
    with pytest.raises(ValueError, match="shorter than its header"):
        pc.read_volume("a.mrc")


@pytest.mark.parametrize(("name", "pixels"), [("a.mha", "a.mha"), ("a.mhd", "a.zraw")])
def test_damage_in_a_compressed_metaimage(name, pixels):
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(VOXELS), name, True)
    assert_array_equal(pc.read_volume(name), VOXELS)
    data = bytearray(Path(pixels).read_bytes())
    data[-200] ^= 0xFF
    Path(pixels).write_bytes(data)
    with pytest.raises(ValueError, match="compressed pixels are truncated or damaged"):
        pc.read_volume(name)


def test_nrrd_with_odd_spacings_or_a_bare_header():
    nrrd.write("a.nrrd", VOXELS, {"spacings": [0.25, 0.5, -3]}, index_order="C")
    assert pc.read_volume("a.nrrd").spacing == (3, 0.5, 0.25)
    nrrd.write("a.nrrd", VOXELS, {"spacings": [1, 1, 1], "units": ["mm", "mm", "ell"]})
    with pytest.raises(ValueError, match="in 'ell' and in 'mm'"):
        pc.read_volume("a.nrrd")
    nrrd.write("a.nrrd", VOXELS[..., :3], index_order="C")
    assert pc.read_volume("a.nrrd").channel_axis == -1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
@pytest.mark.parametrize("name", ["a.mha", "a.czi"])
def test_a_name_that_a_library_cannot_take(name):
    save_czi()
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(VOXELS), "a.mha")
    with pytest.raises(ValueError, match="only paths in UTF-8"):
        pc.read_volume(Path(name).rename(f"\udcfc{name}"))


def test_a_cut_nd2_file_is_called_truncated():
    signature = b"ND2 FILE SIGNATURE CHUNK NAME01!"
    head = struct.pack("<IIQ32s64s", 0x0ABECEDA, 32, 64, signature, b"Ver3.0")
    Path("a.nd2").write_bytes(head + bytes(4000))
    with pytest.raises(ValueError, match=r"truncated or damaged$"):
        pc.read_volume("a.nd2")


def test_an_entry_that_a_file_lacks_is_called_damage():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("raw", data=VOXELS).attrs["axistags"] = "{}"
    with pytest.raises(ValueError, match="damaged: it lacks 'axes'"):
        pc.read_volume("a.h5")
