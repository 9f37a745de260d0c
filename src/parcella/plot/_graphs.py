"""Draw a graph's communities."""

from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import sparse

from .._base.checks import thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels
from .._graph.convert import as_any_graph
from .._graph.labels import as_labels
from ._tint import color_of

_SIDE, _STRIP = 800, 12
_POSITIVE, _NEGATIVE = (20, 30, 60), (200, 40, 30)
_SHARPNESS = 3  # Shapes are drawn this much larger, as Pillow does not smooth their edges.


def _weights_and_labels(graph: Any, communities: Any) -> tuple[sparse.coo_array, Labels]:
    with Team(thread_count()) as team:
        graph = as_any_graph(graph, team)
    weights = graph.adjacency.tocoo()
    weights.data /= abs(weights.data).max(initial=0) or 1
    return weights, as_labels(graph, communities, "communities")


def adjacency(graph: Any, communities: Any) -> Image.Image:
    """Draw the adjacency matrix with its nodes sorted by community, and then by degree.

    Good communities show as dark blocks on the diagonal. Negative weights are red.

    Parameters
    ----------
    graph : Graph, or anything that `louvain` takes
    communities : Partition, or anything that `Modularity.score` takes

    Returns
    -------
    PIL.Image.Image
        Up to 800 pixels for the matrix, so that in a larger graph each sums many entries.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> graph = nx.ring_of_cliques(8, 5)
    >>> pc.plot.adjacency(graph, pc.leiden(graph)).size
    (816, 816)
    """
    weights, labels = _weights_and_labels(graph, communities)
    n, degrees = len(labels), abs(weights).sum(0) + abs(weights).sum(1)
    order, n_cells = np.lexsort((-degrees, labels)), min(n, _SIDE)
    cell = np.argsort(order) * n_cells // n
    sums = np.bincount(cell[weights.row] * n_cells + cell[weights.col], weights.data, n_cells**2)
    full = np.quantile(abs(sums[sums != 0]), 0.9) if sums.any() else 1
    ink = np.where(sums != 0, 0.15 + 0.85 * np.sqrt(np.minimum(abs(sums) / full, 1)), 0)
    colors = 255 + ink[:, None] * (np.where(sums[:, None] < 0, _NEGATIVE, _POSITIVE) - 255)
    side, margin = _SIDE // n_cells * n_cells, _STRIP + 4
    cells = Image.fromarray(colors.reshape(n_cells, n_cells, 3).round().astype(np.uint8))
    sheet = Image.new("RGB", (side + margin,) * 2, "white")
    sheet.paste(cells.resize((side, side), Image.Resampling.NEAREST), (margin, margin))
    pen, bounds = (
        ImageDraw.Draw(sheet),
        margin + np.append(0, np.bincount(labels).cumsum()) * side // n,
    )
    for label in np.flatnonzero(np.diff(bounds)).tolist():
        first, last, color = int(bounds[label]), int(bounds[label + 1]) - 1, color_of(label + 1)
        pen.rectangle((first, 0, last, _STRIP - 1), color)
        pen.rectangle((0, first, _STRIP - 1, last), color)
        if last - first > 4:
            pen.rectangle((first, first, last, last), outline=color)
    return sheet


def communities(graph: Any, communities: Any, *, n_largest: int = 50) -> Image.Image:
    """Draw the graph of the communities: a numbered disc for each, and lines for their ties.

    A disc's area follows its nodes, and a line's width its weight. Negative ties are red. Only
    each community's three strongest ties, and others as strong as most of those, are drawn.

    Parameters
    ----------
    graph, communities
        As in `adjacency`.
    n_largest : int
        The most communities to draw. A caption says how many are left out.

    Returns
    -------
    PIL.Image.Image

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> graph = nx.ring_of_cliques(8, 5)
    >>> pc.plot.communities(graph, pc.leiden(graph)).size
    (800, 800)
    """
    n_largest = whole_number("n_largest", n_largest)
    weights, labels = _weights_and_labels(graph, communities)
    sizes = np.bincount(labels)
    shown = np.argsort(-sizes, kind="stable")[:n_largest]
    ends = labels[weights.row], labels[weights.col]
    ties = sparse.csr_array((weights.data, ends), (len(sizes),) * 2)[shown][:, shown].toarray()
    ties = (ties + ties.T) * (1 - np.eye(len(shown)))
    ties /= abs(ties).max() or 1
    radii = np.maximum(
        0.22 * np.sqrt(sizes[shown] / max(sizes[shown].sum(), 4 * sizes.max())), 0.012
    )
    places, side = _layout(np.maximum(ties, 0), radii), _SIDE * _SHARPNESS
    places, radii = places * side, radii * side
    sheet = Image.new("RGB", (side, side), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(size=13 * _SHARPNESS)
    third = np.sort(abs(ties))[:, -min(3, len(ties))]
    is_drawn = (ties != 0) & (abs(ties) >= np.minimum(third, np.quantile(third, 0.9)))
    for a, b in sorted(
        np.argwhere(np.triu(is_drawn | is_drawn.T)).tolist(), key=lambda e: abs(ties[*e])
    ):
        strength = abs(ties[a, b]) ** 0.5
        tone = 255 + (0.2 + 0.4 * strength) * np.subtract(
            _NEGATIVE if ties[a, b] < 0 else _POSITIVE, 255
        )
        pen.line(
            [*places[a], *places[b]],
            tuple(map(round, tone)),
            round(_SHARPNESS * (1 + 7 * strength**2)),
        )
    for label, place, radius in zip(shown.tolist(), places, radii, strict=True):
        pen.ellipse(
            [*(place - radius), *(place + radius)], color_of(label + 1), "white", _SHARPNESS
        )
        is_dark = np.dot(color_of(label + 1), (0.3, 0.6, 0.1)) < 110
        pen.text(tuple(place), str(label), "white" if is_dark else "black", font, "mm")
    if left := len(sizes) - len(shown):
        caption = f"Not shown: {left:,} smaller, with {sizes.sum() - sizes[shown].sum():,} nodes"
        pen.text((side / 2, side - 6 * _SHARPNESS), caption, "black", font, "mb")
    return sheet.reduce(_SHARPNESS)


def _layout(ties: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return centres in the unit square, close where ties are strong, that keep discs apart."""
    import networkx as nx

    # A faint tie between all keeps separate parts from flying apart.
    springs = nx.from_numpy_array((ties + 0.02) * (1 - np.eye(len(ties))))
    places = np.array(list(nx.spring_layout(springs, iterations=200, seed=0).values()))
    places = 0.5 + 0.4 * (places - (places.min(0) + places.max(0)) / 2)
    margins = radii[:, None] + 0.035
    for _ in range(200):
        offsets = places[:, None] - places
        distances = np.linalg.norm(offsets, axis=2) + 1e-9
        overlaps = np.maximum(radii[:, None] + radii + 0.02 - distances, 0)
        places += 0.3 * (offsets * (overlaps / distances)[..., None]).sum(1)
        places = np.clip(places, margins, 1 - margins)
    return places
