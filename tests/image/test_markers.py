from pathlib import Path

import numpy as np
import pytest
import skimage.data
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from shapes import balls
from skimage.measure import label

import parcella as pc
from parcella._base.team import Team
from parcella._community.markers import contest, weights
from parcella._community.markers.paths import nearest_labels
from parcella._community.markers.pieces import split
from parcella._community.markers.terrain import Terrain
from parcella._graph.contacts import contacts_of
from parcella._graph.grid import Grid

RNG = np.random.default_rng
FIXTURES = Path(__file__).parent.parent / "fixtures"
CENTRES = [(24, 22), (26, 98), (70, 36), (68, 92)]
DISCS = balls((96, 128), CENTRES, 13)
IMAGE = RNG(0).normal(ndimage.gaussian_filter(1.0 * (DISCS > 0), 1), 0.1)
TREE = pc.segment_hierarchy(IMAGE)


def dots(shape, places):
    markers = np.zeros(shape, np.int32)
    for place, key in places.items():
        markers[place] = key
    return markers


MARKERS = dots(DISCS.shape, {CENTRES[0]: 7, CENTRES[3]: 3, (48, 64): 900})


def iou(a, b):
    return (a & b).sum() / (a | b).sum()


def assert_grown_from(labels, markers):
    """Marks keep their ids, and every piece holds a mark."""
    assert_array_equal(labels[markers > 0], markers[markers > 0])
    pieces = label(labels, connectivity=1)
    assert set(pieces[markers > 0]) == set(range(1, pieces.max() + 1))


def test_clicks_pick_their_own_objects_and_not_the_look_alikes():
    labels = pc.segment(IMAGE, markers=MARKERS)
    assert labels.dtype == np.int32 and set(labels.ravel()) == {3, 7, 900}
    assert iou(labels == 7, DISCS == 1) > 0.95 and iou(labels == 3, DISCS == 4) > 0.95
    assert_array_equal(TREE.cut(markers=MARKERS), labels)


def test_a_volume_with_long_steps():
    truth = balls((48, 48, 64), [(24, 24, 16), (24, 24, 46)], 11)[::3]
    markers = dots(truth.shape, {(8, 24, 16): 1, (8, 24, 46): 2, (1, 3, 30): 3})
    labels = pc.segment(RNG(0).normal(truth > 0, 0.15), markers=markers, spacing=(3, 1, 1))
    assert min(iou(labels == key, truth == key) for key in (1, 2)) > 0.9


