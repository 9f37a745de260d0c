"""Write tracks as the Cell Tracking Challenge's result folder."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..._base.output import together, whole_file
from ..placement import Placement
from .writers import write_labels

RESULT_NAME = re.compile(r"mask\d{3,}\.tif|res_track\.txt")


def write_ctc(
    folder: str | os.PathLike[str],
    frames: Iterable[np.ndarray],
    present: Sequence[np.ndarray],
    parents: Mapping[int, int],
    placement: Placement,
) -> None:
    """Write label frames, each of which has the ids in `present`, and the list of their tracks."""
    folder = Path(folder)
    segments, names = _segments(present, parents)
    dtype = np.uint16 if max(segments, default=0) < 1 << 16 else np.uint32
    digits, written = max(len(str(len(present) - 1)), 3), {"res_track.txt"}
    folder.mkdir(parents=True, exist_ok=True)
    with together():
        for number, (labels, ids, own) in enumerate(zip(frames, present, names, strict=True)):
            renamed = np.zeros(ids.max() + 1, dtype)
            renamed[ids] = own
            written.add(name := f"mask{number:0{digits}}.tif")
            write_labels(folder / name, renamed[labels], placement)
        with whole_file(folder / "res_track.txt") as draft:
            lines = ("{} {} {} {}\n".format(key, *row) for key, row in sorted(segments.items()))
            draft.write_text("".join(lines), encoding="ascii")
    for path in folder.iterdir():  # those of an earlier, longer run
        if RESULT_NAME.fullmatch(path.name) and path.name not in written:
            path.unlink()


def _segments(
    present: Sequence[np.ndarray], parents: Mapping[int, int]
) -> tuple[dict[int, list[int]], list[list[int]]]:
    """Return each unbroken stretch's first frame, last frame and parent; and each frame's names."""
    segments: dict[int, list[int]] = {}
    latest, names = {0: 0}, []
    spare = max(int(ids.max()) for ids in present)
    for frame, ids in enumerate(present):
        for key in ids[ids > 0].tolist():
            if key not in latest:
                latest[key], segments[key] = key, [frame, frame, latest[parents.get(key, 0)]]
            elif segments[latest[key]][1] < frame - 1:
                spare += 1
                segments[spare], latest[key] = [frame, frame, latest[key]], spare
            segments[latest[key]][1] = frame
        names.append([latest[key] for key in ids.tolist()])
    return segments, names
