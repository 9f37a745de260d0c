"""Draw how the communities of a graph change with the resolution."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .._scan import Scan

_WIDTH, _PANEL, _LEFT, _RIGHT, _TOP, _GAP, _BOTTOM = 800, 190, 64, 24, 30, 40, 48
_SHARPNESS = 3
_GRID, _LINE, _BEST = (228, 228, 228), (30, 90, 170), (220, 110, 20)


def stability(scan: Scan) -> Image.Image:
    """Draw the number of communities and their stability against the resolution.

    A plateau in the first, where the second is near 1, is a real level of structure. The
    resolution of `Scan.best` is marked.

    Parameters
    ----------
    scan : Scan

    Returns
    -------
    PIL.Image.Image

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.plot.stability(pc.scan(nx.ring_of_cliques(8, 5))).width
    800
    """
    if not isinstance(scan, Scan):
        raise TypeError(f"scan must be the result of parcella.scan, not a {type(scan).__name__}")
    height, zoom = _TOP + 2 * _PANEL + _GAP + _BOTTOM, _SHARPNESS
    sheet = Image.new("RGB", (_WIDTH * zoom, height * zoom), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(size=13 * zoom)
    left, right, values = _LEFT * zoom, (_WIDTH - _RIGHT) * zoom, scan.resolutions
    scale: Callable[..., Any] = np.log if values[0] > 0 else np.asarray
    xs = _along(scale(values), scale(values[[0, -1]]), left, right)
    ticks = _round_numbers(values[0], values[-1]) if values[0] > 0 else []
    ticks = ticks if len(ticks) > 1 else values[[0, -1]].tolist()
    counts = [1, max(scan.n_communities.max(), 2)]
    panels: tuple[tuple[str, np.ndarray, list[float], list[float], Callable[..., Any]], ...] = (
        ("communities", scan.n_communities, _round_numbers(*counts), counts, np.log),
        ("stability", scan.stability, [0, 0.25, 0.5, 0.75, 1], [0, 1], np.asarray),
    )
    for number, (title, series, marks, span, warp) in enumerate(panels):
        top = (_TOP + number * (_PANEL + _GAP)) * zoom
        bottom = top + _PANEL * zoom
        for mark, y in zip(marks, _along(warp(marks), warp(span), bottom, top), strict=True):
            pen.line([left, y, right, y], _GRID, zoom)
            pen.text((left - 8 * zoom, y), f"{mark:,g}", "black", font, "rm")
        for tick, x in zip(
            ticks, _along(scale(ticks), scale(values[[0, -1]]), left, right), strict=True
        ):
            pen.line([x, top, x, bottom], _GRID, zoom)
            if number:
                pen.text((x, bottom + 8 * zoom), f"{tick:g}", "black", font, "mt")
        best = xs[np.searchsorted(values, scan.resolution)]
        pen.line([best, top, best, bottom], _BEST, 2 * zoom)
        points = np.column_stack([xs, _along(warp(series), warp(span), bottom, top)])
        pen.line(points.ravel().tolist() * (1 + (len(points) == 1)), _LINE, 2 * zoom)
        for point in points:
            pen.ellipse([*(point - 3 * zoom), *(point + 3 * zoom)], _LINE)
        pen.text((left, top - 8 * zoom), title, "black", font, "ls")
    note = f"most stable: {scan.best.n_communities:,} at {scan.resolution:.3g}"
    pen.text((right, (_TOP - 8) * zoom), note, _BEST, font, "rs")
    pen.text(((left + right) / 2, (height - 6) * zoom), "resolution", "black", font, "mb")
    return sheet.reduce(zoom)


def _along(values: np.ndarray, span: np.ndarray, start: float, stop: float) -> np.ndarray:
    return np.interp(values, span, [start, stop])


def _round_numbers(low: float, high: float) -> list[float]:
    """Return up to some ten of 1, 2, 5, 10, ... and their fractions, for a logarithmic axis."""
    powers = range(int(np.floor(np.log10(low))), int(np.log10(high) + 1) + 1)
    factors = (1, 2, 5) if len(powers) < 6 else (1,)
    found = [factor * 10.0**power for power, factor in itertools.product(powers, factors)]
    found = [value for value in found if low <= value <= high]
    return found[:: 1 + len(found) // 12]
