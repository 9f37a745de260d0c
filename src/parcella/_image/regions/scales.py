"""The user's settings, and the lengths and sizes that follow from them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..._base.checks import MAX_NODES, real_number, salt_from, whole_number
from ..._engine.fce import fce_level
from ..._engine.louvain import louvain_level
from ..._engine.multilevel import Level
from ..._graph.grid import Grid
from .fine import fitting

# Lengths are in pixels of a photograph this large. A larger one scales them, or is reduced.
REFERENCE_PIXELS = 481 * 321
MIN_SIZE = 8
WINDOW = 24

_FINE_SIZE = {1: 100, 2: 100, 3: 32}  # by the number of axes
_REGIONS_A_SCENE = 20
_BALL = {1: 1, 2: math.pi / 4, 3: math.pi / 6}  # of the cube around it
_LEVELS = {"fce": fce_level, "louvain": louvain_level}


@dataclass(frozen=True)
class Options:
    """The user's settings, checked."""

    diameter: float | None
    window: float | None
    min_size: int | None
    level: Level
    salt: int

    @classmethod
    def checked(
        cls,
        diameter: float | None = None,
        window: float | None = None,
        min_size: int | None = None,
        method: str = "fce",
        seed: int = 0,
    ) -> "Options":
        if not isinstance(method, str) or method not in _LEVELS:
            raise ValueError(f"method must be 'fce' or 'louvain', not {method!r}")
        return cls(
            None if diameter is None else real_number("diameter", diameter),
            None if window is None else real_number("window", window),
            None if min_size is None else min(whole_number("min_size", min_size), MAX_NODES),
            _LEVELS[method],
            salt_from(seed),
        )


class Scales(NamedTuple):
    """The lengths and sizes to work at, in the full image's pixels."""

    detail: float  # the side of the smallest thing that cues look at
    min_size: int
    fine_size: float
    window: float  # in the units of the spacing
    scene: float  # the size that regions are measured against: the image, or 20 typical regions
    is_sized: bool  # whether a typical region's size is known

    @property
    def typical(self) -> float:
        return self.scene / _REGIONS_A_SCENE

    @classmethod
    def choose(
        cls,
        grid: Grid,
        options: Options,
        typical: float | None,
        line_detail: float | None = None,
        coarsens: bool = True,
    ) -> "Scales":
        """Return the scales for regions of a `typical` size, and for lines of a given detail.

        `coarsens` lets a large image be a mere enlargement, as a photograph is.
        """
        scene, most = float(grid.n_nodes), float(REFERENCE_PIXELS)
        if line_detail is not None:  # Cells are the same in a crop, whatever its size.
            scene = REFERENCE_PIXELS * line_detail**grid.n_axes
        if typical is not None:
            scene = _REGIONS_A_SCENE * typical
        if coarsens and line_detail is None and grid.n_axes < 3:  # More voxels are more things.
            most = max(scene, most)
        share, usual = min(grid.n_nodes, most) / REFERENCE_PIXELS, typical or math.inf
        min_size = options.min_size or max(1, round(min(MIN_SIZE * share, usual / 8)))
        if options.min_size is not None:
            share = min(share, min_size / MIN_SIZE)
        detail = line_detail or math.sqrt(max(share, 1))
        window = options.window or WINDOW * detail * grid.step
        if options.window and not any(grid.reach(window)) and grid.n_nodes > 1:
            raise ValueError(f"window {window:g} reaches no other pixel at spacing {grid.spacing}")
        fine_size = share * (_FINE_SIZE[2] * detail if line_detail else _FINE_SIZE[grid.n_axes])
        # The null model cannot stop a region that has outgrown the window from taking in the rest.
        fine_size = max(min(fine_size, usual / 4, fitting(grid, window)), 1)
        return cls(detail, min_size, fine_size, window, scene, typical is not None)

    def sized(self, typical: float) -> "Scales":
        """Return the scales for merging the same fine regions, given a typical region's size."""
        return self._replace(scene=_REGIONS_A_SCENE * typical, is_sized=True)

    def reduced(self, factor: int) -> "Scales":
        """Return the scales in the pixels of a 2D copy that is `factor` times smaller."""
        return self._replace(
            detail=max(self.detail / factor, 1),
            min_size=max(round(self.min_size / factor**2), 1),
            fine_size=self.fine_size / factor**2,
            scene=self.scene / factor**2,
        )


def pixels_within(grid: Grid, diameter: float | None) -> float | None:
    """Return the pixels in a disc or ball, or in as much of it as the image is thick."""
    if diameter is None:
        return None
    if diameter < min(grid.spacing):
        raise ValueError(
            f"diameter {diameter:g} is less than a pixel: it is in the units of the spacing, "
            f"which is {grid.spacing}"
        )
    widths = (max(diameter / step, 1) for step in grid.spacing)
    return _BALL[grid.n_axes] * math.prod(map(min, widths, grid.shape))
