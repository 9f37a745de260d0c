"""Count and measure nuclei: python nuclei.py [PICTURE]. Writes nuclei.png.

With no file, it draws a picture of its own: mottled nuclei, bright and dim, under uneven light.
"""

import sys

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from scipy.stats import qmc

import parcella as pc

if len(sys.argv) > 1:
    image = pc.read_image(sys.argv[1])
else:
    rng, places = np.random.default_rng(0), np.indices((240, 480)).transpose(1, 2, 0)
    centres = 480 * qmc.PoissonDisk(2, radius=0.05, seed=0).random(700)
    centres = centres[rng.random(len(centres)) < 0.6]
    distances, nearest = KDTree(centres).query(places)
    radii, gains = rng.uniform(9, 14, len(centres)), rng.uniform(1, 5, len(centres))
    stain = (distances < radii[nearest]) * gains[nearest] * rng.gamma(2, 0.5, nearest.shape)
    light = np.exp(-np.square((places - 170) / 330).sum(-1))
    image = rng.poisson(30 * light * (1.5 + ndimage.gaussian_filter(stain, 1.2)))

labels = pc.segment_objects(image)
pc.plot.overlay(image, labels, dim=False).save("nuclei.png")
table = pc.measure(labels, image)
whole = table[~table["touches_border"]]
print(f"{len(table)} nuclei; the whole ones are {np.median(whole['diameter']):.1f} pixels wide")
