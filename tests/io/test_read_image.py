import logging
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

import parcella as pc
from parcella._io.inputs import scan_of
from parcella._io.request import WHOLE


def load_picture(source):
    return scan_of(source, WHOLE).picture


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(1, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def assert_same(found, expected):
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    assert_array_equal(found, expected)


def png(width, height, depth, color_type, rows, extra=(), interlace=0):
    header = struct.pack(">IIBBBBB", width, height, depth, color_type, 0, 0, interlace)
    data = zlib.compress(b"".join(b"\0" + bytes(row) for row in rows))
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in [(b"IHDR", header), *extra, (b"IDAT", data), (b"IEND", b"")]
    )


@pytest.mark.parametrize("orientation", range(9))
@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_exif_rotation_is_applied_once(tmp_path, suffix, orientation):
    path, stored = tmp_path / f"a.{suffix}", Image.fromarray(noise(6, 9, 3))
    stored.save(path)
    with Image.open(path) as plain:
        decoded = Image.fromarray(np.asarray(plain))
    decoded.getexif()[274] = orientation
    expected = np.asarray(ImageOps.exif_transpose(decoded))
    exif = Image.Exif()
    exif[274] = orientation
    stored.save(path, exif=exif)
    assert_same(pc.read_image(path), expected)
    with Image.open(path) as image:
        for _ in range(2):
            assert_same(load_picture(image).pixels, expected)


def test_the_mask_turns_with_the_picture(tmp_path):
    pixels, exif = noise(3, 5, 4), Image.Exif()
    pixels[0, 0, 3], exif[274] = 0, 6
    Image.fromarray(pixels).save(tmp_path / "a.png", exif=exif)
    assert_same(load_picture(tmp_path / "a.png").mask, np.rot90(pixels[..., 3] > 0, -1))


def test_broken_exif_is_ignored(tmp_path):
    (tmp_path / "a.png").write_bytes(png(2, 1, 8, 0, [[3, 4]], [(b"eXIf", b"nonsense")]))
    assert pc.read_image(tmp_path / "a.png").tolist() == [[3, 4]]


@pytest.mark.parametrize("suffix", ["png", "gif", "tif", "bmp"])
def test_palettes_become_colours(tmp_path, suffix):
    palette, index = noise(256, 3), noise(5, 7)
    image = Image.fromarray(index)
    image.putpalette(palette.tobytes())
    image.save(tmp_path / f"a.{suffix}")
    assert_same(pc.read_image(tmp_path / f"a.{suffix}"), palette[index])
    assert_same(load_picture(image).pixels, palette[index])


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_becomes_rgb(tmp_path, suffix):
    Image.new("CMYK", (8, 8), (255, 0, 102, 51)).save(tmp_path / f"a.{suffix}")
    assert_allclose(pc.read_image(tmp_path / f"a.{suffix}")[3, 3], [0, 204, 122], atol=2)


@pytest.mark.parametrize(
    ("mode", "options"), [("YCbCr", {}), ("YCbCr", {"compression": "jpeg"}), ("LAB", {})]
)
def test_other_tiff_colour_spaces_become_rgb(tmp_path, mode, options):
    if mode == "YCbCr" and not options and int(Image.__version__.split(".")[0]) < 13:
        pytest.skip("older Pillow cannot read uncompressed YCbCr")
    Image.new("RGB", (16, 16), (200, 90, 40)).convert(mode).save(tmp_path / "a.tif", **options)
    assert_allclose(pc.read_image(tmp_path / "a.tif")[3, 3], [200, 90, 40], atol=4)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.png", {}), ("a.pbm", {}), ("a.tif", {}), ("a.tif", {"compression": "group4"})],
)
def test_one_bit_is_black_and_white(tmp_path, name, options):
    bits = noise(5, 11) > 128
    Image.fromarray(bits).save(tmp_path / name, **options)
    assert_same(pc.read_image(tmp_path / name), bits * np.uint8(255))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("n_colors", [1, 3])
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_alpha_is_dropped_and_masks(tmp_path, suffix, n_colors, dtype):
    path, samples = tmp_path / f"a.{suffix}", noise(5, 7, n_colors + 1, dtype=dtype)
    for is_transparent in (False, True):
        samples[1, 2, -1] = 0 if is_transparent else 1
        if suffix == "png":
            path.write_bytes(imagecodecs.png_encode(samples))
        else:
            kind = "rgb" if n_colors == 3 else "minisblack"
            tifffile.imwrite(path, samples, photometric=kind, extrasamples=["unassalpha"])
        found = pc.read_image(path)
        assert np.ma.isMaskedArray(found) == is_transparent
        assert_same(np.ma.getdata(found), samples[..., :-1].squeeze())
    assert found.mask[1, 2].all()
    assert found.mask.sum() == n_colors


