"""Where each tracked object is in each frame, as a table."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._graph.grid import Grid
from .._image.measures.places import Objects, as_table


def trajectories(
    labels: Iterable[ArrayLike], *, spacing: float | Sequence[float] | None = None
) -> np.ndarray:
    """Tabulate the position and size of each object in each frame.

    Parameters
    ----------
    labels : iterable of array_like of int
        Label images or volumes of one shape, with 0 for no object, as `track` yields them. Only
        one is held at a time.
    spacing : float or sequence of float, optional
        The size of a pixel along each axis. It scales centroids and areas, but not boxes.

    Returns
    -------
    numpy.ndarray
        A structured array, which `pandas.DataFrame` takes, sorted by frame and then id. An absent
        object has no row in that frame. The fields are ``frame`` (from 0), ``id``,
        ``centroid_row``, ``centroid_column``, ``area``, and the box as slice limits:
        ``start_row``, ``start_column``, ``stop_row``, ``stop_column``. Volumes add ``_plane``
        fields, and their ``area`` is a volume.

    Examples
    --------
    >>> import parcella as pc
    >>> table = pc.trajectories([[[7, 7, 0]], [[0, 0, 0]], [[0, 7, 7]]])
    >>> table[["frame", "id", "centroid_column", "area"]].tolist()
    [(0, 7, 0.5, 2.0), (2, 7, 1.5, 2.0)]
    """
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError(
            f"labels must be label images, as track yields, not {type(labels).__name__}"
        )
    # One growing buffer: a small array for each frame would cost more than its rows.
    rows, shape = bytearray(), None
    for number, frame in enumerate(labels):
        ids = np.asarray(np.ma.filled(frame, 0))
        if ids.shape != (shape := ids.shape if shape is None else shape):
            raise ValueError(
                f"frame {number} has shape {ids.shape}, but those before it have {shape}"
            )
        rows += measure_frame(number, ids, spacing).tobytes()
    ndim = len(shape) if shape else 3 if np.asarray(spacing).size == 3 else 2
    return np.frombuffer(rows, measure_frame(0, np.zeros((1,) * ndim, bool), None).dtype)


def measure_frame(
    number: int, labels: np.ndarray, spacing: float | Sequence[float] | None
) -> np.ndarray:
    """Return the table's rows for one frame."""
    if labels.ndim not in (2, 3) or labels.size == 0:
        raise ValueError(
            f"each frame must be a 2D or 3D label image, but frame {number} has shape "
            f"{labels.shape}; put a single image in a list"
        )
    if labels.dtype.kind not in "biu":
        raise TypeError(f"labels must be integers, but frame {number} holds {labels.dtype}")
    steps = Grid.checked(labels.shape, spacing).spacing
    if labels.min() < 0 or int(labels.max()) >= 2**63:
        raise ValueError(f"ids must be from 0 to 2**63 - 1, and those of frame {number} are not")
    objects = Objects(labels)
    return as_table({"frame": np.full(len(objects.ids), number), **objects.columns(steps)})
