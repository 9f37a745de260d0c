import tracemalloc
from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from clips import CODECS, cut, number_of, numbered, write_movie
from numpy.testing import assert_array_equal
from PIL import Image

import parcella as pc

FRAMES = numbered()
LAPSE = np.random.default_rng(0).integers(0, 4000, (6, 5, 2, 16, 18), np.uint16)  # TZCYX


def write(path, frames=FRAMES):
    if path.suffix[1:] in CODECS:
        return write_movie(
            path, frames, **({"movflags": "faststart"} if path.suffix in (".mp4", ".mov") else {})
        )
    first, *rest = map(Image.fromarray, frames)
    first.save(path, save_all=True, append_images=rest, duration=40, lossless=True)
    return path


def until_error(path):
    frames = []
    with pytest.raises(ValueError, match=path.name) as caught:
        for frame in pc.read_video(path):
            frames.append(frame)
    assert f"stopped at frame {len(frames)}" in str(caught.value)
    return frames


@pytest.mark.parametrize("suffix", [*CODECS, "gif", "png", "webp", "tif"])
def test_formats(tmp_path, suffix):
    video = pc.read_video(write(tmp_path / f"a.{suffix}").rename(tmp_path / "no suffix [1]"))
    assert video.n_frames == (None if suffix in ("mkv", "webm") else 12)
    assert video.fps == (None if suffix == "tif" else 25)
    for one, other, truth in zip(video, video, FRAMES, strict=True):
        assert one.shape == truth.shape and number_of(one) == number_of(truth)
        assert_array_equal(one, other if suffix in CODECS else truth)


@pytest.mark.parametrize("suffix", [*CODECS, "gif", "png", "tif"])
@pytest.mark.parametrize("share", [0.7, 0.77, 0.85])
def test_truncated_files_give_their_first_frames(tmp_path, suffix, share):
    # The cut must fall after AVI's long header and VP8's long first frame.
    frames = FRAMES if suffix == "webm" else numbered(shape=(96, 128))
    cut(path := write(tmp_path / f"a.{suffix}", frames), share)
    numbers = list(map(number_of, until_error(path)))
    assert numbers and numbers == list(range(len(numbers)))


def test_a_hole_in_matroska_is_not_skipped(tmp_path):
    data = bytearray(write_movie(path := tmp_path / "a.mkv", FRAMES, "ffv1").read_bytes())
    data[len(data) // 2 : len(data) * 3 // 4] = bytes(len(data) * 3 // 4 - len(data) // 2)
    path.write_bytes(data)
    assert 4 <= len(until_error(path)) <= 7


@pytest.mark.parametrize(
    ("name", "options"), [("a.webm", {"live": "1"}), ("a.mp4", {"movflags": "empty_moov"})]
)
def test_streamed_recordings(tmp_path, name, options):
    path = write_movie(tmp_path / name, FRAMES, **options)
    assert list(map(number_of, pc.read_video(path))) == list(range(12))
    cut(path)
    until_error(path)


def test_a_trimmed_clip_counts_only_what_is_shown(tmp_path):
    video = pc.read_video(write_movie(tmp_path / "a.mp4", FRAMES, first_pts=-3))
    assert video.n_frames == 9 and list(map(number_of, video)) == list(range(3, 12))


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [False, True])
def test_rotation(tmp_path, turns, mirror):
    def turn(stream):
        stream.set_display_rotation(90 * turns, hflip=mirror)

    path = write_movie(tmp_path / "a.mov", FRAMES[:1], "png", "rgb24", turn)
    truth = np.rot90(FRAMES[0], turns)
    assert_array_equal(next(iter(pc.read_video(path))), truth[:, ::-1] if mirror else truth)


def test_a_title_that_is_not_utf8_does_no_harm(tmp_path):
    def name(stream):
        stream.container.metadata["title"] = "cafX au lait"

    path = write_movie(tmp_path / "a.avi", FRAMES, prepare=name)
    assert b"cafX" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"cafX", b"caf\xe9"))
    assert list(map(number_of, pc.read_video(path))) == list(range(12))


def test_deep_grey(tmp_path):
    path = write_movie(tmp_path / "a.mkv", LAPSE[:, 0, 0], "ffv1", "gray16le")
    assert_array_equal(list(pc.read_video(path)), LAPSE[:, 0, 0])


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True},
        {"imagej": True, "truncate": True, "byteorder": ">"},
        {"imagej": True, "compression": "zlib"},
        {"ome": True},
        {},
        {"truncate": True},
    ],
)
def test_time_lapse(tmp_path, options):
    path = tmp_path / "a.tif"
    for axes, stored, truth in [
        ("TYX", LAPSE[:, 0, 0], LAPSE[:, 0, 0]),
        ("CYX", LAPSE[0, :, 0], LAPSE[0, :, 0]),
        ("ZYX", LAPSE[0, :, 0], LAPSE[0, :, 0]),
        ("TZYX", LAPSE[:, :, 0], LAPSE[:, :, 0]),
        ("TCYX", LAPSE[:, 0], np.moveaxis(LAPSE[:, 0], 1, -1)),
        ("TZCYX", LAPSE, np.moveaxis(LAPSE, 2, -1)),
    ]:
        tifffile.imwrite(path, stored, metadata={"axes": axes}, **options)
        assert pc.read_video(path).n_frames == len(truth)
        assert_array_equal(list(pc.read_video(path)), truth)
    if "ome" not in options:
        cut(path)
        frames = until_error(path)
        assert_array_equal(frames, truth[: max(len(frames), 1)])


