"""What scientists use today: a Li threshold, a watershed and laptrack."""

import numpy as np
import pandas as pd
from laptrack import LapTrack
from scipy import ndimage
from skimage import feature, filters, measure, morphology, segmentation


def nuclei(frame: np.ndarray, radius: float) -> np.ndarray:
    smooth = filters.gaussian(frame, 2, preserve_range=True)
    inside = ndimage.binary_fill_holes(smooth > filters.threshold_li(smooth))
    inside = morphology.remove_small_objects(inside, max_size=int(radius**2 / 5))
    depth = ndimage.distance_transform_edt(inside)
    peaks = feature.peak_local_max(
        filters.gaussian(depth, radius / 6), int(radius), labels=inside, exclude_border=False
    )
    markers = np.zeros(frame.shape, int)
    markers[*peaks.T] = np.arange(1, len(peaks) + 1)
    return segmentation.watershed(-depth, markers, mask=inside)


def linked(masks: list[np.ndarray], radius: float) -> tuple[list[np.ndarray], dict[int, int]]:
    """Return the masks under their tracks' ids, and each daughter's mother."""
    table = pd.concat(
        pd.DataFrame(measure.regionprops_table(mask, properties=["label", "centroid"])).assign(
            frame=t
        )
        for t, mask in enumerate(masks)
    )
    reach = (1.5 * radius) ** 2
    tracker = LapTrack(cutoff=reach, splitting_cutoff=reach, gap_closing_cutoff=reach)
    places = [name for name in table if name.startswith("centroid")]
    tracks, splits, _ = tracker.predict_dataframe(table, places, only_coordinate_cols=False)
    frames = []
    for t, mask in enumerate(masks):
        own, ids = tracks[tracks["frame"] == t], np.zeros(mask.max() + 1, np.int32)
        ids[own["label"]] = own["track_id"] + 1
        frames.append(ids[mask])
    pairs = splits[["child_track_id", "parent_track_id"]].to_numpy() + 1 if len(splits) else []
    return frames, {int(child): int(parent) for child, parent in pairs}
