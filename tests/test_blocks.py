import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from shapes import library
from skimage import data
from skimage.measure import label
from skimage.metrics import variation_of_information
from skimage.segmentation import find_boundaries

import parcella as pc
from parcella._cli import main

dask, da, zarr = map(library, ("dask", "dask.array", "zarr"))


@pytest.fixture(autouse=True)
def one_thread_in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with dask.config.set(scheduler="synchronous"):
        yield


def cells(shape, count=6):
    """Return noisy Voronoi cells, each of its own shade, and their labels."""
    random = np.random.default_rng(1)
    places = np.moveaxis(np.indices(shape), 0, -1)
    truth = KDTree(random.random((count, len(shape))) * shape).query(places)[1]
    return random.normal(40 + 170 * truth / count, 2).astype(np.float32), truth + 1


def segment(*args, **keywords):
    """Compute the labels, and check what holds for all of them."""
    lazy = pc.segment_blocks(*args, **keywords)
    labels = lazy.compute()
    assert (labels.dtype, labels.shape) == (np.int32, lazy.shape)
    assert label(labels, connectivity=1).max() == labels.max() == np.unique(labels[labels > 0]).size
    return labels


def distance(a, b):
    return variation_of_information(a, b).sum()


PICTURE, TRUTH = cells((90, 100))


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((90, 100), 40),
        ((83, 101), (41, 33)),
        ((50, 60), 1),
        ((50, 60), 1000),
        ((40, 44, 48), 24),
        ((1, 90, 100), 40),
        ((90, 1, 100), 40),
        ((90, 100, 1), 40),
    ],
)
def test_cells_are_found_whatever_the_blocks(shape, chunks):
    image, truth = cells(shape)
    labels = segment(image, 6, chunks=chunks, channel_axis=None)
    assert labels.max() == 6
    assert distance(labels, truth) < 0.3


@pytest.mark.parametrize("shape", [(1, 1), (1, 200), (200, 1), (1, 1, 200), (70, 80)])
def test_a_flat_array_is_one_region(shape):
    assert (segment(np.ones(shape), chunks=32, channel_axis=None) == 1).all()


def test_uneven_dask_chunks_are_evened_out():
    image = da.from_array(PICTURE, ((3, 40, 1, 46), (50, 2, 48)))
    assert np.array_equal(segment(image), segment(PICTURE, chunks=(46, 50)))


def test_masked_values_do_not_matter():
    mask = np.ones(PICTURE.shape, bool)
    mask[:45, :45] = mask[:, 80] = False  # a whole block, and a plane beside a face
    labels = segment(PICTURE, mask=mask, chunks=40)
    assert np.array_equal(labels > 0, mask)
    holed = np.where(mask, PICTURE, np.nan)
    assert np.array_equal(segment(holed, mask=da.from_array(mask, 17), chunks=40), labels)
    assert np.array_equal(segment(holed, mask=mask, boundaries="dark", chunks=40) > 0, mask)
    assert not segment(holed, mask=np.zeros_like(mask), chunks=40).any()


@pytest.mark.parametrize("n_channels", [2, 3, 5])
def test_channels(n_channels):
    image = np.stack([np.full_like(PICTURE, 100)] * (n_channels - 2) + [250 - PICTURE, PICTURE])
    labels = segment(image, 6, channel_axis=0, chunks=50)
    assert distance(labels, TRUTH) < 0.3
    if n_channels == 3:
        assert np.array_equal(segment(np.moveaxis(image, 0, -1), 6, chunks=50), labels)


def test_spacing():
    image, truth = (array[::4] for array in cells((48, 48, 48)))
    labels = segment(image, 6, spacing=(4, 1, 1), chunks=(6, 24, 48))
    assert distance(labels, truth) < 0.3
    assert np.array_equal(segment(image, 6, spacing=(8, 2, 2), chunks=(6, 24, 48)), labels)


