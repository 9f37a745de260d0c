"""
Measure grain sizes
===================

Etched grains, like cells with stained membranes, differ by the lines between them and not by
colour. Say so with ``boundaries``. Writes ``grains.png``. To use your own micrograph, run
``python grains.py IMAGE``.
"""

import sys

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.segmentation import find_boundaries

import parcella as pc


def synthetic_grains() -> np.ndarray:
    rng, shape = np.random.default_rng(0), (300, 400)
    grains = KDTree(rng.random((60, 2)) * shape).query(np.indices(shape).transpose(1, 2, 0))[1]
    return rng.normal(1 - ndimage.gaussian_filter(1.0 * find_boundaries(grains), 1), 0.1)


image = pc.read_image(sys.argv[1]) if len(sys.argv) > 1 else synthetic_grains()

labels = pc.segment(image, boundaries="dark")
pc.plot.overlay(image, labels).save("grains.png")

# %%
# Measurements are in pixels, unless the file states a pixel size or you pass ``spacing``.

table = pc.measure(labels, image)
whole = table[~table["touches_border"]]
low, median, high = np.percentile(whole["diameter"], [10, 50, 90])
print(f"{len(whole)} whole grains: D10 {low:.1f}, D50 {median:.1f}, D90 {high:.1f}")
