"""`track_cells` and `link` on Cell Tracking Challenge sequences and made-up ones, beside laptrack.

py-ctcmetrics scores the folders that are written. Times are medians of three runs, without reading.
"""

import io
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import cell_peer
import numpy as np
from common import THREADS, describe_machine, parser, timed
from ctc_metrics import evaluate_sequence

import parcella as pc
from parcella._io.placement import Placement
from parcella._io.results.ctc import write_ctc

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
import colonies

RADII = {"SIM+": 23, "GOWT1": 36}  # in pixels; only the peer is told them
Result = tuple[list[np.ndarray], dict[int, int]]


def median_run(work: Callable[[], Any]) -> tuple[float, Any]:
    runs = [timed(work) for _ in range(3)]
    return float(np.median([seconds for seconds, _ in runs])), runs[0][1]


def report(title: str, work: Callable[[], pc.Tracks | Result], truth: Path) -> None:
    seconds, result = median_run(work)
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        if isinstance(result, pc.Tracks):
            result.save_ctc(folder)
            frames, parents = list(result), result.parents
        else:
            frames, parents = result
            write_ctc(folder, frames, [np.union1d(0, f) for f in frames], parents, Placement())
        scores = evaluate_sequence(folder, str(truth), ["TRA", "SEG", "BC"], threads=1)
    found = "{} of {} divisions, {} false".format(
        scores["tp_div(0)"], scores["gt_divisions"], scores["fp_div(0)"]
    )
    speed = f"{1000 * seconds / len(frames):.0f} ms a frame"
    print(
        f"{title:28} TRA {scores['TRA']:.4f}  SEG {scores['SEG']:.3f}  {found}  {speed}", flush=True
    )


def compare(name: str, frames: list[np.ndarray], radius: float, truth: Path) -> None:
    def peer() -> Result:
        return cell_peer.linked([cell_peer.nuclei(frame, radius) for frame in frames], radius)

    report(f"{name}, track_cells", lambda: pc.track_cells(frames, threads=THREADS), truth)
    report(f"{name}, peer", peer, truth)


def drowned(frames: list[np.ndarray], masks: list[np.ndarray]) -> list[np.ndarray]:
    """Add noise until nuclei stand one deviation above the background, on average."""
    pairs = list(zip(frames, masks, strict=True))
    contrast = np.mean([frame[mask > 0].mean() - frame[mask == 0].mean() for frame, mask in pairs])
    own = np.mean([frame[mask == 0].var() for frame, mask in pairs])
    rng, deviation = np.random.default_rng(0), np.sqrt(contrast**2 - own)
    return [rng.normal(frame, deviation).astype(np.float32) for frame in frames]


def made_up() -> None:
    colony = colonies.grow((32, 192, 192), 40, 20, divides=0.03, spacing=(2.5, 1, 1))
    frames = colony.frames(noise=0.15, fading=0.97)
    seconds, tracks = median_run(lambda: pc.track_cells(frames, spacing=(2.5, 1, 1)))
    missed, false, count = colonies.faults(colony, tracks)
    divisions = len(colony.parents) // 2, len({link[0] for link in missed if link[2]})
    print(f"3D: {len(missed)} of {count} links missed, {len(false)} false;", end=" ")
    print(f"{divisions[1]} of {divisions[0]} divisions missed; {50 * seconds:.0f} ms a frame")
    for count in (1250, 2500, 5000, 10_000, 20_000):
        side = round(20 * count**0.5)
        colony = colonies.grow((side, side), count, 20, radius=5, step=2, divides=0.005)
        masks = colony.renumbered()
        seconds, tracks = median_run(lambda masks=masks: pc.link(masks))
        missed, _, n_links = colonies.faults(colony, tracks)
        print(
            f"link, {count:6,} a frame: {50 * seconds:.0f} ms a frame; "
            f"{len(missed)} of {n_links:,} links missed"
        )


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("laptrack", "scikit-image", "py-ctcmetrics")
    warnings.simplefilter("ignore")
    for name, radius in RADII.items():
        folder = data / "cells" / f"Fluo-N2DH-{name}"
        frames, truth = list(pc.read_video(folder / "01")), folder / "01_GT"
        compare(name, frames, radius, truth)
        if name == "SIM+":
            masks = list(pc.read_video(truth / "TRA"))
            compare("SIM+ in noise", drowned(frames, masks), radius, truth)
            shuffled = colonies.Colony(masks, {}, np.ones(2)).renumbered()
            report("true masks, link", lambda m=shuffled: pc.link(m), truth)
            report(
                "true masks, laptrack", lambda m=shuffled, r=radius: cell_peer.linked(m, r), truth
            )
            *_, last = pc.track(frames, masks[0])
            ids = [np.bincount(last[masks[-1] == key]).argmax() for key in np.unique(masks[-1])[1:]]
            print(
                f"track from the first masks: "
                f"{np.count_nonzero(ids)} of {len(ids)} cells end with an id"
            )
    made_up()