def test_a_thousand_labels():
    y, x = np.indices((384, 384))
    truth = 1 + y // 12 * 32 + x // 12
    image = RNG(0).normal((y // 12 % 2) * 2 + x // 12 % 2, 0.1)
    labels = pc.segment(image, markers=truth * (y % 12 == 4) * (x % 12 == 7))
    assert (labels == truth).mean() > 0.95


def test_markers_divide_flat_ground_about_halfway():
    markers = np.zeros((80, 120), np.int32)
    markers[:, 20], markers[:, 100] = 1, 2
    labels = pc.segment(RNG(0).normal(size=markers.shape), markers=markers)
    assert (labels[:, :40] == 1).mean() > 0.98 and (labels[:, 80:] == 2).mean() > 0.98


def test_markers_in_one_leaf_share_it_by_distance():
    tree = pc.segment_hierarchy(np.zeros((9, 20)), min_size=180)
    assert tree.n_leaves == 1
    labels = tree.cut(markers=dots((9, 20), {(4, 2): 5, (4, 13): 6}))
    assert_array_equal(labels, np.broadcast_to(5 + (np.arange(20) > 7), (9, 20)))


@pytest.mark.parametrize("like", [1, 2])
def test_an_unmarked_part_joins_the_neighbour_that_it_looks_like(like):
    colors = np.array([[0, 0, 0], [200, 60, 40], [40, 80, 200]])
    parts = np.repeat([1, 0, like, 0, 2], [45, 5, 40, 5, 45])  # dark bars on both of its sides
    image = RNG(0).normal(colors[np.broadcast_to(parts, (90, 140))], 6)
    markers = np.zeros((90, 140), np.int32)
    markers[20:70, 20], markers[20:70, 120] = 1, 2
    assert (pc.segment(image, markers=markers)[:, 52:88] == like).all()


def test_a_stroke_that_strays_over_the_edge_takes_little_with_it():
    markers = np.zeros_like(MARKERS)
    markers[24, 15:38], markers[48, 10:120] = 1, 2
    assert iou(TREE.cut(markers=markers) == 1, DISCS == 1) > 0.85


@given(
    st.integers(0, 10**6),
    st.lists(st.integers(1, 12), min_size=2, max_size=3),
    st.sampled_from([0.01, 0.1, 0.6, 1]),
    st.booleans(),
)
def test_any_markers_are_kept_and_reach_all_that_they_touch(seed, shape, share, is_masked):
    rng = RNG(seed)
    mask = rng.random(shape) < (0.7 if is_masked else 1)
    markers = rng.choice([1, 2, 9, 2**31 - 1], shape) * (rng.random(shape) < share) * mask
    mask.flat[0], markers.flat[0] = True, 2
    image = rng.integers(0, 1 + seed % 4, shape)
    labels = pc.segment(image, markers=markers, mask=mask, channel_axis=None)
    assert_grown_from(labels, markers)
    parts = label(mask, connectivity=1)
    assert_array_equal(labels > 0, np.isin(parts, parts[markers > 0]))


def test_ids_are_only_names():
    image = skimage.data.coffee()[::3, ::3]
    markers = RNG(0).integers(1, 9, image.shape[:2]) * (RNG(1).random(image.shape[:2]) < 1e-3)
    tree, renamed = pc.segment_hierarchy(image), np.array([0, 40, 7, 1000, 2, 5, 31, 6, 1])
    assert_grown_from(labels := tree.cut(markers=markers), markers)
    assert (tree.cut(markers=renamed[markers]) == renamed[labels]).mean() > 0.999


@pytest.mark.parametrize("convert", [np.float32, np.uint16, np.asfortranarray, np.ndarray.tolist])
def test_markers_of_any_layout(convert):
    assert_array_equal(TREE.cut(markers=convert(MARKERS)), TREE.cut(markers=MARKERS))


def test_a_saved_tree_answers_alike(tmp_path):
    tree = pc.segment_hierarchy(IMAGE, spacing=(2, 1))
    tree.save(tmp_path / "tree.npz")
    loaded = pc.Hierarchy.load(tmp_path / "tree.npz")
    assert_array_equal(loaded.cut(markers=MARKERS), tree.cut(markers=MARKERS))


def saved(path, **changes):
    TREE.save(path)
    with np.load(path) as archive:
        arrays = {key: value for key, value in {**archive, **changes}.items() if value is not None}
    np.savez(path, **arrays)
    return path


def test_a_tree_of_version_1_takes_markers(tmp_path):
    old = saved(tmp_path / "old.npz", parcella_hierarchy_version=1, looks=None, spacing=None)
    assert iou(pc.Hierarchy.load(old).cut(markers=MARKERS) == 7, DISCS == 1) > 0.95


@pytest.mark.parametrize("version", [1, 2])
def test_the_stored_examples_take_markers(version):
    tree = pc.Hierarchy.load(FIXTURES / f"picture-v{version}.npz")
    labels = tree.cut(markers=[[4, 0, 0, 0], [0, 0, 0, 8]])
    assert labels[:, :2].tolist() == [[4, 4], [0, 4]] and labels[1, 2:].tolist() == [8, 8]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"looks": None}, "looks"),
        ({"looks": np.zeros((3, 2))}, "do not match its leaves"),
        ({"looks": np.zeros((TREE.n_leaves, 1))}, "do not match its leaves"),
        ({"looks": np.full((TREE.n_leaves, 2), np.nan)}, "out of range"),
        ({"looks": np.full((TREE.n_leaves, 2), -1.0)}, "out of range"),
        ({"spacing": np.ones(3)}, "spacing needs"),
        ({"spacing": np.zeros(2)}, "spacing"),
    ],
)
def test_damaged_looks_are_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        pc.Hierarchy.load(saved(tmp_path / "bad.npz", **changes))


