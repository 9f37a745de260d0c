"""`segment_blocks` on a cluster of worker processes: memory, quality and seams. Linux only."""

import ctypes
import itertools
import math
import re
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import skimage.data
import zarr
from common import THREADS, describe_machine, parser, peak_bytes
from distributed import Client, LocalCluster
from skimage.metrics import variation_of_information
from tissue import BRAIN_REGIONS, white_matter_dice

import parcella as pc
from parcella._blocks import passes

WORKERS, LIMIT, EXCESS, CHUNK = 2, 450e6, 3, 96
PHOTOGRAPH_REGIONS = 200
NEARBY = (-5, -4, -3, -2, 2, 3, 4, 5)


def memory(field: str) -> int:
    return 1024 * int(re.search(field + r":\s*(\d+)", Path("/proc/self/status").read_text())[1])


def reset_peak() -> int:
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return memory("VmRSS")


def write_grains(path: Path, side: int) -> None:
    """Write a cube of noisy grains with wavy walls, some 37 voxels wide, a block at a time."""
    rng = np.random.default_rng(0)
    shades = rng.uniform(40, 215, (side // 37 + 3,) * 3)
    array = zarr.open_array(path, mode="w", shape=(side,) * 3, chunks=(CHUNK,) * 3, dtype="u1")
    for corner in itertools.product(range(0, side, CHUNK), repeat=3):
        box = tuple(slice(start, min(start + CHUNK, side)) for start in corner)
        z, y, x = np.ogrid[box]
        grain = [
            (a + 8 * np.sin(b / 19) + 8 * np.sin(c / 23) + 16).astype(int) // 37
            for a, b, c in ((z, y, x), (y, x, z), (x, z, y))
        ]
        array[box] = rng.normal(shades[*grain], 6).clip(0, 255).astype(np.uint8)


def in_memory_bytes_a_voxel(folder: Path) -> float:
    """Return the slope between two sizes, so that fixed costs do not inflate the estimate."""
    sides, peaks = (128, 192), []
    for side in sides:
        write_grains(folder / "small.zarr", side)
        prepare = f"import zarr; volume = zarr.open_array({str(folder / 'small.zarr')!r})[:]"
        peaks.append(peak_bytes(prepare, f"pc.segment(volume, threads={THREADS})")[1])
    return (peaks[1] - peaks[0]) / (sides[1] ** 3 - sides[0] ** 3)


def in_blocks(client: Client, source: Path, *args: Any, **keywords: Any) -> zarr.Array:
    """Segment from Zarr to Zarr, and print the memory that it took."""
    counts, merge_all = [], passes._tree

    def counting(regions: Any, *rest: Any) -> Any:
        counts.append(len(regions.sizes))
        return merge_all(regions, *rest)

    workers = set(client.run(reset_peak))
    before = reset_peak()
    with mock.patch.object(passes, "_tree", counting):
        labels = pc.segment_blocks(source, *args, **keywords)
    path = source.with_suffix(".labels")
    out = zarr.open_array(path, mode="w", shape=labels.shape, chunks=labels.chunksize, dtype="i4")
    labels.rechunk(out.chunks).store(out, lock=False)
    driver, peaks = memory("VmHWM"), client.run(memory, "VmHWM")
    print(
        f"  {labels.npartitions} blocks; worker peaks {[round(p / 1e6) for p in peaks.values()]} MB"
        f", {len(workers - set(peaks))} restarted; driver {before / 1e6:.0f} MB before and "
        f"{driver / 1e6:.0f} MB at its peak\n  the driver merged {counts[0]:,} regions: one in "
        f"{labels.size / counts[0]:,.0f} voxels, {(driver - before) / counts[0]:,.0f} bytes each"
    )
    return out


def face_ratio(labels: Any, chunk: int) -> float:
    """Return how much more often boundaries lie on block faces than on planes near them."""
    on, near = [], []
    for axis, length in enumerate(labels.shape):
        for face in range(chunk, length - 12, chunk):
            slab = labels[(slice(None),) * axis + (slice(face - 6, face + 6),)]
            slab = np.moveaxis(slab, axis, 0)
            changes = (slab[1:] != slab[:-1]).reshape(11, -1).sum(1)
            on.append(changes[5])
            near.append(changes[np.add(NEARBY, 5)].mean())
    return sum(on) / sum(near)


def stored(path: Path, array: np.ndarray) -> Path:
    zarr.save_array(path, array)
    return path


def large(client: Client, folder: Path, _: Path) -> None:
    cost = in_memory_bytes_a_voxel(folder)
    side = 16 * math.ceil((EXCESS * WORKERS * LIMIT / cost) ** (1 / 3) / 16)
    print(
        f"Grains, {side}³: in memory {cost:.0f} bytes a voxel, so {cost * side**3 / 1e6:,.0f} MB, "
        f"against {WORKERS} workers of {LIMIT / 1e6:.0f} MB"
    )
    write_grains(folder / "grains.zarr", side)
    labels = in_blocks(client, folder / "grains.zarr")
    print(f"  faces over nearby planes {face_ratio(labels, CHUNK):.2f}")


def brain(client: Client, folder: Path, data: Path) -> None:
    image, white = (
        np.asarray(pc.read_volume(data / "volumes" / "mni152" / f"{name}.nii.gz"))
        for name in ("t1", "wm")
    )
    print(f"MNI152, {BRAIN_REGIONS} regions, blocks of 64³")
    blocks = in_blocks(client, stored(folder / "brain.zarr", image), BRAIN_REGIONS, chunks=64)[:]
    whole = pc.segment(image, BRAIN_REGIONS, threads=THREADS)
    for name, labels in (("in blocks", blocks), ("in memory", whole)):
        print(
            f"  {name}: Dice {white_matter_dice(labels, white):.3f}, "
            f"faces over nearby planes {face_ratio(labels, 64):.2f}"
        )


def photograph(client: Client, folder: Path, _: Path) -> None:
    image = pc.read_image(Path(skimage.data.__path__[0]) / "retina.jpg")
    count, chunk = PHOTOGRAPH_REGIONS, 300  # not a multiple of JPEG's own blocks
    print(f"Retina, {image.shape[0]}×{image.shape[1]}, {count} regions, blocks of {chunk}²")
    blocks = in_blocks(client, stored(folder / "photo.zarr", image), count, chunks=chunk)[:]
    whole, other = (pc.segment(image, count, seed=seed, threads=THREADS) for seed in (0, 1))
    for name, labels in (("in blocks", blocks), ("in memory", whole), ("another seed", other)):
        error = np.square(pc.plot.mean_color(image, labels) - image.astype(float)).mean()
        print(
            f"  {name}: PSNR of mean colours {10 * np.log10(255**2 / error):.1f} dB, "
            f"{variation_of_information(whole, labels).sum():.2f} bits from the in-memory labels, "
            f"faces over nearby planes {face_ratio(labels, chunk):.2f}"
        )


def main() -> None:
    parts = {part.__name__: part for part in (large, brain, photograph)}
    arguments = parser(__doc__)
    arguments.add_argument("--only", choices=parts)
    args = arguments.parse_args()
    describe_machine("dask", "zarr")
    for name in [args.only] if args.only else parts:
        with (
            tempfile.TemporaryDirectory() as folder,
            LocalCluster(
                n_workers=WORKERS,
                threads_per_worker=1,
                memory_limit=int(LIMIT),
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            Client(cluster) as client,
        ):
            # Imports are no cost of a region.
            pc.segment_blocks(skimage.data.coins(), chunks=160).compute()
            parts[name](client, Path(folder), args.data)


if __name__ == "__main__":
    main()
