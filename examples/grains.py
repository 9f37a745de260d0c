"""Find the grains between etched, dark lines: python grains.py [MICROGRAPH]. Writes grains.png.

With no file, it draws a micrograph of its own.
"""

import sys

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import regionprops
from skimage.segmentation import clear_border, find_boundaries

import parcella as pc

if len(sys.argv) > 1:
    image = pc.read_image(sys.argv[1])
else:
    rng, shape = np.random.default_rng(0), (300, 400)
    grains = KDTree(rng.random((60, 2)) * shape).query(np.indices(shape).transpose(1, 2, 0))[1]
    image = rng.normal(1 - ndimage.gaussian_filter(1.0 * find_boundaries(grains), 1), 0.1)

labels = pc.segment(image, boundaries="dark")
pc.plot.overlay(image, labels).save("grains.png")
widths = [grain.equivalent_diameter_area for grain in regionprops(clear_border(labels))]
print(f"{len(widths)} whole grains, of median diameter {np.median(widths):.1f} pixels")
