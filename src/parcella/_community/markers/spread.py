"""From a user's markers to labels."""

from typing import Any

import numpy as np

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..._graph.label_images import checked_markers
from ..hierarchy_cy import look_up
from ..hierarchy_file import Stored
from .contest import N_ROUNDS, Contest, stored_tables
from .pieces import split
from .terrain import Terrain


def spread(tree: Stored, markers: Any, team: Team) -> Labels:
    """Return the markers' ids on all pixels that some marker is connected to, and else 0."""
    assert tree.leaves is not None
    grid = Grid.checked(tree.leaves.shape, tree.spacing, tree.leaves)
    pieces = split(tree.leaves, checked_markers(markers, grid), grid, team)
    winners = pieces.marks
    if len(pieces.pairs):
        contest = Contest(Terrain.of(pieces, tree, grid.n_axes), team)
        for number in range(N_ROUNDS):
            contest.weigh(stored_tables()[number > 0])
        winners = contest.winners()
    ids = np.append(np.int32(0), np.append(pieces.ids, np.int32(0))[winners])
    return look_up(ids, pieces.of_pixel + np.int32(1), team).reshape(grid.shape)
