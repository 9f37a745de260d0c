import copy
import gzip
import pickle
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pydicom
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from pydicom.dataset import Dataset, FileMetaDataset

import parcella as pc
from parcella._cli import main

VOXELS = np.random.default_rng(0).integers(0, 2000, (6, 10, 12)).astype(np.uint16)
ACROSS, DOWN, NORMAL = np.array([[0.6, 0.8, 0], [0, 0, -1], [-0.8, 0.6, 0]])
ORIGIN = np.array([10.0, -20, 30])
AFFINE = np.array([[0, -0.5, 0, 7], [3, 0, 0, -8], [0, 0, -0.25, 9], [0, 0, 0, 1]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def segment(line):
    return main(["segment", *line.split()])


def item(**fields):
    dataset = Dataset()
    dataset.update(fields)
    return dataset


def save_dicom(path, pixels, **fields):
    dataset = item(SOPClassUID=pydicom.uid.CTImageStorage, SeriesInstanceUID="1.2.3")
    dataset.file_meta = FileMetaDataset()
    dataset.set_pixel_data(pixels, "MONOCHROME2", 16)
    dataset.update(fields)
    dataset.save_as(path, enforce_file_format=True)


def save_series(step=3 * NORMAL):
    Path("ct.1").mkdir()
    for plane, name in enumerate("dbfaec"):
        save_dicom(
            f"ct.1/{name}",
            VOXELS[plane],
            ImagePositionPatient=(ORIGIN + plane * step).round(4).tolist(),
            ImageOrientationPatient=[*ACROSS, *DOWN],
            PixelSpacing=[0.5, 0.25],
            InstanceNumber=6 - plane,
            RescaleSlope=plane + 1,
            RescaleIntercept=-1000,
        )


def save_imagej(pixels=VOXELS, axes="ZYX"):
    metadata = {"axes": axes, "spacing": 3, "unit": "um", "xorigin": 5}
    tifffile.imwrite("a.tif", pixels, imagej=True, resolution=(4, 2), metadata=metadata)
    return pc.read_volume("a.tif")


def test_imagej_channels_and_spacing():
    volume = save_imagej(np.stack([VOXELS + k for k in range(5)], 1), "ZCYX")
    assert (volume.spacing, volume.channel_axis) == ((3, 0.5, 0.25), -1)
    assert_array_equal(volume[..., 4], VOXELS + 4)
    assert_array_equal(pc.segment(volume, 4), pc.segment("a.tif", 4))
    with pytest.raises(ValueError, match=r"a\.tif.*read_video"):
        save_imagej(np.stack([VOXELS, VOXELS]), "TZYX")


def test_ome_units_are_made_alike():
    sizes = {"PhysicalSizeX": 250, "PhysicalSizeY": 0.5, "PhysicalSizeXUnit": "nm", "axes": "ZYX"}
    tifffile.imwrite("a.ome.tif", VOXELS, metadata={**sizes, "PhysicalSizeZ": 3})
    assert_allclose(pc.read_volume("a.ome.tif").spacing, (3000, 500, 250))
    assert segment("a.ome.tif -o l.nii") == 0
    assert nib.load("l.nii").header.get_zooms() == (0.25, 0.5, 3)
    tifffile.imwrite("a.ome.tif", VOXELS, metadata=sizes)
    with pytest.warns(UserWarning, match="distance between its planes"):
        pc.read_volume("a.ome.tif")


def test_dots_per_inch_are_no_spacing():
    tifffile.imwrite("a.tif", VOXELS, resolution=(72, 72))
    assert pc.read_volume("a.tif").spacing is None


def test_spacing_comes_along_unless_given():
    volume = save_imagej()

    def links(image, **keywords):
        return pc.pixel_graph(image, radius=1.1, **keywords).n_edges

    assert links("a.tif") == links(volume) == links(VOXELS, spacing=(3, 0.5, 0.25))
    assert links("a.tif", spacing=1) == 5 * 10 * 12 + 6 * 9 * 12 + 6 * 10 * 11 != links(volume)
    planes = {"channel_axis": 0}
    assert links(volume, **planes) == links(VOXELS, spacing=(0.5, 0.25), **planes)


def test_derived_arrays_have_the_right_spacing_or_none():
    volume = save_imagej(VOXELS[:, :6, :6])
    same = [volume.copy(), volume.astype(float), volume / 2, volume.clip(1, 9), volume[1:, ..., :3]]
    for array in (*same, copy.deepcopy(volume), pickle.loads(pickle.dumps(volume))):
        assert (array.spacing, array.channel_axis) == ((3, 0.5, 0.25), None)
    assert volume[::2, :, ::-4].spacing == (6, 0.5, 1)
    assert volume[:, 2].spacing == (3, 0.25)
    turned = [volume.T, volume.T + 1, volume.T.copy(), np.rot90(volume), volume @ volume]
    for array in (*turned, volume.swapaxes(0, 1), volume[[0, 2, 5]], volume[None], volume[True]):
        assert getattr(array, "spacing", None) is None
    assert type(volume.max()) is np.uint16
    volume += 1
    assert volume.spacing == (3, 0.5, 0.25)


def test_folder_of_slices(capsys):
    Path("z").mkdir()
    pixels = np.stack([VOXELS // 8, VOXELS > 200], -1).astype(np.uint8)
    for number, plane in enumerate(pixels, 7):
        Image.fromarray(plane).save(f"z/s{number}.png")
    assert_array_equal(pc.read_volume("z"), VOXELS // 8)
    labels = pc.segment(pc.read_volume("z"), spacing=(2, 1, 1))
    assert_array_equal(labels > 0, VOXELS > 200)
    assert segment("z --stack -o l.tif --spacing 2 1 1") == 0
    assert_array_equal(tifffile.imread("l.tif"), labels)
    assert pc.read_volume("l.tif").spacing == (2, 1, 1)
    assert segment("z --stack -o z/l.tif") == segment("l.tif --stack -o m.tif") == 2
    Path("z/s9.png").unlink()
    with pytest.warns(UserWarning, match="s10.png follows s8.png"):
        pc.read_volume("z")
    Image.new("L", (3, 3)).save("z/s9.png")
    with pytest.raises(ValueError, match=r"s9\.png has shape"):
        pc.read_volume("z")


@pytest.mark.parametrize("kind", [nib.Nifti1Image, nib.Nifti2Image])
@pytest.mark.parametrize("suffix", [".nii", ".nii.gz"])
def test_nifti_keeps_its_geometry(kind, suffix):
    image = kind(VOXELS, None)
    image.header.set_sform(AFFINE, "mni")
    image.header.set_qform(np.diag([3, 0.5, -0.25, 1]), "scanner")
    image.header.set_xyzt_units("micron")
    image.header.set_slope_inter(0.5, -3)
    image.to_filename(f"a{suffix}")
    volume = pc.read_volume(f"a{suffix}")
    assert_array_equal(volume, VOXELS * 0.5 - 3)
    assert volume.spacing == (3, 0.5, 0.25)
    assert segment(f"a{suffix} -o l{suffix} --contours c.tif --overlay o.png --n-segments 3") == 0
    labels = nib.load(f"l{suffix}")
    assert_array_equal(labels.dataobj, pc.segment(volume, 3))
    assert_allclose(labels.get_sform(), AFFINE)
    assert_allclose(labels.get_qform(), np.diag([3, 0.5, -0.25, 1]), atol=1e-6)
    assert (labels.header["sform_code"], labels.header["qform_code"]) == (4, 1)
    assert labels.header.get_xyzt_units()[0] == "micron"
    contours = pc.read_volume("c.tif")
    assert (contours.shape, contours.spacing) == ((12, 10, 6), (0.25, 0.5, 3))


def test_folder_of_nifti_files():
    Path("in").mkdir()
    nib.save(nib.Nifti1Image(VOXELS[..., :3], AFFINE), "in/thin.nii.gz")
    nib.save(nib.Nifti1Image(np.stack([VOXELS] * 5, -1), AFFINE), "in/five.nii")
    assert segment("in -o out") == 0
    assert nib.load("out/thin-labels.nii.gz").shape == (6, 10, 3)
    assert nib.load("out/five-labels.nii.gz").shape == (6, 10, 12)


def test_tiff_labels_keep_the_calibration():
    volume = save_imagej()
    assert segment("a.tif -o l.tif --n-segments 3") == 0
    with tifffile.TiffFile("l.tif") as tiff:
        assert_array_equal(tiff.asarray(), pc.segment(volume, 3))
        assert tiff.pages.first.resolution == (4, 2)
        stated = [tiff.imagej_metadata[key] for key in ("spacing", "unit", "xorigin")]
        assert stated == [3, "micron", 5]


@pytest.mark.parametrize("tilt", [0, 1])
def test_dicom_series(tilt, capsys):
    step = 3 * NORMAL + tilt * DOWN
    save_series(step)
    volume = pc.read_volume("ct.1")
    assert_array_equal(volume, VOXELS * np.arange(1, 7)[:, None, None] - 1000)
    assert volume.spacing == (3, 0.5, 0.25)
    assert pc.read_volume("ct.1/a").spacing == (0.5, 0.25)
    assert segment("ct.1 -o out/ --n-segments 3") == 0
    labels = nib.load("out/ct.1-labels.nii.gz")
    assert_array_equal(np.asarray(labels.dataobj).T, pc.segment(volume, 3))
    place = ORIGIN + 7 * 0.25 * ACROSS + 4 * 0.5 * DOWN + 5 * step
    assert_allclose((labels.affine @ [7, 4, 5, 1])[:3], place * [-1, -1, 1], atol=1e-4)
    assert labels.header["qform_code"] == 1 - tilt

    for affine, is_off in ((labels.affine, False), (AFFINE, True)):
        nib.save(nib.Nifti1Image((VOXELS.T > 200).astype(np.uint8), affine), "mask.nii")
        assert segment("ct.1 --mask mask.nii -o l.npy") == 0
        assert_array_equal(np.load("l.npy") > 0, VOXELS > 200)
        assert ("lies elsewhere" in capsys.readouterr().err) == is_off


def test_multi_frame_dicom():
    shared = item(
        PixelMeasuresSequence=[item(PixelSpacing=[0.5, 0.25])],
        PlaneOrientationSequence=[item(ImageOrientationPatient=[1, 0, 0, 0, 1, 0])],
        PixelValueTransformationSequence=[item(RescaleSlope=0.5, RescaleIntercept=1)],
    )
    places = [item(ImagePositionPatient=[0, 0, -2 * k]) for k in range(6)]
    own = [item(PlanePositionSequence=[place]) for place in places]
    save_dicom(
        "a", VOXELS, SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=own
    )
    assert_array_equal(pc.read_volume("a"), VOXELS[::-1] / 2 + 1)
    assert pc.read_volume("a").spacing == (2, 0.5, 0.25)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"SeriesInstanceUID": "1.2.4"}, "2 separate series"),
        ({"ImagePositionPatient": ORIGIN.tolist()}, "same position"),
        ({"ImagePositionPatient": (ORIGIN - 3 * NORMAL).round(4).tolist()}, "missing.*b and a"),
        ({"ImagePositionPatient": None}, "order is unknown"),
        ({"ImageOrientationPatient": [1, 0, 0, 0, 1, 0]}, "differ in ImageOrientation"),
        ({"Rows": 60000, "Columns": 60000}, "f: it declares"),
        ({"NumberOfFrames": 30000}, "f: it declares"),
        ({"PixelData": bytes(8)}, "f: .*less than expected"),
    ],
)
def test_unsound_series(fields, cause):
    save_series()
    dataset = pydicom.dcmread("ct.1/f")
    dataset.update(fields)
    dataset.save_as("ct.1/f")
    with pytest.raises(ValueError, match=f"cannot read ct.1: .*{cause}"):
        pc.read_volume("ct.1")


def test_every_other_slice_missing():
    save_series()
    for name in "bac":
        Path("ct.1", name).unlink()
    with pytest.warns(UserWarning, match="may be missing"):
        pc.read_volume("ct.1")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unsound_nifti(pack):
    image = nib.Nifti1Image(VOXELS, AFFINE)
    whole = image.to_bytes()
    image.header.set_data_shape((30000,) * 3)
    for contents in (whole[:-9], image.header.binaryblock + whole[348:]):
        Path("a.nii").write_bytes(pack(contents))
        with pytest.raises(ValueError, match=r"a\.nii: it is truncated"):
            pc.read_volume("a.nii")


def test_missing_library_names_the_extra(monkeypatch, capsys):
    save_series()
    save_imagej()
    for module in ("nibabel", "pydicom"):
        monkeypatch.setitem(sys.modules, module, None)
    for line in ("ct.1 -o l.tif", "a.tif -o l.nii"):
        assert segment(line) == 1
        assert "parcella[medical]" in capsys.readouterr().err


def test_slices_are_true_to_spacing():
    volume = save_imagej()
    volume[:] = 0
    volume[2:4] = 900
    dark = np.asarray(pc.plot.slices(volume, point=(0, 0, 0))).max(-1) == 0
    # The volume measures 18 by 5 by 3, and its longest side takes 480 pixels.
    assert dark[20].sum() == 80 + 80 + 133
    assert dark[:, 8:88].all(1).sum() == 133
    labels = (volume > 0) + 1
    assert (np.asarray(pc.plot.slices("a.tif", labels)) == (255, 235, 0)).all(-1).any()
    for keywords in ({"point": (6, 0, 0)}, {"labels": labels[1:]}, {"channel_axis": 0}):
        with pytest.raises(ValueError, match="shape"):
            pc.plot.slices(volume, **keywords)


def test_one_time_point_of_a_stack_is_a_volume():
    tifffile.imwrite("a.tif", VOXELS[np.newaxis])
    assert_array_equal(pc.read_volume("a.tif"), VOXELS, strict=True)
