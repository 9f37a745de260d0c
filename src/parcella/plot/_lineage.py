"""Draw who descends from whom."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ._tint import color_of
from ._tracks import checked_tracks

if TYPE_CHECKING:
    from .._video.cells.tracks import Tracks

_WIDTH, _MOST_HEIGHT, _ROW = 900, 4000, 14
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 52, 14, 48
_GREY = (150, 150, 150)


def lineage(tracks: "Tracks", ids: Iterable[int] | None = None) -> Image.Image:
    """Draw the lineage trees of the cells, with time running to the right.

    Each cell is a line in the colour that `tracks` gives it, and is thin and grey over a gap.

    Parameters
    ----------
    tracks : Tracks
    ids : iterable of int, optional
        Draw only these cells and their descendants. With over 285 lines, they go unnamed.

    Returns
    -------
    PIL.Image.Image

    Examples
    --------
    >>> import parcella as pc
    >>> pc.plot.lineage(pc.link([[[1, 1, 0, 0]], [[0, 1, 1, 0]]])).width
    900
    """
    frames: dict[int, list[int]] = {}
    for key, frame in checked_tracks(tracks).table[["id", "frame"]].tolist():
        frames.setdefault(key, []).append(frame)
    rows = _rows(_families(tracks.parents, frames, ids))
    n_rows = round(max(rows.values(), default=0)) + 1
    pitch = min(_ROW, _MOST_HEIGHT / n_rows)
    bottom = _TOP + round(pitch * n_rows)
    sheet = Image.new("RGB", (_WIDTH, bottom + _BOTTOM), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(size=11)

    def x(frame: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - _RIGHT) * frame / len(tracks)

    def y(key: int) -> float:
        return _TOP + pitch * (rows[key] + 0.5)

    steps = (factor * 10**power for power in itertools.count() for factor in (1, 2, 5))
    for frame in range(0, len(tracks), next(step for step in steps if len(tracks) <= 12 * step)):
        pen.line([(x(frame), _TOP), (x(frame), bottom + 4)], (230, 230, 230))
        pen.text((x(frame), bottom + 8), str(frame), "black", font, "mt")
    pen.text((_WIDTH / 2, bottom + 28), "frame", "black", font, "mt")
    mothers = set(tracks.parents.values())
    for key in rows:
        seen, mother = frames[key], tracks.parents.get(key)
        start = frames[mother][-1] + 1 if mother in rows else seen[0]
        pen.line(
            [
                (x(start), y(mother if mother in rows else key)),
                (x(start), y(key)),
                (x(seen[-1]), y(key)),
            ],
            _GREY,
        )
        shade = tuple(round(0.8 * value) for value in color_of(key))  # to show on white
        for run in np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1):
            pen.line([(x(run[0]), y(key)), (x(run[-1] + 1), y(key))], shade, 3 if pitch > 5 else 1)
        if pitch == _ROW and key not in mothers:
            pen.text((x(seen[-1] + 1) + 4, y(key)), str(key), "black", font, "lm")
        elif pitch == _ROW:
            pen.text((x(seen[-1] + 1) - 3, y(key) - 2), str(key), "black", font, "rb")
    return sheet


def _families(
    parents: dict[int, int], frames: dict[int, list[int]], ids: Iterable[int] | None
) -> dict[int, list[int]]:
    """Return the daughters of each cell to be drawn, with the founders under 0."""
    wanted = set(frames if ids is None else ids)
    if unknown := wanted - set(frames):
        raise ValueError(f"there is no track {unknown.pop()!r}")
    families: dict[int, list[int]] = {0: []}
    for key in sorted(frames):  # A mother's id is lower than her daughters'.
        mother = parents.get(key, -1)
        if key in wanted or mother in families:
            families[mother if mother in families else 0].append(key)
            families[key] = []
    return families


def _rows(families: dict[int, list[int]]) -> dict[int, float]:
    """Give each cell without daughters a row, and put each mother between hers."""
    rows: dict[int, float] = {}
    waiting = families[0][::-1]
    while waiting:
        if not families[key := waiting.pop()]:
            rows[key] = len(rows)
        waiting += families[key][::-1]
    for key in sorted(families, reverse=True)[:-1]:
        if families[key]:
            rows[key] = sum(rows[daughter] for daughter in families[key]) / len(families[key])
    return rows
