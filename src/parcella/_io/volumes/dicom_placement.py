"""Put DICOM slices in order, and find the grid that they lie on."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.warn import warn
from ..placement import LPS_TO_RAS, Placement, usable_sizes

# Scanners round positions, some to a tenth of a millimetre; a missing slice doubles a step.
_STEP_TOLERANCE = 0.2
_MEASURES = "PixelMeasuresSequence"


class Slice(NamedTuple):
    """One frame of a file."""

    path: Path
    frame: int
    header: Any

    def value(self, keyword: str, group: str) -> Any:
        """Return an attribute. A multi-frame file keeps it in a group, per frame or shared."""
        for name, index in (("PerFrame", self.frame), ("Shared", 0)):
            groups = self.header.get(f"{name}FunctionalGroupsSequence") or ()
            items = groups[index].get(group) if index < len(groups) else None
            if items and keyword in items[0]:
                return items[0].get(keyword)
        return self.header.get(keyword)

    def __str__(self) -> str:
        is_alone = int(self.header.get("NumberOfFrames") or 1) == 1
        return self.path.name if is_alone else f"frame {self.frame} of {self.path.name}"


def arrange(slices: list[Slice]) -> tuple[list[Slice], Placement]:
    """Sort slices along their normal, and refuse any that are not one even stack."""
    first = slices[0]
    sizes = _shared(slices, "PixelSpacing", _MEASURES, 2)
    pixel = None if sizes is None else usable_sizes(sizes)
    cosines = _shared(slices, "ImageOrientationPatient", "PlaneOrientationSequence", 6)
    positions = _vectors(slices, "ImagePositionPatient", "PlanePositionSequence", 3)
    stated = first.value("SpacingBetweenSlices", _MEASURES)
    depth = abs(float(stated or first.value("SliceThickness", _MEASURES) or 0))
    is_one_file = len({one.path for one in slices}) == 1

    if cosines is None or positions is None:
        if not is_one_file:
            raise ValueError("not all its files state a position, so their order is unknown")
        spacing = pixel if len(slices) == 1 else pixel and usable_sizes([depth, *pixel])
        return slices, Placement(spacing, "mm" if spacing else None)

    normal = np.cross(cosines[:3], cosines[3:])
    if not abs(np.linalg.norm(normal) - 1) < 0.01:
        raise ValueError("its ImageOrientationPatient is not two perpendicular directions")
    normal /= np.linalg.norm(normal)
    if len(slices) > 1 and is_one_file and "PerFrameFunctionalGroupsSequence" not in first.header:
        # An older multi-frame file states only where its first frame lies.
        offsets = first.header.get("GridFrameOffsetVector") or np.arange(len(slices)) * depth
        positions = positions + np.outer(np.subtract(offsets, offsets[0]), normal)
    order = np.argsort(positions @ normal, kind="stable")
    slices, positions = [slices[k] for k in order], positions[order]
    step = _even_step(slices, positions, normal) if len(slices) > 1 else normal * (depth or 1)
    if pixel is None:
        return slices, Placement()
    affine = np.eye(4)
    affine[:3] = np.transpose([cosines[:3] * pixel[1], cosines[3:] * pixel[0], step, positions[0]])
    spacing = pixel if len(slices) == 1 else (round(float(step @ normal), 6), *pixel)
    return slices, Placement(spacing, "mm", affine=LPS_TO_RAS @ affine)


def _vectors(slices: list[Slice], keyword: str, group: str, length: int) -> np.ndarray | None:
    values = [one.value(keyword, group) for one in slices]
    if any(value is None or np.shape(value) != (length,) for value in values):
        return None
    vectors = np.array(values, float)
    return vectors if np.isfinite(vectors).all() else None


def _shared(slices: list[Slice], keyword: str, group: str, length: int) -> np.ndarray | None:
    if (vectors := _vectors(slices, keyword, group, length)) is None:
        return None
    if (differs := np.abs(vectors - vectors[0]).max(1) > 1e-3).any():
        raise ValueError(f"{slices[0]} and {slices[differs.argmax()]} differ in {keyword}")
    return vectors[0]


def _is_only_rounded(
    positions: np.ndarray, gaps: np.ndarray, errors: np.ndarray, normal: np.ndarray
) -> bool:
    """Whether thin slices are uneven only as their positions have one or two decimals."""
    digits = [q for q in (0.1, 0.01) if np.allclose(positions / q, np.rint(positions / q), 0, 1e-3)]
    slack = 1.01 * max(digits, default=0) * np.abs(normal).sum()
    # A double gap is a missing slice, unless such gaps recur as rounding makes them.
    n_double = np.count_nonzero(gaps > 1.8 * gaps.min())
    is_regular = n_double == 0 or n_double >= max(3, len(gaps) / 10)
    return bool(np.ptp(gaps) <= slack and errors.max() <= slack and is_regular)


def _even_step(slices: list[Slice], positions: np.ndarray, normal: np.ndarray) -> np.ndarray:
    gaps = np.diff(positions @ normal)
    if gaps[at := gaps.argmin()] < 1e-4:
        raise ValueError(
            f"{slices[at]} and {slices[at + 1]} lie at the same position, so it holds copies or "
            "several times or echoes; put each volume in a folder of its own"
        )
    step = (positions[-1] - positions[0]) / len(gaps)
    errors = np.linalg.norm(
        positions - np.linspace(positions[0], positions[-1], len(slices)), axis=1
    )
    is_rounded = _is_only_rounded(positions, gaps, errors, normal)
    if gaps[at := gaps.argmax()] > gaps.min() * (1 + 2 * _STEP_TOLERANCE) and not is_rounded:
        raise ValueError(
            f"slices are missing or unevenly spaced: {slices[at]} and {slices[at + 1]} lie "
            f"{gaps[at]:.4g} mm apart, but others {gaps.min():.4g} mm"
        )
    if errors.max() > _STEP_TOLERANCE * gaps.mean() and not is_rounded:
        raise ValueError(
            f"its slices are unevenly spaced: {slices[errors.argmax()]} lies "
            f"{errors.max():.4g} mm off a regular grid"
        )
    # Positions cannot show that every other slice is gone.
    numbers = {int(one.header.get("InstanceNumber") or 0) for one in slices}
    if len(numbers) == len(slices) <= max(numbers) - min(numbers):
        warn(
            f"slices of {slices[0].path.parent} may be missing: {len(slices)} files are "
            f"numbered from {min(numbers)} to {max(numbers)}"
        )
    return step
