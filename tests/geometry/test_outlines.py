import json
import pickle
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from shapes import ball, label_arrays, layouts

import parcella as pc


def geometries(labels, **keywords):
    features = pc.outlines(labels, **keywords).__geo_interface__["features"]
    return {f["properties"]["label"]: shapely.geometry.shape(f["geometry"]) for f in features}


@settings(max_examples=30)
@given(label_arrays(2, 30))
def test_every_piece_is_a_valid_polygon_of_its_own_area(labels):
    found = geometries(labels)
    assert list(found) == sorted(set(labels.ravel()) - {0})
    for label, shape in found.items():
        assert shape.is_valid, shapely.is_valid_reason(shape)
        pieces, _ = ndimage.label(labels == label)
        areas = sorted(part.area for part in shape.geoms)
        assert areas == pytest.approx(sorted(np.bincount(pieces.ravel())[1:]), rel=0.05)
        assert all(
            p.exterior.is_ccw and not any(h.is_ccw for h in p.interiors) for p in shape.geoms
        )
    assert shapely.coverage_is_valid(list(found.values()) or [shapely.Polygon()])


@settings(max_examples=20)
@given(label_arrays(2, 30))
def test_neighbours_share_every_edge_and_fill_the_picture(labels):
    result = pc.outlines(labels + 1)
    edges = Counter(
        edge
        for pieces in result.polygons.values()
        for piece in pieces
        for ring in piece
        for edge in pairwise(map(tuple, ring.tolist()))
    )
    assert set(edges.values()) == {1}
    frame = shapely.box(0, 0, *labels.shape[::-1])
    unshared = shapely.MultiLineString([edge for edge in edges if edge[::-1] not in edges])
    assert unshared.equals(frame.exterior)
    shapes = [shapely.geometry.shape(f["geometry"]) for f in result.__geo_interface__["features"]]
    assert shapely.area(shapes).sum() == pytest.approx(labels.size)


def test_a_disc_has_no_staircase():
    found = geometries(ball(30))
    [disc] = found[2].geoms
    assert disc.length == pytest.approx(2 * np.pi * 30, rel=0.01)
    assert disc.exterior.hausdorff_distance(shapely.Point(34, 34).buffer(30, 64).exterior) < 0.5
    assert found[1].geoms[0].interiors[0].equals(disc.exterior)


@pytest.mark.parametrize("slope", [0.1, 0.37, 1])
def test_a_slanted_line_is_straight(slope):
    y, x = np.indices((80, 60)) + 0.5
    above, below = geometries(1 + (y > 10.2 + slope * x)).values()
    assert above.intersection(below).length == pytest.approx(60 * np.hypot(1, slope), rel=0.01)


def test_rectangles_keep_their_corners_in_physical_units():
    labels = np.full((20, 30), 7)
    labels[4:10, 5:25] = 0
    labels[15:] = 2**31 - 1
    found = geometries(labels, spacing=(2, 0.5))
    assert found[7].equals(shapely.box(0, 0, 15, 30) - shapely.box(2.5, 8, 12.5, 20))
    assert found[2**31 - 1].equals(shapely.box(0, 30, 15, 40))
    assert shapely.get_num_coordinates(found[7]) == 10


def test_a_hole_may_touch_the_shell_diagonally():
    [polygon] = geometries([[0, 1, 1], [1, 0, 1], [1, 1, 1]])[1].geoms
    assert polygon.is_valid
    assert len(polygon.interiors) == 1


def test_a_thin_line_keeps_its_area():
    labels = np.ones((90, 260), int)
    labels[5 + np.arange(250) // 4, 5 + np.arange(250)] = 2
    labels[5 + np.arange(250) // 4, 6 + np.arange(250)] = 2
    assert geometries(labels)[2].area == pytest.approx(np.sum(labels == 2), rel=0.02)


@settings(max_examples=10)
@given(label_arrays(2, 8), st.sampled_from(["u1", "i2", "u8", "?"]), layouts())
def test_type_layout_and_masked_values_do_not_matter(labels, dtype, stored):
    labels = labels.astype(dtype)
    masked = np.ma.MaskedArray(stored(np.where(labels, labels, labels.dtype.type(1))), labels == 0)
    assert pc.outlines(masked).__geo_interface__ == pc.outlines(labels.tolist()).__geo_interface__


def test_files(tmp_path):
    result = pickle.loads(pickle.dumps(pc.outlines(ball(5), spacing=1e-9)))
    result.save(tmp_path / "a.geojson")
    result.save(tmp_path / "a.svg")
    assert json.loads((tmp_path / "a.geojson").read_text()) == result.__geo_interface__
    paths = ElementTree.parse(tmp_path / "a.svg").findall(".//{*}path")
    assert [(path[0].text, path.get("d").count("M")) for path in paths] == [("1", 2), ("2", 1)]
    assert result._repr_svg_().startswith("<svg")
    with pytest.raises(ValueError, match="geojson"):
        result.save(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("labels", "spacing", "error", "words"),
    [
        ([[0.5]], None, ValueError, "whole numbers"),
        ([[np.nan]], None, ValueError, "whole numbers"),
        ([[np.inf]], None, ValueError, "from 0"),
        ([["a"]], None, TypeError, "whole numbers"),
        ("labels.png", None, FileNotFoundError, "labels.png"),
        (np.broadcast_to(1, (2**16, 2**16)), None, ValueError, "limit"),
        ([1, 2], None, ValueError, "shape"),
        (np.ones((0, 3), int), None, ValueError, "shape"),
        (np.ones((2, 2, 2), int), None, ValueError, "volume"),
        ([[-1]], None, ValueError, "from 0"),
        ([[2**31]], None, ValueError, "from 0"),
        ([[1]], (1, 2, 3), ValueError, "spacing"),
        ([[1]], 0, ValueError, "spacing"),
        ([[1]], (1, 1e9), ValueError, "spacing"),
        ([[1, 1]], 1e308, ValueError, "spacing"),
    ],
)
def test_bad_input(labels, spacing, error, words):
    with pytest.raises(error, match=words):
        pc.outlines(labels, spacing=spacing)


def test_labels_may_be_stored_as_floats():
    labels = np.eye(4, dtype=int) + 1
    assert pc.outlines(labels * 1.0).__geo_interface__ == pc.outlines(labels).__geo_interface__
