"""Quality, speed and memory on two volumes, beside Higra's watershed and scikit-image's slic."""

from pathlib import Path

import higra
import numpy as np
from common import THREADS, describe_machine, median_time, parser, peak_bytes
from scipy import ndimage
from skimage.metrics import variation_of_information
from skimage.segmentation import slic
from tissue import BRAIN_REGIONS, white_matter_dice

import parcella as pc

COUNTS = range(10, 101, 5)


def read(path: Path, crop: int | None) -> np.ndarray:
    volume = np.asarray(pc.read_volume(path))
    if crop is not None:
        volume = volume[tuple(slice(max(n - crop, 0) // 2, (n + crop) // 2) for n in volume.shape)]
    return np.ascontiguousarray(volume)


def bytes_a_voxel(path: Path, crop: int | None, size: int, keywords: str) -> float:
    """Return what `segment` adds at its peak to a process that holds the volume."""
    prepare = f"""
import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})
from volumes import read
volume, segment = read({str(path)!r}, {crop}), pc.segment
"""
    before, peak = peak_bytes(prepare, f"segment(volume, {keywords}, threads={THREADS})")
    return (peak - before) / size


def watershed(image: np.ndarray) -> tuple[higra.Tree, np.ndarray]:
    graph = higra.get_6_adjacency_graph(image.shape)
    relief = ndimage.gaussian_filter(-image.astype(np.float32), 1)
    weights = higra.weight_graph(graph, relief, higra.WeightFunction.mean)
    return higra.watershed_hierarchy_by_volume(graph, weights - weights.min())


def row(data: str, ours: str, our_time: float, memory: float, peer: str, peer_time: float) -> None:
    print(
        f"| {data} | {ours}, {our_time:.2f} s | {memory:.0f} | {peer}, {peer_time:.2f} s "
        f"| {peer_time / our_time:.1f}× |"
    )


def neurons(folder: Path, crop: int | None) -> None:
    image, truth = read(folder / "image.tif", crop), read(folder / "labels.tif", crop)
    our_time, tree = median_time(3, pc.segment_hierarchy, image, boundaries="dark", threads=THREADS)
    peer_time, hierarchy = median_time(3, watershed, image)
    cuts = higra.HorizontalCutExplorer(*hierarchy)

    def peer_cut(count: int) -> np.ndarray:
        labels = cuts.horizontal_cut_from_num_regions(count).labelisation_leaves(hierarchy[0])
        return np.unique(labels, return_inverse=True)[1].reshape(image.shape)

    ours, peer = (
        min(variation_of_information(truth, cut(count)).sum() for count in COUNTS)
        for cut in (tree.cut, peer_cut)
    )
    memory = bytes_a_voxel(folder / "image.tif", crop, image.size, "boundaries='dark'")
    name = "FlyEM, variation of information in bits"
    row(name, f"{ours:.2f}", our_time, memory, f"Higra {peer:.2f}", peer_time)


def brain(folder: Path, crop: int | None) -> None:
    image, white = read(folder / "t1.nii.gz", crop), read(folder / "wm.nii.gz", crop)
    our_time, ours = median_time(3, pc.segment, image, BRAIN_REGIONS, threads=THREADS)
    peer_time, peer = median_time(3, slic, image, BRAIN_REGIONS, compactness=0.1, channel_axis=None)
    ours, peer = (white_matter_dice(labels, white) for labels in (ours, peer))
    memory = bytes_a_voxel(folder / "t1.nii.gz", crop, image.size, str(BRAIN_REGIONS))
    row("MNI152, white-matter Dice", f"{ours:.3f}", our_time, memory, f"slic {peer:.3f}", peer_time)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--crop", type=int, help="use only a central cube with this side")
    args = arguments.parse_args()
    describe_machine("higra", "scikit-image")
    speck = np.random.default_rng(0).random((16, 16, 16))
    pc.segment(speck), watershed(speck), slic(speck, channel_axis=None)  # imports are not timed
    print("| Data | Parcella | Bytes a voxel | Peer | Speed-up |\n|---|---|---|---|---|")
    neurons(args.data / "volumes" / "flyem", args.crop)
    brain(args.data / "volumes" / "mni152", args.crop)


if __name__ == "__main__":
    main()
