"""The Markers tab: each stroke spreads to the region around it."""

from collections.abc import Callable

from .panel import Shared
from .steered import Method, SteeredPanel
from .subject import Subject
from .trees import Recipe, Trees
from .widgets import row


class MarkersPanel(SteeredPanel):
    title = "Markers"
    guidance = (
        "Paint a stroke on each thing that you want, and one on the background, each with its own "
        "label. Add strokes where the answer is wrong."
    )
    noun = "region"
    result_kind = "marked regions"

    def __init__(self, shared: Shared, trees: Trees, recipe: Callable[[], Recipe]) -> None:
        super().__init__(shared, "markers")
        self._trees, self._recipe = trees, recipe
        self.arrange(
            ("Strokes", self.strokes.choice),
            self.strokes.brushes,
            row(self.follows, self.update_button, stretched=self.follows),
        )

    def method(self, subject: Subject, frame: int) -> Method:
        recipe = self._recipe()
        return lambda markers, progress: self._trees.get(recipe, progress).cut(markers=markers)
