"""The outlines of an image's regions, and the files that hold them."""

import colorsys
import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.output import whole_file
from .._io.georeference import Georeference
from .._io.inputs import placement_of
from .._io.suffixes import OUTLINE_SUFFIXES, checked_suffix
from .labels import checked_labels
from .maps import on_the_earth
from .plane import rings, smooth_boundaries
from .simplify import simplified

_SHOWN_SIDE = 700


class Outlines:
    """The polygons of an image's regions, as `outlines` returns them.

    Attributes
    ----------
    polygons : dict
        For each label, a list of its pieces. A piece is a list of rings, the shell and then any
        holes. A ring is an ``(n, 2)`` array of x and y whose last point repeats the first.
    """

    _is_result = True  # its constructor is not public
    _on_map = None  # for pickles from before it was added

    def __init__(
        self,
        polygons: dict[int, list[list[np.ndarray]]],
        extent: np.ndarray,
        on_map: tuple[Georeference, np.ndarray] | None = None,
    ) -> None:
        self.polygons = polygons
        self._on_map = on_map  # and the size of a pixel in `polygons`
        self._extent = extent

    def __repr__(self) -> str:
        count = len(self.polygons)
        return f"<Outlines of {count:,} region{'' if count == 1 else 's'}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature collection, with one MultiPolygon for each label.

        The outlines of a GeoTIFF are in longitude and latitude.
        """
        polygons, members = self.polygons, dict[str, Any]()
        if self._on_map:
            polygons, members = on_the_earth(polygons, *self._on_map)
        features = [
            {
                "type": "Feature",
                "properties": {"label": label},
                "geometry": {
                    "type": "MultiPolygon",
                    "coordinates": [[ring.tolist() for ring in piece] for piece in pieces],
                },
            }
            for label, pieces in polygons.items()
        ]
        return {"type": "FeatureCollection", **members, "features": features}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the outlines.

        Parameters
        ----------
        path : str or path-like
            A name that ends in ``.geojson`` or ``.svg``.
        """
        if checked_suffix(path, OUTLINE_SUFFIXES) == ".svg":
            text = self._repr_svg_()
        else:
            text = json.dumps(self.__geo_interface__, separators=(",", ":"))
        with whole_file(path) as draft:
            draft.write_text(text + "\n", encoding="utf-8")

    def _repr_svg_(self) -> str:
        # Viewers lose precision on coordinates such as nanometres in metres, so they are scaled.
        side = self._extent.max()
        width, height = self._extent / side * _SHOWN_SIDE
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
            f'viewBox="0 0 {width:g} {height:g}">',
            '<g stroke="#222" stroke-width="0.5" stroke-linejoin="round" fill-rule="evenodd">',
        ]
        for label, pieces in self.polygons.items():
            path = "".join(_path(ring / side * _SHOWN_SIDE) for piece in pieces for ring in piece)
            lines.append(f'<path fill="{_color(label)}" d="{path}"><title>{label}</title></path>')
        return "\n".join([*lines, "</g>", "</svg>"])


def _path(ring: np.ndarray) -> str:
    return "M" + " ".join(f"{x:.7g},{y:.7g}" for x, y in ring[:-1].tolist()) + "Z"


def _color(label: int) -> str:
    # Steps of the golden ratio keep the hues of consecutive labels far apart.
    channels = colorsys.hsv_to_rgb(label * 0.618034 % 1, 0.3 + 0.1 * (label % 3), 0.95)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def outlines(
    labels: Any, *, spacing: float | Sequence[float] | None = None, like: Any = None
) -> Outlines:
    """Trace the regions of an image as smooth polygons that fit together exactly.

    Neighbours have the same points along their common boundary, so there is no gap or overlap.

    Parameters
    ----------
    labels : array_like of int, or path
        The region of each pixel. Label 0 is masked out, and gets no polygon.
    spacing : float or sequence of float, optional
        The size of a pixel along the array's axes: rows, then columns. By default, that of the
        file or the `Volume`.
    like : path or array, optional
        The image that the labels are of. They take its spacing and, from a GeoTIFF or a level of
        one, its place on the map.

    Returns
    -------
    Outlines
        It has ``polygons``, ``save(path)`` for GeoJSON and SVG, and ``__geo_interface__``, and
        shows as an image in a notebook. x runs along a row and y down a column, from the outer
        corner of the first pixel.

    See Also
    --------
    mesh : Triangles that fill the regions, or the surfaces of a volume's regions.

    Examples
    --------
    >>> import parcella as pc
    >>> shapes = pc.outlines([[1, 2], [1, 2]], spacing=0.5)
    >>> [[shell]] = shapes.polygons[2]
    >>> shell.min(axis=0), shell.max(axis=0)
    (array([0.5, 0. ]), array([1., 1.]))
    """
    regions, steps, placement = checked_labels(labels, spacing)
    if like is not None:
        placement = placement_of(like, regions.shape)
        if spacing is None and placement.spacing:
            steps = np.array(placement.spacing[::-1])
    if regions.ndim != 2:
        raise ValueError(
            f"outlines need the labels of an image, not of a volume of shape {regions.shape}; "
            "take one plane, or make a mesh of its surfaces"
        )
    walls, label_of = smooth_boundaries(regions)
    walls = simplified(walls, np.ones(2))
    points = walls.points * steps
    polygons: dict[int, list[list[np.ndarray]]] = {}
    for piece, own in rings(walls, label_of).items():
        closed = [points[np.append(ring, ring[0])] for ring in own]
        polygons.setdefault(int(label_of[piece]), []).append(closed)
    on_map = placement.georeference and (placement.georeference, steps)
    return Outlines(dict(sorted(polygons.items())), steps * regions.shape[::-1], on_map)