def test_premultiplied_alpha_is_undone(tmp_path):
    samples = np.array([[[20, 40, 10, 51], [0, 0, 0, 0]]], np.uint8)
    tifffile.imwrite(tmp_path / "a.tif", samples, photometric="rgb", extrasamples=["assocalpha"])
    assert pc.read_image(tmp_path / "a.tif").tolist() == [[[100, 200, 50], [None] * 3]]


@pytest.mark.parametrize(
    ("depth", "color_type", "row", "key", "second"),
    [
        (4, 0, [0x31], [0, 3], 17),
        (16, 0, [1, 2, 1, 3], [1, 2], 259),
        (16, 2, [1, 2, 3, 4, 5, 6, 1, 2, 3, 4, 5, 7], [1, 2, 3, 4, 5, 6], [258, 772, 1287]),
    ],
)
def test_a_transparent_key_masks(tmp_path, depth, color_type, row, key, second):
    (tmp_path / "a.png").write_bytes(png(2, 1, depth, color_type, [row], [(b"tRNS", bytes(key))]))
    picture = load_picture(tmp_path / "a.png")
    assert picture.mask.tolist() == [[False, True]]
    assert picture.pixels[0, 1].tolist() == second


def test_interlaced_png_is_read_in_silence(tmp_path, caplog):
    (tmp_path / "a.png").write_bytes(png(2, 1, 8, 0, [[3], [4]], interlace=1))
    assert pc.read_image(tmp_path / "a.png").tolist() == [[3, 4]]
    assert not caplog.records
    assert not logging.getLogger("imagecodecs").filters


@pytest.mark.parametrize(("magic", "shape"), [(b"P5", (4, 5)), (b"P6", (4, 5, 3))])
@pytest.mark.parametrize("largest", [4095, 65535])
def test_netpbm_keeps_its_depth(tmp_path, magic, shape, largest):
    pixels = noise(*shape, dtype=np.uint16) & largest
    header = b"%b 5 4 %d\n" % (magic, largest)
    (tmp_path / "a.pnm").write_bytes(header + pixels.astype(">u2").tobytes())
    assert_same(pc.read_image(tmp_path / "a.pnm"), pixels)