@pytest.mark.parametrize("kind", ["dark", "bright", "array"])
def test_boundaries(kind):
    walls = find_boundaries(TRUTH).astype(float)
    image = {"dark": -walls, "bright": walls, "array": 0 * walls}[kind]
    labels = segment(image, 6, boundaries=walls if kind == "array" else kind, chunks=40)
    assert distance(labels, TRUTH) < 0.4


def test_a_photograph_is_close_to_segment_and_shows_no_seams():
    image = data.astronaut()[::2, ::2]
    labels = segment(image, 60, chunks=64)
    assert distance(labels, pc.segment(image, 60)) < 1.2
    changes = (labels[1:] != labels[:-1]).sum(1) + (labels[:, 1:] != labels[:, :-1]).sum(0)
    faces = np.array([63, 127, 191])
    assert changes[faces].mean() < 1.5 * changes[np.add.outer(faces, [-4, -2, 2, 4])].mean()


def test_zarr_arrays_and_threads_give_the_same_labels():
    labels = segment(PICTURE, chunks=40)
    da.from_array(PICTURE, 40).to_zarr("a.zarr")
    assert np.array_equal(segment(zarr.open_array("a.zarr"), threads=2), labels)
    with dask.config.set(scheduler="threads", num_workers=2):
        assert np.array_equal(segment("a.zarr"), labels)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"image": np.zeros((0, 5))}, "empty"),
        ({"image": np.zeros(5)}, "2 or 3 axes"),
        ({"image": np.zeros((5, 5), complex)}, "real numbers"),
        ({"image": np.full((5, 5), np.nan)}, "NaN"),
        ({"image": np.ma.masked_greater(PICTURE, 100)}, "mask="),
        ({"mask": np.ones((5, 5), bool)}, "mask has shape"),
        ({"boundaries": np.ones((5, 5))}, "boundaries has shape"),
        ({"boundaries": "grey"}, "'dark', 'bright'"),
        ({"chunks": 0}, "chunks"),
        ({"chunks": 2.5}, "chunks"),
        ({"chunks": (8, 8, 8)}, "chunks"),
        ({"spacing": (1, -1)}, "spacing"),
        ({"n_segments": 3, "resolution": 2}, "resolution"),
        ({"method": "other"}, "method"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pc.segment_blocks(**{"image": PICTURE, **keywords})


def test_the_process_scheduler_gives_the_same_labels():
    from concurrent.futures import ProcessPoolExecutor

    with (
        ProcessPoolExecutor(1, dask.multiprocessing.get_context()) as pool,
        dask.config.set(scheduler="processes", pool=pool),
    ):
        labels = segment(PICTURE, chunks=50)
    assert np.array_equal(labels, segment(PICTURE, chunks=50))


@contextmanager
def worker_process(address):
    """A worker with no nanny: one that is restarting a worker can hang the cluster's closing."""
    flags = (
        "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
    )
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags.split()]
    # The worker must be able to import this module's plugin.
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": paths}) as process:
        try:
            yield
        finally:
            process.kill()


def test_a_cluster_gives_the_same_labels_even_if_a_worker_is_lost(tmp_path):
    distributed = library("distributed")
    expected, mark = segment(PICTURE, chunks=32), tmp_path / "lost"

    class Crash(distributed.WorkerPlugin):
        """End the first worker that has summarised three blocks, and its results with it."""

        count = 0

        def transition(self, key, start, finish, **_):
            self.count += "summarise" in str(key) and (start, finish) == ("executing", "memory")
            if self.count == 3 and not mark.exists():
                mark.touch()
                os._exit(1)

    with (
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        worker_process(cluster.scheduler_address),
        worker_process(cluster.scheduler_address),
    ):
        client.wait_for_workers(2, timeout=120)
        da.from_array(PICTURE, 32).to_zarr("a.zarr")
        with dask.config.set(scheduler=None):
            assert run(f"a.zarr -o b.zarr --scheduler {cluster.scheduler_address}") == 0
        assert any("paint" in name for name in cluster.scheduler.task_prefixes)
        assert np.array_equal(zarr.load("b.zarr"), expected)

        client.register_plugin(Crash())
        with dask.config.set(scheduler=client):
            assert np.array_equal(segment(PICTURE, chunks=32), expected)
        assert mark.exists()


