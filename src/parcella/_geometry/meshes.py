"""The public `mesh`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import real_number, thread_count
from .._base.extras import require
from .._base.team import Team
from .labels import checked_labels
from .surfaces import surfaces
from .triangles import triangulate

if TYPE_CHECKING:
    import meshio


def mesh(
    labels: Any,
    *,
    spacing: float | Sequence[float] | None = None,
    element_size: float | None = None,
    threads: int | None = None,
) -> "meshio.Mesh":
    """Fill an image's regions with triangles, or wrap a volume's regions in closed surfaces.

    An image's mesh is conforming, follows smoothed boundaries, and is finer near them. A volume's
    surfaces face outwards, and coincide where regions meet. Needs the ``mesh`` extra.

    Parameters
    ----------
    labels : array_like of int, or path
        The region of each pixel or voxel. Label 0 is masked out, and gets no triangles.
    spacing : float or sequence of float, optional
        The size of a pixel along the array's axes. By default, that of the file or the `Volume`.
    element_size : float, optional
        For an image, the longest edge on a boundary, in the units of `spacing`; 4 pixels by
        default. Edges are shorter at fine detail, and up to about 8 times longer inside regions.
    threads : int, optional
        For a volume, as in `segment`.

    Returns
    -------
    meshio.Mesh
        One block of triangles, with their labels in ``cell_data["region"]``. Points are x, y, z:
        the array's axes in reverse, from the outer corner of the first pixel. Its ``write``
        method keeps the labels in ``.msh``, ``.vtu`` and ``.inp`` files.

    See Also
    --------
    outlines : The regions as polygons.

    Examples
    --------
    >>> import parcella as pc
    >>> result = pc.mesh([[1, 1, 2], [1, 1, 2]], spacing=0.5)
    >>> result.points.max(axis=0), set(result.cell_data["region"][0].tolist())
    (array([1.5, 1. , 0. ]), {1, 2})
    """
    regions, steps, _ = checked_labels(labels, spacing)
    threads = thread_count(threads)
    if element_size is not None:
        element_size = real_number("element_size", element_size)
        if regions.ndim == 3:
            raise ValueError("an element size is for images; a volume's surfaces follow voxels")
    if not regions.any():
        raise ValueError("there is nothing to mesh: every label is 0, which means masked out")
    require("meshio", "mesh")
    from .tagged import TaggedMesh

    if regions.ndim == 3:
        with Team(threads) as team:
            points, triangles, tags = surfaces(regions, steps, team)
    else:
        points, triangles, tags = triangulate(regions, steps, element_size)
        order = np.argsort(tags, kind="stable")
        points, triangles, tags = np.pad(points, [(0, 0), (0, 1)]), triangles[order], tags[order]
    cells = [("triangle", triangles.astype(np.int64, copy=False))]
    return TaggedMesh(points, cells, cell_data={"region": [tags]})