def test_min_is_white_is_inverted(tmp_path):
    pixels = noise(5, 7, dtype=np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", pixels, photometric="miniswhite")
    assert_same(pc.read_image(tmp_path / "a.tif"), 65535 - pixels)


@settings(max_examples=40)
@given(
    space=st.lists(st.integers(2, 5), min_size=2, max_size=3),
    layout=st.sampled_from(["grey", "contig", "separate"]),
    dtype=st.sampled_from(["u1", "u2", "i2", "f4"]),
    byteorder=st.sampled_from("<>"),
    compression=st.sampled_from([None, "lzw", "zlib"]),
    metadata=st.sampled_from([None, {}]),
)
def test_any_tiff_layout_round_trips(tmp_path_factory, space, layout, dtype, **options):
    path = tmp_path_factory.mktemp("tiff") / "a.tif"
    if layout == "grey":
        pixels = noise(*space).astype(dtype)
        tifffile.imwrite(path, pixels, photometric="minisblack", **options)
    else:
        pixels = noise(*space, 3).astype(dtype)
        stored = pixels if layout == "contig" else np.moveaxis(pixels, -1, -3)
        tifffile.imwrite(path, stored, photometric="rgb", planarconfig=layout, **options)
    picture = load_picture(path)
    assert_same(picture.pixels, pixels)
    assert picture.channel_axis == (None if layout == "grey" else -1)


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
@pytest.mark.parametrize("axes", ["CYX", "ZCYX"])
def test_named_channels_come_last(tmp_path, flavour, axes):
    stored = noise(*(3, 2, 6, 7)[-len(axes) :])
    tifffile.imwrite(tmp_path / "a.tif", stored, metadata={"axes": axes}, **{flavour: True})
    picture = load_picture(tmp_path / "a.tif")
    assert_same(picture.pixels, np.moveaxis(stored, -3, -1))
    assert picture.channel_axis == -1


@pytest.mark.parametrize("metadata", [None, {}])
def test_pages_stack_in_order_without_thumbnails(tmp_path, metadata):
    pages = noise(3, 8, 8)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(pages[0, ::4, ::4], subfiletype=1, metadata=metadata)
        for page, compression in zip(pages, [None, "zlib", None], strict=True):
            tiff.write(page, compression=compression, metadata=metadata)
    assert_same(pc.read_image(tmp_path / "a.tif"), pages)


@pytest.mark.parametrize("metadata", [None, {}])
@pytest.mark.parametrize("is_pyramid", [False, True])
def test_a_smaller_page_is_skipped_only_if_marked(tmp_path, is_pyramid, metadata):
    page = noise(64, 64)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(page, metadata=metadata)
        tiff.write(page[::2, ::2], subfiletype=int(is_pyramid), metadata=metadata)
    if is_pyramid:
        assert_same(pc.read_image(tmp_path / "a.tif"), page)
    else:
        with pytest.raises(ValueError, match=r"a\.tif.*2 separate series .*64×64.*32×32"):
            pc.read_image(tmp_path / "a.tif")
    part = {"level" if is_pyramid else "series": 1}
    assert_same(pc.read_image(tmp_path / "a.tif", **part), page[::2, ::2])


@pytest.mark.parametrize("suffix", ["gif", "png", "webp", "mpo"])
def test_animations_are_refused_but_a_phone_photograph_is_not(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    first, *rest = map(Image.fromarray, noise(3, 8, 8, 3))
    first.save(path, save_all=True, append_images=rest)
    with Image.open(path) as image:
        for source in (path, image):
            if suffix == "mpo":
                assert load_picture(source).pixels.shape == (8, 8, 3)
            else:
                with pytest.raises(ValueError, match="3 frames"):
                    load_picture(source)
        assert load_picture(image.copy()).pixels.shape == (8, 8, 3)


@pytest.mark.parametrize(("shape", "axis"), [((5, 3), None), ((5, 6, 4), -1), ((4, 5, 6), None)])
def test_npy(tmp_path, shape, axis):
    np.save(tmp_path / "a.npy", np.asfortranarray(noise(*shape), ">f4"))
    picture = load_picture(tmp_path / "a.npy")
    assert_same(picture.pixels, noise(*shape).astype(np.float32))
    assert picture.channel_axis == axis


@pytest.mark.parametrize("array", [np.array([[{}]]), np.zeros(3), np.zeros((0, 3))])
def test_npy_that_is_no_picture(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=r"a\.npy"):
        pc.read_image(tmp_path / "a.npy")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name",
    [
        "a.png",
        "a.jpg",
        "a.bmp",
        "a.gif",
        "a.webp",
        "a.pgm",
        "a.npy",
        "a.tif",
        "stack.tif",
        "imagej.tif",
        "jpeg.tif",
    ],
)
def test_truncated_files_are_named(tmp_path, name):
    path, stack = tmp_path / name, noise(5, 40, 40)
    if name == "a.npy":
        np.save(path, stack)
    elif name == "stack.tif":
        first, *rest = map(Image.fromarray, stack)
        first.save(path, save_all=True, append_images=rest)
    elif name == "imagej.tif":
        tifffile.imwrite(path, stack, imagej=True, truncate=True, metadata={"axes": "ZYX"})
    elif name == "jpeg.tif":
        tifffile.imwrite(path, stack[0], compression="jpeg")
    else:
        Image.fromarray(stack[0]).save(path)
    assert pc.read_image(path).shape[:2] in ((40, 40), (5, 40))
    data = path.read_bytes()
    for share in np.linspace(0, 0.95, 20):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(ValueError, match=name):
            pc.read_image(path)


def test_png_with_too_few_rows(tmp_path):
    (tmp_path / "a.png").write_bytes(png(2, 9, 8, 0, [[3, 4]]))
    with pytest.raises(ValueError, match=r"a\.png"):
        pc.read_image(tmp_path / "a.png")


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "pgm", "npy"])
def test_a_tiny_file_cannot_declare_a_huge_size(tmp_path, suffix):
    path, side = tmp_path / f"a.{suffix}", 60_000
    if suffix == "png":
        path.write_bytes(png(side, side, 8, 0, [[0]]))
    elif suffix == "jpg":
        Image.new("L", (8, 8)).save(path)
        frame = b"\xff\xc0\0\x0b\x08"
        huge = frame + struct.pack(">HH", side, side)
        path.write_bytes(path.read_bytes().replace(frame + b"\0\x08\0\x08", huge))
    elif suffix == "tif":
        tifffile.imwrite(path, noise(8, 8), compression="zlib", metadata=None)
        with tifffile.TiffFile(path, mode="r+") as tiff:
            for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
                tiff.pages[0].tags[tag].overwrite(side)
    elif suffix == "pgm":
        path.write_bytes(b"P5 %d %d 255\n\0" % (side, side))
    else:
        with path.open("wb") as file:
            header = {"descr": "u1", "fortran_order": False, "shape": (side, side)}
            np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match=rf"a\.{suffix}.*(declares|too short)"):
        pc.read_image(path)


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "bmp"])
def test_pillows_size_limit_neither_applies_nor_changes(tmp_path, monkeypatch, suffix):
    Image.fromarray(noise(40, 40)).save(tmp_path / f"a.{suffix}")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert pc.read_image(tmp_path / f"a.{suffix}").shape == (40, 40)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_things_that_are_no_picture(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"a\.png"):
        pc.read_image(tmp_path / "a.png")
    (tmp_path / "a.png").write_text("not an image")
    with pytest.raises(ValueError, match=r"a\.png.*not an image"):
        pc.read_image(tmp_path / "a.png")
    with pytest.raises(TypeError, match="path"):
        pc.read_image(3)


def test_a_movie_names_its_reader(tmp_path):
    (tmp_path / "file").write_bytes(b"\0\0\0\x10ftypisom")
    with pytest.raises(ValueError, match="read_video"):
        pc.read_image(tmp_path / "file")
