"""The images and volumes of nuclei, in a half for tuning and a half that is held out."""

from pathlib import Path

import numpy as np
from made_up_objects import Scene
from skimage.io import imread

import parcella as pc


def nuclei(data: Path, kind: str) -> list[Scene]:
    scenes = []
    for truth_path in sorted((data / "nuclei" / kind).glob("*.truth.*")):
        path = truth_path.with_stem(truth_path.stem.removesuffix(".truth"))
        image, truth = imread(path), imread(truth_path).astype(np.int32)
        spacing = pc.read_volume(path).spacing if kind == "volumes" else None
        scenes.append(Scene(path.stem, image, truth, spacing, kind == "stained"))
    return scenes


def half(scenes: list[Scene], held_out: bool) -> list[Scene]:
    """Return every other image, or one side of each volume."""
    if scenes[0].truth.ndim == 2:
        return scenes[held_out::2]
    sides = [np.indices(s.truth.shape)[2] * 2 // s.truth.shape[2] == held_out for s in scenes]
    return [scene._replace(scored=side) for scene, side in zip(scenes, sides, strict=True)]


def lies_in(labels: np.ndarray, count: int, part: np.ndarray) -> np.ndarray:
    """Return, for each label from 1, whether most of it lies in the part."""
    return np.bincount(labels[labels > 0] - 1, part[labels > 0] - 0.5, count) > 0