def test_files_give_their_stored_ids(tmp_path):
    markers = (MARKERS % 256).astype(np.uint8)
    palette = Image.fromarray(markers).convert("P")
    palette.putpalette(RNG(0).integers(0, 256, 768).tolist())
    palette.save(tmp_path / "palette.png")
    tifffile.imwrite(tmp_path / "white.tif", markers, photometric="miniswhite")
    layer = np.dstack([markers, *[np.zeros_like(markers)] * 2, np.uint8(255) * (markers > 0)])
    layer[markers == 0, :3] = 255
    Image.fromarray(layer).save(tmp_path / "layer.png")
    for name in ("palette.png", "white.tif", "layer.png"):
        assert_array_equal(pc.segment(IMAGE, markers=tmp_path / name), TREE.cut(markers=markers))
    Image.fromarray(markers).save(tmp_path / "strokes.jpg")
    with pytest.raises(ValueError, match="JPEG"):
        pc.segment(IMAGE, markers=tmp_path / "strokes.jpg")


def test_a_label_that_the_mask_hides_is_named():
    with pytest.warns(UserWarning, match="marker 7 "):
        labels = pc.segment(IMAGE, markers=MARKERS, mask=DISCS != 1)
    assert set(labels.ravel()) == {0, 3, 900}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"markers": 0 * MARKERS}, "all 0"),
        ({"markers": -MARKERS}, "from 0 to"),
        ({"markers": MARKERS / 2}, "whole numbers"),
        ({"markers": MARKERS.T}, r"shape \(128, 96\)"),
        ({"markers": [(24, 22), (3, 3)]}, "label image"),
        ({"markers": 5}, "label image"),
        ({"markers": MARKERS, "n_segments": 3}, "no n_segments"),
        ({"markers": MARKERS, "resolution": 2}, "or resolution"),
    ],
)
def test_bad_markers(keywords, message):
    for call in (TREE.cut, lambda **given: pc.segment(IMAGE, **given)):
        with pytest.raises(ValueError, match=message):
            call(**keywords)


def test_a_graph_takes_no_markers():
    with pytest.raises(ValueError, match="not of a graph"):
        pc.paris(1 - np.eye(3)).cut(markers=[1, 0, 2])


def test_the_tables_name_the_terms_in_their_order():
    with Team(1) as team:
        pieces = split(TREE._leaves, MARKERS, Grid.checked(TREE.shape), team)
        held = contest.Contest(Terrain.of(pieces, TREE._stored, 2), team)
        for text, table in zip(
            (weights.FIRST, weights.LATER), contest.stored_tables(), strict=True
        ):
            assert [line.split()[0] for line in text.strip().splitlines()] == held.row_names()
            held.weigh(table)


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_nearest_labels_are_those_of_separate_searches(seed, count):
    rng = RNG(seed)
    costs = np.triu(rng.uniform(0.1, 1, (25, 25)) * (rng.random((25, 25)) < 0.15), 1)
    graph = sparse.csr_array(costs + costs.T)
    marks = rng.permutation(np.append([0, 1, 2, 3, 3, 0], np.full(19, -1))).astype(np.int32)
    barred = graph.toarray() * (marks < 0)
    apart = [dijkstra(barred, indices=np.flatnonzero(marks == k), min_only=True) for k in range(4)]
    with Team(1) as team:
        arrays = graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
        labels, lengths = nearest_labels(*arrays, marks, count, team)
    np.testing.assert_allclose(lengths, np.sort(apart, 0).T[:, :count])
    assert_array_equal(labels, np.where(lengths < np.inf, np.argsort(apart, 0).T[:, :count], -1))


@given(st.integers(0, 10**6), st.lists(st.integers(1, 6), min_size=3, max_size=3))
def test_contacts_are_those_of_a_count_over_faces(seed, shape):
    labels, face_areas = RNG(seed).integers(-1, 4, shape, np.int32), np.array([0.25, 0.5, 1])
    expected, found = np.zeros((5, 5)), np.zeros((4, 4))
    for axis, area in enumerate(face_areas):
        along = np.moveaxis(labels, axis, 0)
        np.add.at(expected, (along[:-1], along[1:]), area)
    with Team(1) as team:
        sizes, centres, pairs, areas = contacts_of(labels, 4, face_areas, team)
    found[tuple(pairs.T)] = areas
    assert_array_equal(found, np.triu(expected + expected.T, 1)[:4, :4])
    assert sizes.tolist() == [(labels == k).sum() for k in range(4)]
    sums = [np.argwhere(labels == k).sum(0) for k in range(4)]
    np.testing.assert_allclose(centres * sizes[:, np.newaxis], sums)
