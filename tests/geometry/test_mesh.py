import os
import pickle
import signal
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from shapes import ball, gmsh_in_process, label_arrays, layouts, library

import parcella as pc
from parcella._base import memory
from parcella._geometry import triangles as triangulation


@pytest.fixture(scope="module")
def gmsh():
    with gmsh_in_process() as gmsh:
        yield gmsh


@pytest.fixture
def child_process(gmsh, monkeypatch, run_worker=triangulation._run_worker):
    """Run Gmsh as it is run for users."""
    monkeypatch.setattr(triangulation, "_run_worker", run_worker)


@pytest.fixture(scope="module", autouse=True)
def meshio():
    return library("meshio")


@pytest.fixture(scope="module")
def disc(gmsh):
    return pc.mesh(ball(40) * 5, spacing=1e-9)


def parts(mesh):
    return mesh.points, mesh.cells[0].data, mesh.cell_data["region"][0]


def areas(mesh):
    a, b, c = mesh.points[mesh.cells[0].data.T]
    return np.cross(b - a, c - a)[:, 2] / 2


def directed_edges(triangles):
    return Counter(e for a, b, c in triangles.tolist() for e in ((a, b), (b, c), (c, a)))


@settings(max_examples=8)
@given(labels=label_arrays(2, 20), spacing=st.sampled_from([(1, 1), (3, 0.5)]))
def test_triangles_conform_and_fill_the_picture(gmsh, labels, spacing):
    mesh = pc.mesh(labels + 1, spacing=spacing)
    points, triangles, tags = parts(mesh)
    pixels = areas(mesh) / np.prod(spacing)
    assert pixels.min() > 0
    assert pixels.sum() == pytest.approx(labels.size)
    assert np.bincount(tags - 1, pixels) == pytest.approx(np.bincount(labels.ravel()), rel=0.05)
    edges = directed_edges(triangles)
    assert set(edges.values()) == {1}
    ends = points[[edge for edge in edges if edge[::-1] not in edges], :2]
    extent = np.multiply(labels.shape, spacing)[::-1]
    assert ((ends == 0).all(1) | np.isclose(ends, extent).all(1)).any(1).all()
    assert len(np.unique(points, axis=0)) == len(points) == len(np.unique(triangles))


def test_masked_pixels_get_no_triangles(gmsh):
    labels = np.random.default_rng(0).choice([0, 4], (20, 20), p=[0.3, 0.7])
    mesh = pc.mesh(labels)
    assert set(parts(mesh)[2]) == {4}
    assert areas(mesh).sum() == pytest.approx(np.count_nonzero(labels), rel=0.02)


def test_refinement_ends_on_speckle(gmsh):
    labels = 1 + (np.random.default_rng(1).random((40, 40)) < 0.4)
    assert len(areas(pc.mesh(labels))) < 10 * labels.size


def test_triangles_are_well_shaped_and_finer_near_boundaries(disc):
    corners = disc.points[disc.cells[0].data] * 1e9
    radius = np.linalg.norm(corners.mean(1) - [44, 44, 0], axis=1)
    assert ((radius < 40) == (parts(disc)[2] == 10)).all()
    assert areas(disc)[radius < 20].mean() > 4 * areas(disc)[abs(radius - 40) < 2].mean()
    sides = np.sort(np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2))
    sines = 2e18 * areas(disc) / (sides[:, 1] * sides[:, 2])
    assert np.degrees(np.arcsin(sines.min())) > 20


def test_element_size_bounds_the_boundary_edges(gmsh):
    points, triangles, _ = parts(pc.mesh([[1]], spacing=10, element_size=1.3))
    edges = directed_edges(triangles)
    ends = points[[edge for edge in edges if edge[::-1] not in edges]]
    assert 0.65 < np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).max() <= 1.3
    with pytest.raises(ValueError, match="element size"):
        pc.mesh([[1]], element_size=1e-9)


