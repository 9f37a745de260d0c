"""The thesis's pixel graph."""

import numpy as np

from .._base.memory import check_memory
from .._base.team import Team
from .._base.warn import warn
from .._graph.graph import Graph
from .._graph.matrix import Matrix
from .picture import Picture
from .pixel_graph_cy import gaussian_rows


def gaussian_graph(
    picture: Picture, sigma_x: float, sigma_i: float, radius: float, team: Team
) -> Graph:
    grid = picture.grid
    if grid.n_nodes == 0:
        raise ValueError("the mask is empty: it leaves no pixel")
    reach = np.array(grid.reach(radius))
    # About half the box around a pixel is within the radius, and an entry takes 8 bytes.
    work = f"a graph of {grid.n_nodes:,} pixels at radius {radius:g}"
    check_memory((4 * np.prod(2.0 * reach + 1) + 20) * grid.n_nodes, work)
    steps = np.indices(2 * reach + 1).reshape(3, -1).T - reach
    distances = np.sqrt(((steps * np.array(grid.spacing3)) ** 2).sum(1))
    # The allowance leaves out three pixels of 0.7 at radius 2.1, whichever way they round.
    linked = steps.any(1) & (distances < radius * (1 - 1e-12))
    if grid.n_nodes > 1 and not linked.any():
        warn(f"radius {radius:g} reaches no other pixel at spacing {grid.spacing}")
    indptr, indices, weights = gaussian_rows(
        np.require(picture.pixels, np.float64, ["C", "A"]),
        grid.node_of_pixel(),
        grid.n_nodes,
        np.ascontiguousarray(steps[linked], np.int32),
        np.exp(-((np.minimum(distances[linked], 10 * sigma_x) / sigma_x) ** 2)),
        sigma_i,
        team,
    )
    largest = float(weights.max()) if len(weights) else 1.0
    matrix = Matrix(indptr, indices, weights, largest, uniform=False, symmetric=True, n_loops=0)
    return Graph._of(matrix, grid=grid)
