"""
Count and measure nuclei
========================

:func:`parcella.segment_objects` is instance segmentation without training: it estimates the size of
the objects, removes the background and splits objects that touch. Writes ``nuclei.png`` and
``nuclei.csv``. To use your own image, run ``python nuclei.py IMAGE``.

The synthetic image has mottled nuclei, bright and dim, under uneven illumination.
"""

import sys

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from scipy.stats import qmc

import parcella as pc


def synthetic_nuclei() -> np.ndarray:
    rng, pixels = np.random.default_rng(0), np.indices((240, 480)).transpose(1, 2, 0)
    centres = 480 * qmc.PoissonDisk(2, radius=0.05, seed=0).random(700)
    centres = centres[rng.random(len(centres)) < 0.6]
    distances, nearest = KDTree(centres).query(pixels)
    radii, gains = rng.uniform(9, 14, len(centres)), rng.uniform(1, 5, len(centres))
    stain = (distances < radii[nearest]) * gains[nearest] * rng.gamma(2, 0.5, nearest.shape)
    light = np.exp(-np.square((pixels - 170) / 330).sum(-1))
    return rng.poisson(30 * light * (1.5 + ndimage.gaussian_filter(stain, 1.2)))


image = pc.read_image(sys.argv[1]) if len(sys.argv) > 1 else synthetic_nuclei()

# %%
# One call finds the nuclei. Label 0 is the background.

labels = pc.segment_objects(image)
pc.plot.overlay(image, labels, dim=False).save("nuclei.png")

# %%
# :func:`parcella.measure` returns one row per nucleus, which ``pandas.DataFrame`` accepts. Nuclei
# that the border cuts would bias the sizes, so leave them out. Sizes are in pixels, unless the
# file states a pixel size or you pass ``spacing``.

table = pc.measure(labels, image)
whole = table[~table["touches_border"]]
print(f"{len(table)} nuclei, of which {len(whole)} are whole")
if len(whole):
    print(f"median diameter: {np.median(whole['diameter']):.1f}")
np.savetxt("nuclei.csv", table, "%s", ",", header=",".join(table.dtype.names), comments="")

# %%
# For a folder of images, run ``parcella objects plate/ --table results/ --overlay results/``.
