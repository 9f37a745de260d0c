"""Mesh the superalloy micrographs, and check areas, conformity and angles."""

import sys

import numpy as np
from common import THREADS, describe_machine, parser, timed
from skimage.measure import label

import parcella as pc

LARGE = 200  # pixels


def figures(labels: np.ndarray) -> str:
    seconds, mesh = timed(pc.mesh, labels)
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


def main() -> None:
    folder = parser(__doc__).parse_args().data / "micrographs" / "superalloy"
    if not (paths := sorted(folder.glob("*.tif"))):
        sys.exit(f"no micrographs in {folder}")
    describe_machine("gmsh")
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
    main()
