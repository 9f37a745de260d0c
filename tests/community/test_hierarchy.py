import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
import skimage.data
from dense import same_partition
from PIL import Image
from scipy.cluster import hierarchy as scipy_hierarchy
from skimage.segmentation import find_boundaries

import parcella as pc

PHOTO = skimage.data.chelsea()[::3, ::3]


@pytest.fixture(scope="module")
def tree():
    return pc.segment_hierarchy(PHOTO)


@pytest.fixture(scope="module")
def islands():
    mask = np.ones(PHOTO.shape[:2], bool)
    mask[:, [40, 90]] = False
    return pc.segment_hierarchy(PHOTO, mask=mask)


def test_cuts_are_those_of_segment(tree):
    np.testing.assert_array_equal(tree.cut(), pc.segment(PHOTO))
    np.testing.assert_array_equal(tree.cut(12), pc.segment(PHOTO, n_segments=12))
    np.testing.assert_array_equal(tree.cut(resolution=3), pc.segment(PHOTO, resolution=3))
    for count in (1, 2, 77, tree.n_leaves):
        assert np.unique(tree.cut(count)).tolist() == list(range(1, count + 1))


def test_an_impossible_count_warns(tree, islands):
    with pytest.warns(UserWarning, match="min_size"):
        assert tree.cut(10**9).max() == tree.n_leaves
    with pytest.warns(UserWarning, match="3 separate pieces"):
        assert islands.cut(1).max() == 3
    with pytest.warns(UserWarning, match="finest cut") as caught:
        pc.segment(PHOTO, 10**9)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("which", ["tree", "islands"])
def test_scipy_cuts_the_linkage_as_we_do(which, request):
    tree = request.getfixturevalue(which)
    linkage, leaves = tree.linkage(), tree.cut(tree.n_leaves)
    assert scipy_hierarchy.is_valid_linkage(linkage, throw=True)
    assert scipy_hierarchy.is_monotonic(linkage)
    assert linkage[-1, 3] == tree.n_leaves
    for resolution in (2, 10):
        flat = scipy_hierarchy.fcluster(linkage, 1 / resolution, "distance")
        assert same_partition(np.append(0, flat)[leaves], tree.cut(resolution=resolution))


@pytest.mark.parametrize("resolution", [0.7, 1, 8])
def test_contours_outline_each_cut(tree, resolution):
    outlined = tree.contours() >= 1 / (1 + resolution)
    np.testing.assert_array_equal(outlined, find_boundaries(tree.cut(resolution=resolution)))


def test_saving_and_pickling_keep_everything(islands, tmp_path):
    islands.save(tmp_path / "tree")
    assert [path.name for path in tmp_path.iterdir()] == ["tree"]
    for copy in (pc.Hierarchy.load(tmp_path / "tree"), pickle.loads(pickle.dumps(islands))):
        np.testing.assert_array_equal(copy.cut(20), islands.cut(20))
        np.testing.assert_array_equal(copy.linkage(), islands.linkage())


def test_a_hierarchy_of_nothing(tmp_path):
    pc.segment_hierarchy(PHOTO, mask=np.zeros(PHOTO.shape[:2])).save(tmp_path / "none.npz")
    empty = pc.Hierarchy.load(tmp_path / "none.npz")
    assert not empty.cut().any()
    assert not empty.contours().any()
    assert empty.linkage().shape == (0, 4)


@pytest.mark.parametrize(
    ("key", "spoil", "words"),
    [
        ("parcella_hierarchy_version", lambda _: 3, "newer Parcella"),
        ("merges", lambda merges: merges[::-1], "tree"),
        ("merges", lambda merges: merges * 0, "tree"),
        ("merges", lambda merges: merges.astype("i8") + 2**32, "tree"),
        ("merges", lambda merges: merges[1:], "disagree"),
        ("heights", lambda heights: heights[::-1], "rise"),
        ("heights", lambda heights: heights.astype(object), "wrong type"),
        ("leaves", lambda leaves: leaves + 1, "disagree"),
        ("leaves", lambda leaves: leaves.astype(float), "wrong type"),
        ("n_leaves", lambda _: 10**12, "disagree"),
    ],
)
def test_a_spoiled_file_is_refused(tree, tmp_path, key, spoil, words):
    path = tmp_path / "tree.npz"
    tree.save(path)
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **{**arrays, key: spoil(arrays[key])})
    with pytest.raises(ValueError, match=rf"tree\.npz.*{words}"):
        pc.Hierarchy.load(path)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_loading_never_unpickles(tree, tmp_path):
    path, sprung = tmp_path / "tree.npz", tmp_path / "sprung"
    tree.save(path)
    with np.load(path) as archive:
        arrays = dict(archive)
    for key in [*arrays, "names"]:
        np.savez(path, **{**arrays, key: np.array([Trap(sprung)])})
        with pytest.raises(ValueError, match=key):
            pc.Hierarchy.load(path)
    path.write_bytes(pickle.dumps(Trap(sprung)))
    with pytest.raises(ValueError, match="zip"):
        pc.Hierarchy.load(path)
    assert not sprung.exists()


def test_a_tiny_file_that_declares_a_huge_size_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("parcella._base.memory.memory_limit", lambda: 2**30)
    path = tmp_path / "tree.npz"
    empty = {"parcella_hierarchy_version": 1, "merges": np.zeros((0, 2), int), "heights": []}
    np.savez(path, **empty, n_leaves=10**9)
    with pytest.raises(MemoryError, match="1,000,000,000 leaves"):
        pc.Hierarchy.load(path)
    np.savez(path, **empty, n_leaves=1)
    with zipfile.ZipFile(path, "a") as archive, archive.open("leaves.npy", "w") as stream:
        header = {"descr": "<i4", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(stream, header)
    with pytest.raises(ValueError, match="leaves is shorter than its shape"):
        pc.Hierarchy.load(path)


def test_a_cut_off_file_is_refused(tree, tmp_path):
    path = tmp_path / "tree.npz"
    tree.save(path)
    whole = path.read_bytes()
    for length in (0, 3, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"tree\.npz"):
            pc.Hierarchy.load(path)


def test_a_notebook_shows_the_contours(tree):
    shown = np.asarray(Image.open(io.BytesIO(tree._repr_png_())))
    np.testing.assert_allclose(shown, 255 * (1 - tree.contours()), atol=1)


def test_a_tree_pickled_before_trees_had_looks_can_be_cut_and_saved(tree, tmp_path):
    old = pc.Hierarchy.__new__(pc.Hierarchy)
    for name in "_merges", "_heights", "_n_leaves", "_leaves", "_names":
        setattr(old, name, getattr(tree, name))
    pickle.loads(pickle.dumps(old)).save(tmp_path / "tree.npz")
    np.testing.assert_array_equal(pc.Hierarchy.load(tmp_path / "tree.npz").cut(9), tree.cut(9))