def test_the_callers_gmsh_is_left_alone_on_any_thread(gmsh, disc, child_process):
    handler = signal.getsignal(signal.SIGINT)
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.option.setNumber("Mesh.RecombineAll", 1)
        with ThreadPoolExecutor(1) as pool:
            mesh = pool.submit(pc.mesh, ball(40) * 5, spacing=1e-9).result()
        assert np.array_equal(mesh.points, disc.points)
        assert gmsh.model.getCurrent() == "mine"
        assert gmsh.option.getNumber("Mesh.RecombineAll") == 1
    finally:
        gmsh.finalize()
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.fixture
def stand_in(child_process, monkeypatch, tmp_path):
    """The path of a script that is run in Gmsh's place. Its files must be gone afterwards."""
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    monkeypatch.setattr(triangulation, "_WORKER", tmp_path / "worker.py")
    yield tmp_path / "worker.py"
    assert os.listdir(tmp_path / "temporary") == []


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_child_process(stand_in):
    stand_in.write_text(
        "import os, signal, sys, time\n"
        "with open(__file__, 'w') as file: file.write(str(os.getpid()))\n"
        "sys.stderr.write('.' * 2**20)  # more than a pipe holds, so the parent is reading\n"
        "os.kill(os.getppid(), signal.SIGINT)\n"
        "time.sleep(30)\n"
        "os.remove(__file__)"
    )
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            pc.mesh([[1]])
    finally:
        signal.signal(signal.SIGINT, handler)
    assert stand_in.exists()
    with pytest.raises(ChildProcessError):  # it has been waited for
        os.waitpid(int(stand_in.read_text()), os.WNOHANG)


def test_a_failure_of_gmsh_is_passed_on(stand_in):
    stand_in.write_text("raise SystemExit('no room')")
    with pytest.raises(ValueError, match=r"Gmsh could not mesh .*: no room"):
        pc.mesh([[1]])


def test_every_format_keeps_the_tags_even_after_pickling(disc, meshio, tmp_path, capfd):
    points, triangles, tags = parts(disc)
    disc = pickle.loads(pickle.dumps(disc))
    read = {}
    for suffix, name in ((".vtu", "vtu"), (".inp", "abaqus"), (".msh", "gmsh")):
        disc.write(tmp_path / f"a{suffix}")
        read[suffix] = back = meshio.read(tmp_path / f"a{suffix}", name)
        assert np.allclose(back.points[:, :2], points[:, :2], rtol=1e-11, atol=0)
        assert np.array_equal(back.cells[0].data, triangles)
    assert isinstance(disc, meshio.Mesh)
    assert list(disc.cell_data) == ["region"]
    assert np.array_equal(read[".vtu"].cell_data["region"][0], tags)
    assert np.array_equal(read[".msh"].cell_data["gmsh:physical"][0], tags)
    assert np.array_equal(read[".inp"].cell_sets["region_10"][0], np.flatnonzero(tags == 10))
    assert "TYPE=CPS3" in (tmp_path / "a.inp").read_text()
    assert capfd.readouterr() == ("", "")


def test_other_formats_are_written_whole_or_not_at_all(disc, meshio, tmp_path, monkeypatch):
    def fail(path, *_, **__):
        Path(path).write_text("half")
        raise OSError("the disk is full")

    disc.write(tmp_path / "a.stl")
    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(meshio._helpers, "write", fail)
        disc.write(tmp_path / "a.stl")
    assert os.listdir(tmp_path) == ["a.stl"]
    assert (tmp_path / "a.stl").read_text().count("endfacet") == len(disc.cells[0])


def test_a_format_of_two_files_gets_both(meshio, tmp_path):
    solid = pc.mesh(np.ones((2, 2, 2), int))
    solid.cells, solid.cell_data = [meshio.CellBlock("tetra", [[0, 1, 2, 3]])], {}
    solid.write(tmp_path / "a.node")
    assert sorted(os.listdir(tmp_path)) == ["a.ele", "a.node"]
    assert meshio.read(tmp_path / "a.node").cells[0].data.tolist() == [[0, 1, 2, 3]]


