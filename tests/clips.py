"""Small video files for tests."""

import av
import numpy as np

CODECS = {"mp4": "libx264", "mov": "libx264", "avi": "mpeg4", "mkv": "libx264", "webm": "libvpx"}


def numbered(n=12, shape=(32, 48)):
    """Noisy RGB frames, of which the kth has a mean of 20 + 16 k."""
    noise = np.random.default_rng(0).integers(-12, 13, (n, *shape, 1))
    return (noise + 20 + 16 * np.arange(n)[:, None, None, None]).astype(np.uint8).repeat(3, -1)


def number_of(frame):
    return round((frame.mean() - 20) / 16)


def write_movie(path, frames, codec=None, layout="yuv420p", prepare=None, first_pts=0, **options):
    with av.open(str(path), "w", options=options) as movie:
        stream = movie.add_stream(codec or CODECS[str(path).rpartition(".")[2]], 25)
        encoder = stream.codec_context
        encoder.height, encoder.width = frames.shape[1:3]
        encoder.pix_fmt, encoder.thread_count = layout, 1
        if prepare:
            prepare(stream)
        movie.start_encoding()
        for pts, pixels in enumerate(frames, first_pts):
            frame = av.VideoFrame.from_ndarray(pixels, "rgb24" if pixels.ndim == 3 else layout)
            frame.pts = pts
            movie.mux(stream.encode(frame))
        movie.mux(stream.encode(None))
    return path


def cut(path, share=0.7):
    data = path.read_bytes()
    path.write_bytes(data[: int(share * len(data))])