@pytest.mark.parametrize("libtiff", [False, True])
def test_imagej_description_on_another_layout(tmp_path, monkeypatch, libtiff):
    monkeypatch.setattr("PIL.TiffImagePlugin.WRITE_LIBTIFF", libtiff)
    first, *rest = map(Image.fromarray, LAPSE[:, 0, 0])
    text = "ImageJ=1.54\nimages=6\nslices=2\nframes=3\nfps=4\n"
    first.save(tmp_path / "a.tif", save_all=True, append_images=rest, description=text)
    video = pc.read_video(tmp_path / "a.tif")
    assert video.fps == 4
    assert_array_equal(list(video), LAPSE[:, 0, 0].reshape(3, 2, 16, 18))


def test_time_need_not_be_the_first_axis(tmp_path):
    tifffile.imwrite(tmp_path / "a.ome.tif", LAPSE[:, :, 0], metadata={"axes": "ZTYX"})
    assert_array_equal(list(pc.read_video(tmp_path / "a.ome.tif")), LAPSE[:, :, 0].swapaxes(0, 1))


def test_folders_and_patterns(tmp_path):
    (folder := tmp_path / "run [1]").mkdir()
    for number, frame in enumerate(FRAMES):
        Image.fromarray(frame).save(folder / f"f{number}.png")
    for stray in ("notes.txt", "._f1.png", "Thumbs.db", "preview.jpg"):
        (folder / stray).write_text("x")
    with pytest.warns(UserWarning, match="preview.jpg"):
        assert_array_equal(list(pc.read_video(folder)), FRAMES)
    assert_array_equal(list(pc.read_video(folder / "f*")), FRAMES)

    Image.fromarray(FRAMES[0, :9]).save(folder / "f10.png")
    with pytest.raises(ValueError, match=r"frame 10 of 12: f10.png has shape \(9, 48, 3\)"):
        list(pc.read_video(folder / "*.png"))
    for number in range(12):
        (folder / f"mask{number}.png").touch()
    with pytest.raises(ValueError, match="several series"):
        pc.read_video(folder)


def test_what_is_no_video(tmp_path):
    with pytest.raises(ValueError, match="empty"):
        pc.read_video(tmp_path)
    for name in ("a.mp4", "*.png"):
        with pytest.raises(FileNotFoundError):
            pc.read_video(tmp_path / name)
    (tmp_path / "a.mp4").touch()
    for path in (tmp_path / "a.mp4", write_movie(tmp_path / "a.avi", FRAMES[:0])):
        with pytest.raises(ValueError, match="empty"):
            list(pc.read_video(path))
    real = write(tmp_path / "real.mp4")
    (tmp_path / "a.mp4").write_text("ffconcat version 1.0\nfile real.mp4\n")
    with pytest.raises(ValueError, match=r"not .* a video in a known format"):
        pc.read_video(tmp_path / "a.mp4")
    with pytest.raises(ValueError, match="only local"):
        pc.read_video(real.as_uri())
    with pytest.raises(ValueError, match="read_video"):
        pc.read_image(write(tmp_path / "a.gif"))


@pytest.mark.parametrize("name", ["a.avi", "a.tif"])
def test_frames_are_not_kept(tmp_path, name):
    frames = np.tile(numbered(10, (128, 128)), (4, 1, 1, 1))
    video = pc.read_video(write(tmp_path / name, frames))
    tracemalloc.start()
    try:
        assert sum(1 for _ in video) == 40
        assert tracemalloc.get_traced_memory()[1] < frames.nbytes / 3
    finally:
        tracemalloc.stop()


def test_the_count_of_a_fragmented_movie_and_the_rate_of_an_uneven_one(tmp_path):
    def write_at(name, times, **options):
        with av.open(str(tmp_path / name), "w", options=options) as movie:
            stream = movie.add_stream("mpeg4", 25, {"g": "10"})
            encoder = stream.codec_context
            encoder.width, encoder.height, encoder.time_base = 48, 32, Fraction(1, 1000)
            for time in times:
                frame = av.VideoFrame.from_ndarray(np.zeros((32, 48, 3), np.uint8), "rgb24")
                frame.pts, frame.time_base = time, Fraction(1, 1000)
                movie.mux(stream.encode(frame))
            movie.mux(stream.encode(None))
        return pc.read_video(tmp_path / name)

    for flags in ("frag_keyframe", "frag_keyframe+empty_moov+dash+global_sidx"):
        video = write_at("a.mp4", range(0, 4000, 40), movflags=flags)
        assert (video.n_frames, video.fps) == (100, 25)
    assert write_at("a.mkv", [0, 20, 40, 60, 500, 1000]).fps == 5
