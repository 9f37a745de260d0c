"""GeoTIFF in, and GeoTIFF and GeoJSON out, as GDAL sees them."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.features
import rasterio.warp
import shapely
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.control import GroundControlPoint
from rasterio.transform import Affine

import parcella as pc
from parcella._cli import main

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("ignore:Use `@` matmul"),  # within rasterio
]

FIELDS = np.random.default_rng(0).normal(100, 3, (64, 96)).astype("i2")
FIELDS[:, 40:] += 40
FIELDS[20:40, 10:25] += 90
NORTH_UP = Affine(30, 0, 500_000, 0, -20, 4_000_000)
PLACES = {
    "utm": {"crs": "EPSG:32618", "transform": NORTH_UP},
    "turned": {"crs": "EPSG:32618", "transform": Affine(24, 18, 500_000, 18, -24, 4_000_000)},
    "degrees": {"crs": "EPSG:4326", "transform": Affine(0.01, 0, 10, 0, -0.01, 50)},
    "custom": {"crs": "+proj=laea +lat_0=52 +lon_0=10 +ellps=GRS80", "transform": NORTH_UP},
    "antimeridian": {"crs": "EPSG:32660", "transform": Affine(300, 0, 820_000, 0, -300, 99_000)},
}


def run(line):
    return main(line.split())


def save(bands=FIELDS[None], name="a.tif", is_point=False, **profile):
    count, height, width = bands.shape
    with rasterio.open(
        name, "w", "GTiff", width, height, count, dtype=bands.dtype, **PLACES["utm"] | profile
    ) as raster:
        raster.write(bands)
        raster.update_tags(AREA_OR_POINT="Point" if is_point else "Area")


@pytest.mark.parametrize(
    ("dtype", "no_data"),
    [("i2", -9999), ("f4", np.nan), ("f4", -3.4e38), ("f4", np.finfo("f4").min), ("u2", 0)],
)
def test_no_data_is_left_out(dtype, no_data, caplog):
    values = FIELDS.astype(dtype)
    values[:8] = no_data
    save(values[None], nodata=no_data)
    assert run("segment a.tif -o l.tif") == 0
    for labels in (
        pc.segment("a.tif"),
        tifffile.imread("l.tif"),
        pc.segment_blocks("a.tif").compute(),
    ):
        assert not labels[:8].any() and labels[8:].all() and labels[50, 5] != labels[50, 60]
    assert pc.measure(np.ones(values.shape, int), "a.tif")["min_0"] == FIELDS[8:].min()
    assert not caplog.records


def test_a_black_band_alone_is_still_data():
    bands = np.full((3, 8, 8), 9, np.uint8)
    bands[0, :4], bands[:, :2] = 0, 0
    save(bands, nodata=0)
    with rasterio.open("a.tif") as raster:
        assert_array_equal(pc.read_image("a.tif").mask[..., 0], raster.dataset_mask() == 0)


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_mask_band_at_every_level(is_inside):
    save()
    valid = np.tile(np.arange(96) >= 32, (64, 1))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=is_inside), rasterio.open("a.tif", "r+") as raster:
        raster.write_mask(valid)
        raster.build_overviews([2])
    assert_array_equal(pc.segment("a.tif") > 0, valid)
    assert_array_equal(pc.segment("a.tif", level=1) > 0, valid[::2, ::2])


@pytest.mark.parametrize("is_point", [False, True])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("place", PLACES)
def test_labels_and_outlines_lie_on_the_map(place, level, is_point):
    save(is_point=is_point, **PLACES[place])
    with rasterio.open("a.tif", "r+") as raster:
        raster.build_overviews([2])
    assert run(f"segment a.tif -o l.tif --contours c.tif --n-segments 3 --level {level}") == 0
    assert run("mesh l.tif -o o.geojson") == 0
    with rasterio.open("a.tif", **({"overview_level": 0} if level else {})) as raster:
        for name, no_data in (("c.tif", None), ("l.tif", 0)):
            with rasterio.open(name) as output:
                assert (output.crs, output.shape, output.nodata) == (
                    raster.crs,
                    raster.shape,
                    no_data,
                )
                assert_allclose(output.transform, raster.transform)
                labels = output.read(1)
    written = json.loads(Path("o.geojson").read_text())
    assert "crs" not in written
    shapes = [
        (feature["geometry"], feature["properties"]["label"]) for feature in written["features"]
    ]
    polygons = [shapely.geometry.shape(shape) for shape, _ in shapes]
    assert shapely.coverage_is_valid(polygons) and all(p.geoms[0].exterior.is_ccw for p in polygons)
    back = [(rasterio.warp.transform_geom("EPSG:4326", raster.crs, s), k) for s, k in shapes]
    painted = rasterio.features.rasterize(back, labels.shape, transform=raster.transform)
    assert np.mean(painted == labels) > 0.995
    assert pc.outlines(labels, like="a.tif").__geo_interface__ == written


def test_ground_control_points():
    corners = [(0, 0), (0, 96), (64, 0), (64, 96)]
    points = [GroundControlPoint(r, c, 10 + c / 100, 50 - r / 100) for r, c in corners]
    save(crs="EPSG:4326", transform=None, gcps=points)
    assert run("segment a.tif -o l.tif --n-segments 1") == 0
    with rasterio.open("l.tif") as output:
        assert [(p.row, p.col, p.x, p.y) for p in output.gcps[0]] == [
            (p.row, p.col, p.x, p.y) for p in points
        ]
    shape = shapely.geometry.shape(
        pc.outlines("l.tif").__geo_interface__["features"][0]["geometry"]
    )
    assert_allclose(shape.bounds, (10, 49.36, 10.96, 50))


def test_outlines_without_rasterio(monkeypatch):
    save(np.ones((1, 4, 5), "i4"))
    save(np.ones((1, 4, 5), "i4"), "custom.tif", **PLACES["custom"])
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.warns(UserWarning, match=r"EPSG:32618.*parcella\[geo\]"):
        written = pc.outlines("a.tif").__geo_interface__
    assert written["crs"]["properties"]["name"].endswith("EPSG::32618")
    bounds = shapely.geometry.shape(written["features"][0]["geometry"]).bounds
    assert bounds == (500_000, 3_999_920, 500_150, 4_000_000)
    with pytest.raises(ImportError, match=r"parcella\[geo\]"):
        pc.outlines("custom.tif").save("o.geojson")


def test_sizes_are_in_the_maps_units_but_windows_in_pixels():
    save(transform=Affine(30, 0, 500_000, 0, -30, 4_000_000))
    assert pc.measure(np.ones(FIELDS.shape, int), "a.tif")["area"] == FIELDS.size * 900
    assert_array_equal(pc.segment("a.tif", 9, window=5), pc.segment(FIELDS, 9, window=5))
    assert pc.pixel_graph("a.tif").n_edges == pc.pixel_graph(FIELDS).n_edges


def test_the_user_is_told_when_the_place_is_lost_or_differs(capsys):
    save()
    save(name="mask.tif", transform=Affine(30, 0, 500_060, 0, -20, 4_000_000))
    assert run("segment a.tif -o l.png --mask mask.tif") == 0
    told = capsys.readouterr().err
    assert "l.png cannot hold the coordinates" in told and "mask.tif lies elsewhere" in told
    assert "crs" not in pc.outlines(pc.read_image("a.tif")[8:] > 120).__geo_interface__
    with pytest.raises(ValueError, match=r"labels have shape \(2, 2\), but a.tif has \(64, 96\)"):
        pc.outlines(np.eye(2), like="a.tif")
