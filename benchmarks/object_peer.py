"""The usual recipe for nuclei in scikit-image: Otsu's threshold, then a watershed on distance."""

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.measure import label
from skimage.segmentation import watershed

BLUR, LEAST_PEAK_DISTANCE = 1, 5  # in the finest pixels
LEAST_PIXELS = {2: 10, 3: 100}


def bright_objects(image: np.ndarray, spacing: tuple[float, ...] | None) -> np.ndarray:
    pixel = np.array(spacing or [1] * image.ndim, float)
    pixel /= pixel.min()
    blurred = ndimage.gaussian_filter(image.astype(np.float32), BLUR / pixel)
    foreground = ndimage.binary_fill_holes(blurred > threshold_otsu(blurred))
    distance = ndimage.distance_transform_edt(foreground, sampling=pixel)
    distance = ndimage.gaussian_filter(distance, BLUR / pixel)
    window = [1 + 2 * round(LEAST_PEAK_DISTANCE / step) for step in pixel]
    seeds = label(foreground & (ndimage.maximum_filter(distance, window) == distance))
    basins = watershed(-distance, seeds, mask=foreground)
    is_speck = np.bincount(basins.ravel()) < LEAST_PIXELS[image.ndim]
    basins[is_speck[basins]] = 0
    return basins
