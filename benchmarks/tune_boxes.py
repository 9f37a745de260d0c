"""Fit the weights with which `track` cuts an object out of its box, and print them.

The objects are those of the scribble sets and of BSDS500 `train`; no video is used. Each is boxed
tightly, and again loosely on two sides, as it would be if it had a thin limb or a tether.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import parser, photographs
from scipy import ndimage
from scores import berkeley_truths
from sklearn.linear_model import LogisticRegression

import parcella as pc
from parcella._base.team import Team
from parcella._image.picture import Picture
from parcella._video import boxes


def objects(data: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for kind, step in (("photographs", 1), ("medical", 3)):
        for truth in sorted((data / "scribbles" / kind).glob("*.truth.png"))[::step]:
            picture = truth.with_name(truth.name.replace(".truth", ""))
            yield pc.read_image(picture), pc.read_image(truth) == 1
    for path in photographs(data, "train"):
        labels = berkeley_truths(path)[0]
        shares = np.bincount(labels.ravel()) / labels.size
        shares[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = 0
        if 0.02 < shares.max() < 0.4:
            yield pc.read_image(path), labels == shares.argmax()


def loosened(box: boxes.Box, rng: np.random.Generator) -> boxes.Box:
    more = rng.uniform(0, 0.7, 2) * [side.stop - side.start for side in box]
    return tuple(
        slice(max(side.start - int(extra) * first, 0), side.stop + int(extra) * (1 - first))
        for side, extra, first in zip(box, more, rng.integers(0, 2, 2), strict=True)
    )


def fitted(cases: list, terms: list[boxes.Terms]) -> dict[str, float]:
    """Each object counts alike, whatever its size."""
    rows, truths, weights = [], [], []
    for (cutter, view, shares), own in zip(cases, terms, strict=True):
        rows.append(np.column_stack(list(own.values()))[view.is_inside])
        truths.append(shares[view.is_inside] > 0.5)
        weights.append(cutter.now.sizes[view.is_inside] / (cutter.now.sizes @ shares))
    model = LogisticRegression(C=10, fit_intercept=False, max_iter=2000)
    model.fit(np.vstack(rows), np.concatenate(truths), np.concatenate(weights))
    return dict(zip(terms[0], model.coef_[0].round(2).tolist(), strict=True))


if __name__ == "__main__":
    rng, cases = np.random.default_rng(0), []
    with Team(1) as team:
        for image, mask in objects(parser(__doc__).parse_args().data):
            (box,) = ndimage.find_objects(mask * 1)
            picture, tree = Picture.checked(image, None, None, "auto"), pc.segment_hierarchy(image)
            cutter = boxes.BoxCutter(picture, tree, mask[box].size, 0, team)
            shares = cutter.means(cutter.slicer.shrink(mask.astype(np.int32)))
            views = map(cutter.view, (box, loosened(box, rng)))
            cases += [(cutter, view, shares) for view in views if view]
    first = fitted(cases, [view.terms for _, view, _ in cases])
    second = [c.second_terms(view, boxes.weighed(view.terms, first)) for c, view, _ in cases]
    print([first, fitted(cases, second)])
