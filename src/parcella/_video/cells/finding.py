"""The cells of each frame in turn, each corrected by its neighbours in time."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.team import Team
from ..._base.types import Labels
from ..._image.measures.places import Objects
from ..._image.picture import Picture
from .detection import Detector, Found, choose_detector
from .drift import find_drift
from .mending import Cells, mend, shifted
from .sightings import Floats, Sightings
from .working_scale import enlarged

_SURVEYED = 2  # frames that settle the cells' size and appearance
_AHEAD = 3  # frames that have a say in correcting one


class Frame(NamedTuple):
    picture: Picture
    labels: Labels
    odds: Floats  # their logarithm, by label, that each is a cell


class _Seen(NamedTuple):
    picture: Picture
    found: Found
    offset: Floats  # of the view since the first frame, in working pixels


def find_cells(
    pictures: Iterator[Picture], radius: float | None, dark: bool | None, team: Team
) -> Iterator[Frame]:
    """Yield each frame with its cells. Only a few frames are held at a time."""
    while first := list(itertools.islice(pictures, _SURVEYED)):
        if (detector := choose_detector(first, radius, dark, team)) is not None:
            pictures = itertools.chain(iter(first), pictures)
            del first
            yield from _mended(_candidates(pictures, detector, team), detector)
            return
        for blank in first:
            yield Frame(blank, np.zeros(blank.grid.shape, np.int32), np.zeros(1))


def convincing(found: Found, detector: Detector) -> Sightings:
    return Sightings.of(Objects(found.labels * (found.odds > 0)[found.labels]), detector.steps)


def _candidates(pictures: Iterator[Picture], detector: Detector, team: Team) -> Iterator[_Seen]:
    typical, before = math.inf, None
    shift = offset = np.zeros(len(detector.factors))
    for picture in pictures:
        found = detector.find(picture, typical, team)
        typical, now = found.typical, convincing(found, detector)
        if before is not None:
            shift = find_drift(before, now, shift).shift
            offset = offset + shift / detector.steps
        before = now if len(now.sizes) else before
        yield _Seen(picture, found, offset)


def _mended(candidates: Iterator[_Seen], detector: Detector) -> Iterator[Frame]:
    window = deque(itertools.islice(candidates, _AHEAD))
    before: Cells | None = None
    last = np.zeros(len(detector.factors))
    while window:
        window.extend(itertools.islice(candidates, 1))
        picture, found, offset = window.popleft()
        ahead = [
            s.found._replace(labels=shifted(s.found.labels, offset - s.offset)) for s in window
        ]
        past = before and before._replace(labels=shifted(before.labels, offset - last))
        cells = mend(found, past, ahead, detector.steps)
        if len(cells.odds) > 1:  # A dark frame is passed over.
            before, last = cells, offset
        labels, mask = (
            enlarged(cells.labels, detector.factors, picture.grid.shape),
            picture.grid.mask,
        )
        yield Frame(picture, labels if mask is None else labels * mask, cells.odds)
