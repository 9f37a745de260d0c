"""Put the outlines of a GeoTIFF's regions on the Earth."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.warn import warn
from .._io.georeference import Georeference

Polygons = dict[int, list[list[np.ndarray]]]
_Mapping = Callable[[np.ndarray], np.ndarray]

_LONGEST_EDGE = 32  # pixels: a straight line on the map is curved in longitude and latitude


def on_the_earth(
    polygons: Polygons, georeference: Georeference, steps: np.ndarray
) -> tuple[Polygons, dict[str, Any]]:
    """Return the polygons as GeoJSON has them, and the members that say how to read them."""
    mapping, members = _mapping(georeference)
    rings = [_divided(ring / steps) for pieces in polygons.values() for p in pieces for ring in p]
    if not rings:
        return {}, members
    ends = np.cumsum([len(ring) for ring in rings])
    placed = iter(np.split(mapping(np.concatenate(rings)), ends[:-1]))
    return {
        label: [[_turned(next(placed), k == 0) for k in range(len(piece))] for piece in pieces]
        for label, pieces in polygons.items()
    }, members


def _mapping(georeference: Georeference) -> tuple[_Mapping, dict[str, Any]]:
    """Return the function from (column, row) to the coordinates that are written."""
    matrix, code = georeference.transform, georeference.epsg

    def on_the_map(points: np.ndarray) -> np.ndarray:
        assert matrix is not None
        return points @ matrix[:, :2].T + matrix[:, 2]

    if matrix is not None and code == 4326:
        return on_the_map, {}
    try:
        require("rasterio", "geo", "give a map's outlines in longitude and latitude")
    except ImportError as error:
        if matrix is None or code is None:
            raise
        warn(f"the outlines are in EPSG:{code}, which a GIS reads but a web map may not: {error}")
        name = {"name": f"urn:ogc:def:crs:EPSG::{code}"}
        return on_the_map, {"crs": {"type": "name", "properties": name}}
    return _with_rasterio(georeference), {}


def _with_rasterio(georeference: Georeference) -> _Mapping:
    import rasterio.transform
    import rasterio.warp
    import tifffile

    # GDAL knows every way in which the tags can spell a coordinate system.
    stub = io.BytesIO()
    tifffile.imwrite(stub, np.zeros((1, 1), np.uint8), extratags=georeference.extra_tags())
    with rasterio.MemoryFile(stub.getvalue()) as file, file.open() as raster:
        transform, system = raster.gcps if raster.gcps[0] else (raster.transform, raster.crs)
        if georeference.transform is None and not raster.gcps[0]:
            raise ValueError("the image is placed only by a sensor model; orthorectify it first")
    if not (is_known := bool(system and (system.is_geographic or system.is_projected))):
        warn("the image names no coordinate system, so the outlines are in its own coordinates")

    def mapping(points: np.ndarray) -> np.ndarray:
        x, y = rasterio.transform.xy(transform, points[:, 1], points[:, 0], offset="ul")
        if not is_known:
            return np.column_stack([x, y])
        longitudes, latitudes = np.array(rasterio.warp.transform(system, "EPSG:4326", x, y))
        if not np.isfinite(longitudes + latitudes).all():
            raise ValueError("some outlines lie off the Earth; mask those pixels out")
        # Across the antimeridian, longitudes go on past 180 so that polygons stay whole.
        eastward = longitudes % 360
        is_across = np.ptp(longitudes) > 180 > np.ptp(eastward)
        return np.column_stack([eastward if is_across else longitudes, latitudes])

    return mapping


def _divided(ring: np.ndarray) -> np.ndarray:
    """Cut long edges evenly, at the same points whichever neighbour's ring they are in."""
    starts, ends = ring[:-1], ring[1:]
    counts = np.maximum(np.ceil(np.hypot(*(ends - starts).T) / _LONGEST_EDGE), 1).astype(int)
    edge = np.repeat(np.arange(len(counts)), counts)
    done = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge])[:, np.newaxis]
    whole = counts[edge, np.newaxis]
    points = starts[edge] * ((whole - done) / whole) + ends[edge] * (done / whole)
    return np.vstack([points, ring[-1:]])


def _turned(ring: np.ndarray, is_shell: bool) -> np.ndarray:
    """GeoJSON's shells run anticlockwise, and its holes clockwise."""
    x, y = (ring - ring[0]).T
    return ring if (x[:-1] @ y[1:] > x[1:] @ y[:-1]) == is_shell else ring[::-1]
