"""Mesh micrographs, and check areas, conformity and angles; time the surfaces of volumes."""

import sys
from pathlib import Path

import numpy as np
from common import THREADS, describe_machine, median_time, parser
from scipy import ndimage
from skimage.measure import label, marching_cubes

import parcella as pc

LARGE = 200  # pixels


def figures(labels: np.ndarray) -> str:
    seconds, mesh = median_time(3, pc.mesh, labels)
    points, triangles = mesh.points[:, :2], mesh.cells[0].data
    sides = points[np.roll(triangles, -1, 1)] - points[triangles]
    areas = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    pixels = np.bincount(labels.ravel())
    meshed = np.bincount(mesh.cell_data["region"][0], areas, len(pixels))
    worst = abs(meshed[pixels > LARGE] / pixels[pixels > LARGE] - 1).max()

    edges = np.sort(np.stack([triangles, np.roll(triangles, -1, 1)], -1).reshape(-1, 2))
    edges, uses = np.unique(edges, axis=0, return_counts=True)
    ends = points[edges]
    on_frame = ((ends == 0).all(1) | (ends == labels.shape[::-1]).all(1)).any(1)
    faulty = np.count_nonzero(uses != np.where(on_frame, 1, 2))

    sides /= np.linalg.norm(sides, axis=2, keepdims=True)
    angles = np.degrees(np.arccos(-(sides * np.roll(sides, 1, 1)).sum(2))).min(1)
    return (
        f"{labels.max():,} | {len(triangles):,} | {areas.sum() / labels.size:.9f} | {worst:.2%} | "
        f"{faulty} | {angles.min():.1f}° | {np.mean(angles < 30):.2%} | {seconds:.1f}"
    )


def marched(labels: np.ndarray) -> list[tuple]:
    """The usual recipe: each region on its own, with no smoothing."""
    boxes = enumerate(ndimage.find_objects(labels), 1)
    return [marching_cubes(np.pad(labels[box] == key, 1), 0.5) for key, box in boxes if box]


def volumes(folder: Path) -> None:
    print("| Labels | Triangles | Worst volume | Seconds | Marching cubes | Reading the labels |")
    for name, labels in {
        "FlyEM": np.asarray(pc.read_volume(folder / "flyem" / "labels.tif"), np.int32),
        "White matter": np.int32(np.asarray(pc.read_volume(folder / "mni152" / "wm.nii.gz")) > 127),
    }.items():
        seconds, mesh = median_time(5, pc.mesh, labels, threads=THREADS)
        triangles, voxels = mesh.cells[0].data, np.bincount(labels.ravel())
        cones = np.linalg.det(mesh.points[triangles]) / 6
        meshed = np.bincount(mesh.cell_data["region"][0], cones, len(voxels))
        worst = abs(meshed[1:] / np.maximum(voxels[1:], 1) - 1)[voxels[1:] > LARGE].max()
        peer, reading = median_time(5, marched, labels)[0], median_time(5, labels.max)[0]
        print(
            f"| {name} | {len(triangles):,} | {worst:.2%} | {seconds:.2f} | {peer:.2f} "
            f"| {reading:.4f} |"
        )


def micrographs(folder: Path) -> None:
    if not (paths := sorted(folder.glob("*.tif"))):
        sys.exit(f"no micrographs in {folder}")
    print(
        "| Micrograph | Labels | Regions | Triangles | Total area | Worst area | Faulty edges "
        "| Smallest angle | Under 30° | Seconds |\n" + "|---" * 10 + "|"
    )
    for path in paths:
        phases = pc.read_image(path.with_suffix(".png"))
        truth = label(phases, background=-1, connectivity=1)
        for name, labels in (("truth", truth), ("`segment`", pc.segment(path, threads=THREADS))):
            print(f"| {path.stem} | {name} | {figures(labels)} |", flush=True)


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("gmsh", "scikit-image")
    volumes(data / "volumes")
    micrographs(data / "micrographs" / "superalloy")
