"""Fill an image's regions with triangles, by way of Gmsh in a process of its own.

Gmsh has one global state, is not safe between threads, and ignores Ctrl-C while it works. Apart, it
cannot disturb the caller's own models, options or signal handlers, and it can be stopped.
"""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from .._base.extras import require
from .plane import rings, smooth_boundaries
from .simplify import nearest, simplified
from .walls import Walls, cross

_DEFAULT_SIZE = 4  # pixels
_GROWTH = 0.5  # of the edge length, for each unit of distance from a boundary
_COARSEST = 8  # times the size at boundaries
_MAX_TRIANGLES = 5e7
_WORKER = Path(__file__).with_name("gmsh_worker.py")


def triangulate(
    labels: np.ndarray, steps: np.ndarray, element_size: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points, anticlockwise triangles, and the label of each triangle."""
    _require_gmsh()
    # Gmsh's tolerances suit lengths near 1, whatever the unit.
    unit = float(steps.min())
    scale = steps / unit
    size = _DEFAULT_SIZE * scale.prod() ** 0.5 if element_size is None else element_size / unit
    size = min(float(size), float(scale @ labels.shape[::-1]))
    walls, label_of = smooth_boundaries(labels)
    _check_count(walls, scale, size)

    walls = simplified(walls, scale, size)
    labelled = label_of[walls.sides].any(1)
    walls = Walls(walls.points * scale, walls.corners[labelled], walls.sides[labelled])
    walls = _graded(walls, size)
    around = rings(walls, label_of)
    loops = [ring for own in around.values() for ring in own]
    points, triangles, surface = _run_gmsh(
        points=walls.points,
        loops=np.concatenate(loops),
        loop_lengths=np.array([len(ring) for ring in loops]),
        loop_counts=np.array([len(own) for own in around.values()]),
        sources=_size_sources(walls),
        growth=np.array(_GROWTH),
        coarsest=np.array(_COARSEST * size),
    )
    a, b, c = points[triangles.T]
    clockwise = cross(b - a, c - a) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return points * unit, triangles, label_of[list(around)][surface]


def _require_gmsh() -> None:
    """Raise ImportError unless Gmsh loads."""
    try:
        require("gmsh", "mesh")
    except ImportError as error:
        advice = "PyPI has no Gmsh for ARM processors but Apple's, so install it from conda-forge"
        raise ImportError(f"{error}. {advice}", name="gmsh") from error
    except OSError as error:
        raise ImportError(
            f"Gmsh, from the extra 'parcella[mesh]', lacks a system library ({error}); on Debian "
            "or Ubuntu: apt-get install libglu1-mesa libgl1 libgomp1 libxcursor1 libxft2 "
            "libxinerama1"
        ) from error


def _check_count(walls: Walls, scale: np.ndarray, size: float) -> None:
    """Refuse a size, most likely in the wrong unit, that would fill the memory."""
    length = float(_lengths(walls._replace(points=walls.points * scale)).sum())
    area = float((walls.points.max(0) * scale).prod())
    if 8 * length * size + 2.3 * area / _COARSEST**2 > _MAX_TRIANGLES * size**2:
        raise ValueError(
            f"the mesh would have over {_MAX_TRIANGLES:,.0f} triangles; "
            "raise the element size, which is in the units of the spacing"
        )


def _lengths(walls: Walls) -> np.ndarray:
    tails, heads = walls.points[walls.corners.T]
    return np.hypot(*(heads - tails).T)


def _size_sources(walls: Walls) -> np.ndarray:
    """Lift each edge's middle off the plane, in proportion to its length.

    The distance to the nearest of these, times the growth, is then an edge length that matches
    the boundaries and never changes abruptly.
    """
    return np.column_stack([walls.points[walls.corners].mean(1), _lengths(walls) / _GROWTH])


def _graded(walls: Walls, size: float) -> Walls:
    """Halve the edges that are over `size`, or much longer than those nearby."""
    while True:
        sources = _size_sources(walls)
        nearby = _GROWTH * nearest(KDTree(sources), sources * [1, 1, 0], 1)
        # With a factor of 2 no half is shorter than the edge that caused it, so the loop ends.
        long = np.flatnonzero(_lengths(walls) > np.minimum(size * (1 + 1e-9), 2 * nearby))
        if not len(long):
            return walls
        added = len(walls.points) + np.arange(len(long))
        edges = np.concatenate([walls.corners, np.column_stack([added, walls.corners[long, 1]])])
        edges[long, 1] = added
        points = np.concatenate([walls.points, sources[long, :2]])
        walls = Walls(points, edges, np.concatenate([walls.sides, walls.sides[long]]))


def _run_gmsh(**problem: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    with tempfile.TemporaryDirectory(prefix="parcella-") as folder:
        for name, array in problem.items():
            np.save(Path(folder, name), array)
        _run_worker(Path(folder))
        with np.load(Path(folder, "mesh.npz")) as result:
            return result["points"], result["triangles"], result["surface"]


def _run_worker(folder: Path) -> None:
    with subprocess.Popen(
        [sys.executable, "-P", _WORKER, folder],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    ) as child:
        try:
            complaint = None
            while complaint is None:
                # One long read would miss a signal that another thread happened to receive.
                with suppress(subprocess.TimeoutExpired):
                    complaint = child.communicate(timeout=0.2)[1]
        finally:
            # On Ctrl-C, `subprocess.run` would not wait for the child that it kills.
            child.kill()
            child.wait()
    if child.returncode:
        lines = complaint.decode(errors="replace").strip().splitlines()
        reason = lines[-1] if lines else f"it ended with status {child.returncode}"
        raise ValueError(f"Gmsh could not mesh these labels: {reason}")
