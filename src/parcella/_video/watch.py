"""Tell the user when a given object is lost, or floods its surroundings."""

from typing import NamedTuple

import numpy as np

from .._base.types import Labels
from .._image.measures.places import Objects

_SUDDEN, _FORGETTING = 3.0, 0.9  # times its usual size; the share of that which each frame keeps
_MOST_OF_THE_FRAME = 0.5
_MOST_NAMED = 8


class _Record(NamedTuple):
    given: int  # its size, as is the next
    usual: float
    state: str  # "seen", "at edge", "lost" or "flooded"


class Watch(NamedTuple):
    records: dict[int, _Record]

    def given(self, labels: Labels, ids: np.ndarray) -> "Watch":
        """Start these objects afresh. Those that are not in `labels` are no longer watched."""
        kept = {key: record for key, record in self.records.items() if key not in ids}
        fresh = {
            key: _Record(size, size, state)
            for key, (size, state) in _seen(labels).items()
            if key in ids
        }
        return Watch(kept | fresh)

    def after(self, labels: Labels, frame: int) -> tuple["Watch", list[str]]:
        """Return the watch one frame on, and what there is to say of that frame."""
        seen, records = _seen(labels) if self.records else {}, {}
        news: dict[str, list[int]] = {"left the view": [], "lost": [], "flooded": []}
        for key, (given, usual, was) in self.records.items():
            size, state = seen.get(key, (0, "lost"))
            if size > _SUDDEN * usual + 20 or size > max(
                _MOST_OF_THE_FRAME * labels.size, _SUDDEN * given
            ):
                state = "flooded"
            if state != was and state in news:
                news["left the view" if (state, was) == ("lost", "at edge") else state].append(key)
            # Shrinking is what a half-hidden thing does, so it lowers the usual size only slowly.
            keeps = _FORGETTING if size > usual else 0.99
            records[key] = _Record(
                given, keeps * usual + (1 - keeps) * size if size else usual, state
            )
        endings = {
            "left the view": "left the view at frame {}",
            "lost": "lost at frame {}: hidden, or no longer recognised",
            "flooded": "grew suddenly at frame {}, and may have flooded the surroundings",
        }
        return Watch(records), [
            _sentence(ids, endings[kind].format(frame)) for kind, ids in news.items() if ids
        ]


def _seen(labels: Labels) -> dict[int, tuple[int, str]]:
    objects = Objects(labels)
    states = np.where(objects.touch_border(), "at edge", "seen").tolist()
    return dict(
        zip(objects.ids.tolist(), zip(objects.sizes.tolist(), states, strict=True), strict=True)
    )


def _sentence(ids: list[int], ending: str) -> str:
    names = ", ".join(map(str, ids[:_MOST_NAMED]))
    names += f" and {len(ids) - _MOST_NAMED} more" * (len(ids) > _MOST_NAMED)
    verb = ("were " if ids[1:] else "was ") * ending.startswith("lost")
    return f"object{'s' * (len(ids) > 1)} {names} {verb}{ending}"