def test_gmsh_reads_the_physical_groups(disc, gmsh, tmp_path):
    disc.write(tmp_path / "a.msh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.open(str(tmp_path / "a.msh"))
        assert gmsh.model.getPhysicalGroups() == [(2, 5), (2, 10)]
        assert gmsh.model.getPhysicalName(2, 5) == "region_5"
    finally:
        gmsh.finalize()


@settings(max_examples=25)
@given(label_arrays(3, 9), st.sampled_from(["u1", "i2", "u8"]), layouts())
def test_surfaces_are_closed_and_hold_their_regions_volumes(labels, dtype, stored):
    assume(labels.any())
    points, triangles, tags = parts(pc.mesh(stored(labels.astype(dtype)), spacing=(3, 2, 0.5)))
    assert set(tags) == set(labels.ravel()) - {0}
    for label in set(tags):
        own = triangles[tags == label]
        edges = directed_edges(own)
        assert all(uses == 1 and edge[::-1] in edges for edge, uses in edges.items())
        volume = np.linalg.det(points[own]).sum() / 6
        assert volume == pytest.approx(3 * np.sum(labels == label), rel=0.02)


@settings(max_examples=20)
@given(label_arrays(3, 7))
def test_surfaces_coincide_between_regions_and_cover_the_box(labels):
    points, triangles, _ = parts(pc.mesh(labels + 1))
    uses = Counter(frozenset(map(tuple, corners)) for corners in points[triangles].tolist())
    assert max(uses.values()) <= 2
    a, b, c = np.array([list(face) for face, n in uses.items() if n == 1]).transpose(1, 0, 2)
    box = 2 * np.dot(labels.shape, np.roll(labels.shape, 1))
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(box)


def test_a_ball_is_round_in_physical_units():
    points, triangles, _ = parts(pc.mesh(ball(12, 3) - 1, spacing=(3, 2, 1)))
    points = points / [1, 2, 3] - 16
    assert abs(np.linalg.norm(points, axis=1) - 12).max() < 0.5
    a, b, c = points[triangles.T]
    area = np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert area == pytest.approx(4 * np.pi * 12**2, rel=0.02)


def test_a_volume_brings_its_spacing(tmp_path):
    labels, metadata = np.ones((7, 6, 5), np.uint16), {"axes": "ZYX", "spacing": 4, "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", labels, imagej=True, resolution=(2, 1), metadata=metadata)
    volume = pc.read_volume(tmp_path / "a.tif")
    assert pc.mesh(volume).points.max(0).tolist() == [2.5, 6, 28]
    assert pc.mesh(volume, spacing=1).points.max(0).tolist() == [5, 6, 7]
    assert pc.outlines(volume[0]).polygons[1][0][0].max(0).tolist() == [2.5, 6]


def test_more_boundaries_than_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: 1e8)
    with pytest.raises(MemoryError, match="boundaries"):
        pc.mesh(np.random.default_rng(0).integers(0, 256, (64, 64, 64)))


@pytest.mark.parametrize(
    ("labels", "size", "words"),
    [([[0]], None, "masked"), ([[1]], -1, "element_size"), ([[[1]]], 1, "for images")],
)
def test_bad_input(labels, size, words):
    with pytest.raises(ValueError, match=words):
        pc.mesh(labels, element_size=size)


@pytest.mark.parametrize("module", ["gmsh", "meshio"])
def test_only_meshes_need_the_extra(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert pc.outlines([[1]]).polygons
    with pytest.raises(ImportError, match=r"parcella\[mesh\]"):
        pc.mesh([[1]])


def test_a_missing_system_library_is_explained(monkeypatch, tmp_path):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "gmsh", raising=False)
    with pytest.raises(ImportError, match=r"libGLU.*apt-get"):
        pc.mesh([[1]])


@pytest.mark.parametrize("name", ["nowhere/a.stl", "a.unknown"])
def test_an_error_in_writing_names_the_users_path(disc, tmp_path, name):
    with pytest.raises((OSError, ValueError)) as error:
        disc.write(tmp_path / name)
    assert str(tmp_path / name) in str(error.value)
