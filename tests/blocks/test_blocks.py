import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial import KDTree
from shapes import balls, layouts, library
from skimage import data
from skimage.measure import label
from skimage.metrics import variation_of_information
from skimage.segmentation import find_boundaries

import parcella as pc
from parcella._base import interrupt
from parcella._base.team import Team
from parcella._blocks import block
from parcella._blocks.plan import Layout, Plan, Values
from parcella._cli import main
from parcella._graph.grid import Grid
from parcella._image.intensities import Span, quantize
from parcella._image.picture import Picture
from parcella._image.regions.division import find_cues
from parcella._image.regions.merging import Criterion
from parcella._image.regions.scales import Options, Scales
from parcella._image.regions.sums import describe

dask, da, zarr = map(library, ("dask", "dask.array", "zarr"))
passes = library("parcella._blocks.passes")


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


@pytest.fixture(scope="module")
def expected():
    with dask.config.set(scheduler="synchronous"):
        return segment(PICTURE, chunks=50)


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((90, 100), 40),
        ((83, 101), (41, 33)),
        ((50, 60), 1),
        ((50, 60), 1000),
        ((24, 25, 26), 13),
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


@pytest.mark.parametrize("n_channels", [2, 4, 7])
def test_a_stain_counts_beside_a_brighter_channel(n_channels):
    truth = balls((60, 80), [(20, 20), (40, 45)], 10)
    image = np.random.default_rng(0).normal(0, 0.02, (60, 80, n_channels))
    image[..., 0] += 1
    image[..., 1] += 0.7 * (truth > 0)
    assert distance(segment(image, 3, chunks=40, channel_axis=-1), truth) < 0.3


@pytest.mark.parametrize("seed", [1, 6])
def test_things_that_graze_a_face_stay_apart_from_the_background(seed):
    random = np.random.default_rng(seed)
    centres = np.column_stack([random.uniform(22, 26, 9), 22 * np.argwhere(np.ones((3, 3))) + 11])
    truth = balls((40, 66, 66), centres, 8)
    image = random.normal(ndimage.gaussian_filter((truth > 0) * 1.0, 1.5), 0.1)
    labels = segment(image, chunks=(20, 33, 33))
    background = np.bincount(labels[truth == 0]).argmax()
    assert max(ndimage.mean(labels == background, truth, range(1, 10))) < 0.5


@pytest.mark.parametrize("shape", [(1, 1), (1, 200), (200, 1), (1, 1, 200), (70, 80)])
def test_a_flat_array_is_one_region(shape):
    assert (segment(np.ones(shape), chunks=32, channel_axis=None) == 1).all()


@settings(max_examples=10)
@given(
    shape=st.sampled_from([(1, 1), (2, 30), (27, 25), (3, 1, 26), (26, 4, 2)]),
    dtype=st.sampled_from(["i2", "u8", "f2", "f4", "g"]),
    stored=layouts(),
    masked=st.sampled_from([0, 0.3]),
    boundaries=st.sampled_from([None, "dark"]),
)
def test_type_layout_and_masked_values_do_not_matter(shape, dtype, stored, masked, boundaries):
    image = cells(shape)[0].astype(np.uint8)
    mask = np.random.default_rng(0).random(shape) >= masked
    options = {"chunks": 12, "channel_axis": None, "boundaries": boundaries}
    other = np.where(mask, image.astype(float), np.nan if dtype[0] in "fg" else 999).astype(dtype)
    labels = segment(stored(other), mask=stored(mask), **options)
    assert np.array_equal(labels > 0, mask)
    assert np.array_equal(labels, segment(image, mask=mask, **options))


@pytest.mark.parametrize("gain", [1e-12, 1e12])
def test_the_unit_of_values_does_not_matter(gain, expected):
    assert np.array_equal(segment(PICTURE.astype(float) * gain, chunks=50), expected)


@pytest.mark.parametrize("axis", range(3))
def test_the_sums_across_a_face_are_those_of_the_whole_volume(axis):
    image, _ = cells((14, 15, 16))
    mask = np.random.default_rng(0).random(image.shape) > 0.2
    picture, team = Picture.checked(image, mask, (3, 2, 1), None), Team(1)
    scales = Scales.choose(picture.grid, Options.checked(), None)
    cues = find_cues(quantize(picture), picture.grid, scales, False, team)
    halves = np.where(mask, np.indices(image.shape)[axis] >= 7, -1).astype(np.int32)
    core = tuple(slice(0, 7 if k == axis else n) for k, n in enumerate(image.shape))
    by_pixel = block._face_sums(halves + 1, cues, core, axis, picture.grid, team)
    [whole] = describe(halves, cues, picture.grid, 5, team).sums
    np.testing.assert_allclose(by_pixel.sum(1), whole, rtol=1e-4)


