"""The longest that Ctrl-C waits in each long call. POSIX only.

A timer signals every 10 ms, and its handler runs exactly where that of Ctrl-C would. So the longest
gap between two of its runs is the wait at the worst moment of the whole call. The call is then made
again and interrupted half-way, to add the time that it takes to end its threads and return.
"""

import argparse
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import FrameType

import numpy as np
import skimage.data
from common import describe_machine
from graphs import planted
from PIL import Image
from scipy import ndimage, sparse

import parcella as pc

Call = Callable[[], object]
LONGEST_RUN = 30  # seconds; the slow methods repeat their steps by then


def watch(call: Call, stop_after: float) -> tuple[float, float, str, float]:
    """Return the call's time, its longest gap, where that ended, and the time it took to stop."""
    start = last = time.perf_counter()
    longest, place, stopped = 0.0, "", 0.0

    def note(_: int, frame: FrameType) -> None:
        nonlocal last, longest, place, stopped
        now = time.perf_counter()
        if now - last > longest:
            longest, place = now - last, f"{Path(frame.f_code.co_filename).name}:{frame.f_lineno}"
        last = now
        if now - start > stop_after and not stopped:
            stopped = now
            raise KeyboardInterrupt

    signal.signal(signal.SIGALRM, note)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    with suppress(KeyboardInterrupt):
        call()
    signal.setitimer(signal.ITIMER_REAL, 0)
    end = time.perf_counter()
    return end - start, longest, place, end - stopped if stopped else 0.0


def picture_calls(folder: Path) -> Iterator[tuple[str, Call]]:
    rng = np.random.default_rng(0)
    photo = np.array(Image.fromarray(skimage.data.astronaut()).resize((4000, 3000)))
    photo ^= rng.integers(0, 8, photo.shape, np.uint8)
    volume = ndimage.gaussian_filter(rng.random((200, 200, 200), np.float32), 2)
    yield "segment, 12 megapixels", lambda: pc.segment(photo)
    yield "segment, the same at full size", lambda: pc.segment(photo, min_size=8)
    yield "segment, 8 megavoxels", lambda: pc.segment(volume)
    yield "segment_blocks", lambda: pc.segment_blocks(volume, chunks=100).compute()
    yield "pixel_graph", lambda: pc.pixel_graph(photo[:1500, :2000])
    graph = pc.pixel_graph(photo[:1000, :1000, 0])
    yield "fce, windowed", lambda: pc.fce(graph, pc.WindowedModularity(20))
    tree = pc.segment_hierarchy(photo, min_size=8)
    labels, coarse = tree.cut(2000), tree.cut(200)
    yield "Hierarchy.contours", tree.contours
    yield "Hierarchy.save", lambda: tree.save(folder / "tree.npz")
    yield "plot.overlay", lambda: pc.plot.overlay(photo, labels)
    yield "metrics.covering", lambda: pc.metrics.covering(labels, coarse)
    yield "outlines", lambda: pc.outlines(labels)
    yield "mesh", lambda: pc.mesh(coarse[::2, ::2])
    frames = [photo[k : 2160 + k : 2, :3840:2] for k in range(0, 40, 4)]
    yield "track, 1080p", lambda: list(pc.track(frames, points=[(500, 700)]))


def graph_calls(folder: Path) -> Iterator[tuple[str, Call]]:
    matrix = planted(500_000)
    for method in (
        *(pc.louvain, pc.fce, pc.leiden, pc.paris, pc.label_propagation, pc.meta_lpam, pc.roles),
        *(pc.soft_communities, pc.edge_communities, pc.stream_communities),
    ):
        yield method.__name__, lambda method=method: method(matrix)
    yield "local_communities", lambda: pc.local_communities(matrix, 0)
    np.savetxt(folder / "edges.txt", np.transpose(sparse.triu(matrix).nonzero()), "%d")
    yield "read_graph", lambda: pc.read_graph(folder / "edges.txt")
    yield "generators.lfr", lambda: pc.generators.lfr(10**6)


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("only", nargs="?", default="", help="a part of the calls' names")
    only = arguments.parse_args().only
    describe_machine("numpy", "scipy")
    with tempfile.TemporaryDirectory() as folder:
        for calls in (picture_calls, graph_calls):
            for name, call in calls(Path(folder)):
                if only in name:
                    seconds, gap, place, _ = watch(call, LONGEST_RUN)
                    stop = watch(call, min(seconds / 2, 3))[3]
                    print(
                        f"{name:32} ran {seconds:4.1f} s; waits {gap:.2f} s at most ({place}), "
                        f"then {stop:.2f} s to return",
                        flush=True,
                    )
