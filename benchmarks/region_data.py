"""The micrographs with true regions. `tune.py` fits to every other one, and to half a volume."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from skimage.measure import label

import parcella as pc


class Micrograph(NamedTuple):
    image: np.ndarray
    truth: np.ndarray  # 0 is not scored
    settings: dict[str, Any]


def _pictures(folder: Path, **settings: Any) -> list[Micrograph]:
    truths = sorted(folder.glob("*.truth.png"))
    images = [path.with_name(path.name.replace(".truth", "")) for path in truths]
    return [
        Micrograph(np.asarray(Image.open(image)), np.asarray(Image.open(truth)), settings)
        for image, truth in zip(images, truths, strict=True)
    ]


def grains(data: Path) -> list[Micrograph]:
    return _pictures(data / "grains")


def neurons(data: Path) -> list[Micrograph]:
    return _pictures(data / "walls" / "neurons", boundaries="dark")


def nuclei(data: Path) -> list[Micrograph]:
    """Return the smaller fluorescent images, whose background counts as a region."""
    found = _pictures(data / "nuclei" / "fluorescent")
    return [one._replace(truth=one.truth + 1) for one in found if one.truth.size < 200_000]


def ovule(data: Path) -> Micrograph:
    volume = pc.read_volume(data / "walls" / "ovule" / "ovule.tif")
    truth = np.asarray(pc.read_volume(data / "walls" / "ovule" / "ovule.truth.tif"))
    settings = {"boundaries": "bright", "spacing": volume.spacing}
    return Micrograph(np.asarray(volume), truth, settings)


def fly_brain(data: Path) -> Micrograph:
    folder = data / "volumes" / "flyem"
    image, truth = (np.asarray(pc.read_volume(folder / n)) for n in ("image.tif", "labels.tif"))
    return Micrograph(image, truth + 1, {"boundaries": "dark"})


def superalloy(data: Path) -> list[Micrograph]:
    """The truth is the connected pieces of the published phases."""
    found = []
    for path in sorted((data / "micrographs" / "superalloy").glob("*.tif")):
        phases = np.asarray(Image.open(path.with_suffix(".png")).convert("L"))
        truth = label(phases, background=-1, connectivity=1)
        found.append(Micrograph(np.asarray(pc.read_image(path)), truth, {}))
    return found
