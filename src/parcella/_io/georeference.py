"""Where a GeoTIFF's pixels lie on the Earth: its tags, kept as they are so that none is lost."""

import math
from typing import Any, NamedTuple

import numpy as np

NO_DATA_TAG = 42113

_SCALE, _TIEPOINTS, _MATRIX, _KEYS, _NUMBERS, _TEXTS = 33550, 33922, 34264, 34735, 34736, 34737
_RATIONAL_POLYNOMIALS = 50844
_TYPES = dict.fromkeys((_SCALE, _TIEPOINTS, _MATRIX, _NUMBERS, _RATIONAL_POLYNOMIALS), "d")
_TYPES |= {_KEYS: "H", _TEXTS: "s"}

_MODEL, _RASTER, _GEOGRAPHIC_CODE, _PROJECTED_CODE, _LINEAR_UNIT = 1024, 1025, 2048, 3072, 3076
_IS_GEOGRAPHIC = _PIXEL_IS_POINT = 2
_USER_DEFINED = 32767
_UNITS = {9001: "meter", 9002: "foot", 9003: "US survey foot", 9036: "km"}


class Georeference(NamedTuple):
    tags: dict[int, Any]

    @classmethod
    def of(cls, page: Any) -> "Georeference | None":
        """Return that of a tifffile page, if it has one."""
        tags: dict[int, Any] = {}
        for code in _TYPES.keys() & {tag.code for tag in page.tags}:
            tag = page.tags[code]
            if code == _TEXTS:  # The keys count its bytes, so it must not be decoded or trimmed.
                page.parent.filehandle.seek(tag.valueoffset)
                tags[code] = page.parent.filehandle.read(tag.count)
            else:
                tags[code] = tuple(np.ravel(tag.value).tolist())
        return cls(tags) if tags.keys() & {_TIEPOINTS, _MATRIX, _RATIONAL_POLYNOMIALS} else None

    def extra_tags(self) -> list[tuple[int, str, int, Any, bool]]:
        """Return the tags as `tifffile.imwrite` takes them."""
        return [(code, _TYPES[code], len(v), v, True) for code, v in sorted(self.tags.items())]

    @property
    def transform(self) -> np.ndarray | None:
        """The 2 × 3 matrix from (column, row, 1), at a pixel's outer corner, to map coordinates."""
        tags = self.tags
        if len(tags.get(_MATRIX, ())) == 16:
            matrix = np.reshape(tags[_MATRIX], (4, 4))[:2, [0, 1, 3]]
        elif len(tags.get(_SCALE, ())) > 1 and len(tags.get(_TIEPOINTS, ())) > 5:
            (width, height), (i, j, _, x, y) = tags[_SCALE][:2], tags[_TIEPOINTS][:5]
            matrix = np.array([[width, 0, x - i * width], [0, -height, y + j * height]])
        else:
            return None
        matrix[:, 2] -= matrix[:, :2].sum(1) * self._centre
        return matrix

    @property
    def pixel_size(self) -> tuple[float | None, float | None]:
        """Its height and width."""
        if (matrix := self.transform) is None:
            return None, None
        return math.hypot(*matrix[:, 1]), math.hypot(*matrix[:, 0])

    @property
    def unit(self) -> str | None:
        if self._key(_MODEL) == _IS_GEOGRAPHIC:
            return "degree"
        return _UNITS.get(self._key(_LINEAR_UNIT))

    @property
    def epsg(self) -> int | None:
        """The code of its coordinate system, if that is a standard one."""
        is_geographic = self._key(_MODEL) == _IS_GEOGRAPHIC
        code = self._key(_GEOGRAPHIC_CODE if is_geographic else _PROJECTED_CODE)
        return code if 0 < code < _USER_DEFINED else None

    def reduced(self, down: float, across: float) -> "Georeference":
        """Return that of an overview whose pixels are so many times as large."""
        if down == across == 1:
            return self
        tags, factors, centre = dict(self.tags), np.array([across, down]), self._centre
        tags.pop(_RATIONAL_POLYNOMIALS, None)
        if _SCALE in tags:
            tags[_SCALE] = (*(tags[_SCALE][:2] * factors).tolist(), *tags[_SCALE][2:])
        if _TIEPOINTS in tags:
            points = np.reshape(tags[_TIEPOINTS], (-1, 6))
            points[:, :2] = (points[:, :2] + centre) / factors - centre
            tags[_TIEPOINTS] = tuple(points.ravel().tolist())
        if _MATRIX in tags:
            matrix = np.reshape(tags[_MATRIX], (4, 4))
            matrix[:, 3] += matrix[:, :2] @ (centre * (factors - 1))
            matrix[:, :2] *= factors
            tags[_MATRIX] = tuple(matrix.ravel().tolist())
        return Georeference(tags)

    @property
    def _centre(self) -> float:
        """How far from a pixel's corner the point lies that the tags place."""
        return 0.5 * (self._key(_RASTER) == _PIXEL_IS_POINT)

    def _key(self, wanted: int) -> int:
        keys = self.tags.get(_KEYS, ())
        entries = zip(keys[4::4], keys[5::4], keys[7::4], strict=False)
        return next((value for key, place, value in entries if key == wanted and not place), 0)