def run(command):
    return main(["segment", *command.split()])


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def test_the_command_writes_and_replaces_a_zarr_array():
    zarr.save_array("a.zarr", PICTURE)
    zarr.save_array("mask.zarr", TRUTH > 1)
    assert run("a.zarr -o b.zarr --chunks 32 50") == 0
    assert run("a.zarr/ -o b.zarr/ --chunks 44 --mask mask.zarr --n-segments 5 --spacing 2") == 0
    assert np.array_equal(zarr.load("b.zarr"), segment(PICTURE, 5, mask=TRUTH > 1, chunks=44))
    assert sorted(os.listdir()) == ["a.zarr", "b.zarr", "mask.zarr"]


@pytest.mark.parametrize("error", [OSError("the disk is full"), KeyboardInterrupt()])
def test_a_failure_while_writing_leaves_the_old_output(monkeypatch, error):
    from parcella._blocks import block

    def paint(pixels, mask, where, *rest, real=block.paint):
        if where == (0, 1, 1):
            raise error
        return real(pixels, mask, where, *rest)

    monkeypatch.setattr(block, "paint", paint)
    zarr.save_array("a.zarr", PICTURE)
    zarr.save_array("b.zarr", TRUTH)
    before = files()
    assert run("a.zarr -o b.zarr --chunks 40") == (1 if isinstance(error, OSError) else 130)
    assert files() == before


def test_a_damaged_chunk_is_reported(capsys):
    zarr.save_array("a.zarr", PICTURE)
    chunk = max(Path("a.zarr").rglob("*"), key=lambda path: path.stat().st_size * path.is_file())
    chunk.write_bytes(b"not a chunk")
    assert run("a.zarr -o b.zarr") == 1
    assert "a.zarr" in capsys.readouterr().err
    assert os.listdir() == ["a.zarr"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("a.zarr -o a.zarr", "overwrite the input"),
        ("a.zarr -o link.zarr", "overwrite the input"),
        ("a.zarr -o b.zarr --mask b.zarr", "overwrite the input"),
        ("a.zarr -o a.zarr/c.zarr", "inside"),
        ("group.zarr/0 -o group.zarr", "inside"),
        ("a.zarr -o group.zarr", "not a Zarr array"),
        ("a.zarr -o folder.zarr", "not a Zarr array"),
        ("a.zarr -o nowhere/c.zarr", "folder does not exist"),
        ("group.zarr -o c.zarr", "name one array"),
        ("missing.zarr -o c.zarr", "there is no"),
        ("a.zarr b.zarr -o c.zarr", "only input"),
        ("a.zarr -o c.tif", "needs a Zarr output"),
        ("a.zarr -o c.zarr --mean-color c.png", "--mean-color does not work"),
        ("a.zarr -o c.zarr --stack", "--stack does not work"),
        ("a.zarr -o c.zarr --mask a.npy", "--mask must be a Zarr array"),
        ("a.npy -o c.zarr", "needs a Zarr array"),
        ("a.npy -o c.tif --chunks 64", "--chunks needs"),
    ],
)
def test_a_wrong_command_changes_nothing(command, message, capsys):
    zarr.open_group("group.zarr", mode="w")
    for name in ("a.zarr", "b.zarr", "group.zarr/0"):
        zarr.save_array(name, np.eye(4))
    np.save("a.npy", np.eye(4))
    os.symlink("a.zarr", "link.zarr")
    os.makedirs("folder.zarr/notes")
    before = files()
    assert run(command) == 2
    assert message in capsys.readouterr().err
    assert files() == before