def test_a_block_may_lie_beyond_two_billion_pixels():
    side, chunks = 2**17, ((1,), (2**17 - 100, 50, 50), (2**17 - 100, 50, 50))
    layout = Layout(Grid((side, side), (1, 1)), chunks, (0, 12, 12))
    image = np.zeros((1, 62, 62, 1))
    image[:, 30:] = 1
    scales, values = Scales(1, 8, 20, 1e4, side**2, False), Values(1, Span(0, 1), None, None)
    criterion = Criterion.choose(layout.grid, scales, False, True)
    plan = Plan(layout, values, scales, Options.checked(), criterion, np.inf, 0, 1)
    regions = block.summarise(image, None, (0, 2, 2), plan).regions
    assert (regions.centres[:, 1:] >= side - 50).all()
    halves = passes._tree(regions, np.empty((0, 2), np.int32), plan).cut(2)[0]
    assert sorted(np.bincount(halves, regions.sizes)[1:]) == [18 * 50, 32 * 50]


def test_an_array_that_changes_before_it_is_painted_is_refused():
    zarr.save_array("a.zarr", PICTURE)
    labels = pc.segment_blocks("a.zarr")
    zarr.open_array("a.zarr", mode="r+")[:] = PICTURE[::-1]
    with pytest.raises(ValueError, match="has changed"):
        labels.compute()


def test_a_volume_brings_its_spacing_and_axes():
    image = cells((12, 30, 3))[0]
    tifffile.imwrite(
        "a.tif", image, imagej=True, photometric=1, metadata={"axes": "ZYX", "spacing": 4}
    )
    expected = segment(image, spacing=(4, 1, 1), channel_axis=None)
    assert np.array_equal(segment(pc.read_volume("a.tif")), expected)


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
    image, truth = (array[::4] for array in cells((48, 30, 24)))
    labels = segment(image, 6, spacing=(4, 1, 1), chunks=(6, 30, 24))
    assert distance(labels, truth) < 0.3
    assert np.array_equal(segment(image, 6, spacing=(8, 2, 2), chunks=(6, 30, 24)), labels)


@pytest.mark.parametrize("kind", ["dark", "bright", "array"])
def test_boundaries(kind):
    walls = find_boundaries(TRUTH).astype(float)
    image = {"dark": -walls, "bright": walls, "array": 0 * walls}[kind]
    labels = segment(image, 6, boundaries=walls if kind == "array" else kind, chunks=40)
    assert distance(labels, TRUTH) < 0.4


def test_small_things_survive_in_a_large_array():
    truth = balls((1000, 1000), [(200, 300), (500, 500), (740, 120)], 3)
    labels = segment(np.random.default_rng(0).normal(20 * (truth > 0)), chunks=500)
    assert labels.max() == 4
    assert pc.metrics.object_f1(labels * (labels != labels[0, 0]), truth) == 1


def test_a_diameter_sets_the_scale():
    image = data.astronaut()[::2, ::2]
    counts = [segment(image, diameter=diameter, chunks=128).max() for diameter in (12, 60)]
    assert counts[0] > 2 * counts[1]


def test_a_photograph_is_close_to_segment_and_shows_no_seams():
    image = data.astronaut()[::2, ::2]
    labels = segment(image, 60, chunks=64)
    assert distance(labels, pc.segment(image, 60)) < 1.2
    changes = (labels[1:] != labels[:-1]).sum(1) + (labels[:, 1:] != labels[:, :-1]).sum(0)
    faces = np.array([63, 127, 191])
    assert changes[faces].mean() < 1.5 * changes[np.add.outer(faces, [-4, -2, 2, 4])].mean()


def test_zarr_arrays_and_threads_give_the_same_labels(expected):
    da.from_array(PICTURE, 50).to_zarr("a.zarr")
    with dask.config.set(scheduler="threads", num_workers=2):
        assert np.array_equal(segment(zarr.open_array("a.zarr"), threads=2), expected)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"image": np.zeros((0, 5))}, "empty"),
        ({"image": np.zeros(5)}, "2 or 3 axes"),
        ({"image": np.zeros((5, 5), complex)}, "real numbers"),
        ({"image": np.full((5, 5), np.nan)}, "NaN"),
        ({"image": np.ma.masked_greater(PICTURE, 100)}, "mask="),
        ({"image": da.ma.masked_greater(PICTURE, 100)}, "mask="),
        ({"image": __file__}, "known format"),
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


def test_the_result_pickles_as_the_process_scheduler_needs(expected):
    labels = pickle.loads(pickle.dumps(pc.segment_blocks(PICTURE, chunks=50)))
    assert np.array_equal(labels.compute(), expected)


@contextmanager
def worker_process(address):
    """A worker with no nanny: one that is restarting a worker can hang the cluster's closing."""
    flags = (
        "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
    )
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags.split()]
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": paths}) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_cluster_gives_the_same_labels_even_if_a_worker_is_lost(expected):
    distributed, survivor = library("distributed"), os.getpid()

    class Crash(distributed.WorkerPlugin):
        """End the worker's process once it has summarised three blocks, and its results with it."""

        count = 0

        def transition(self, key, start, finish, **_):
            self.count += "summarise" in str(key) and (start, finish) == ("executing", "memory")
            if self.count == 3 and os.getpid() != survivor:
                os._exit(7)

    with (
        distributed.LocalCluster(
            n_workers=0,
            processes=False,
            threads_per_worker=1,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as watcher,
        worker_process(cluster.scheduler_address) as worker,
    ):
        client.wait_for_workers(1, timeout=120)
        da.from_array(PICTURE, 50).to_zarr("a.zarr")
        with dask.config.set(scheduler=None):
            assert run(f"a.zarr -o b.zarr --scheduler {cluster.scheduler_address}") == 0
        assert any("paint" in name for name in cluster.scheduler.task_prefixes)
        assert np.array_equal(zarr.load("b.zarr"), expected)

        client.register_plugin(Crash())
        watcher.submit(lambda: worker.wait() == 7 and cluster.scale(1))
        with dask.config.set(scheduler=client):
            assert np.array_equal(segment(PICTURE, chunks=50), expected)
        assert worker.poll() == 7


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


def pool_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("parcella")]


def press_ctrl_c_amid(name, monkeypatch):
    """Interrupt from within the first call of a pass. Returns the calls that ran to their end."""
    finished, first, real = [], threading.Lock(), getattr(block, name)

    def task(*arguments):
        if first.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        for _ in range(6000):
            if interrupt._job.get().abandoned:
                break
            time.sleep(0.01)
        return finished.append(real(*arguments))

    monkeypatch.setattr(block, name, task)
    return finished


@pytest.mark.parametrize("name", ["summarise", "paint"])
def test_ctrl_c_stops_the_commands_blocks(name, monkeypatch, ctrl_c):
    finished = press_ctrl_c_amid(name, monkeypatch)
    zarr.save_array("a.zarr", PICTURE)
    assert run("a.zarr -o b.zarr --chunks 90 50 --threads 2") == 130
    assert name == "summarise" or not pool_threads()  # None may write to a draft that is gone.
    for thread in pool_threads():
        thread.join(60)
    assert not finished and not pool_threads()
    assert os.listdir() == ["a.zarr"]


def test_ctrl_c_stops_the_blocks_on_dasks_default_scheduler(monkeypatch, ctrl_c):
    finished = press_ctrl_c_amid("summarise", monkeypatch)
    with dask.config.set(scheduler=None), pytest.raises(KeyboardInterrupt):
        pc.segment_blocks(PICTURE, chunks=40)
    for thread in pool_threads():
        thread.join(60)
    assert not finished and not pool_threads()


def test_a_pool_that_the_user_gave_dask_is_used():
    readers = set()

    def read(pixels):
        readers.add(threading.current_thread().name)
        return pixels

    lazy = da.from_array(PICTURE, 50).map_blocks(read, meta=PICTURE[:0])
    with ThreadPoolExecutor(1, "theirs") as theirs, dask.config.set(scheduler=None, pool=theirs):
        pc.segment_blocks(lazy)
    assert readers == {"theirs_0"}


def test_a_damaged_chunk_is_reported(capsys):
    zarr.save_array("a.zarr", PICTURE)
    chunk = max(Path("a.zarr").rglob("*"), key=lambda path: path.stat().st_size * path.is_file())
    chunk.write_bytes(b"not a chunk")
    assert run("a.zarr -o b.zarr") == 1
    assert "a.zarr" in capsys.readouterr().err
    assert os.listdir() == ["a.zarr"]


@pytest.fixture(scope="module")
def arrays(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    zarr.open_group(folder / "group.zarr", mode="w")
    for name in ("a.zarr", "b.zarr", "group.zarr/0"):
        zarr.save_array(folder / name, np.eye(4))
    np.save(folder / "a.npy", np.eye(4))
    os.symlink("a.zarr", folder / "link.zarr")
    os.makedirs(folder / "folder.zarr/notes")
    return folder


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
        ("missing.zarr -o c.zarr", "there is no"),
        ("a.zarr b.zarr -o c.zarr", "only input"),
        ("a.zarr -o c.tif --chunks 8", "needs a Zarr output"),
        ("a.zarr -o c.zarr --mean-color c.png", "--mean-color does not work"),
        ("a.zarr -o c.zarr --stack", "--stack does not work"),
        ("a.zarr -o c.zarr --mask b.npy", "there is no b.npy, for --mask"),
        ("a.npy -o c.zarr", "needs a Zarr array"),
        ("a.npy -o c.tif --chunks 64", "--chunks needs"),
    ],
)
def test_a_wrong_command_changes_nothing(command, message, capsys, arrays, monkeypatch):
    monkeypatch.chdir(arrays)
    before = files()
    assert run(command) == 2
    assert message in capsys.readouterr().err
    assert files() == before
