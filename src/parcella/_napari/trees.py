"""The hierarchy that the Regions and Markers panels both cut."""

from typing import Literal, NamedTuple

import parcella as pc

from .._base.types import Progress
from .._community.hierarchy import Hierarchy
from .subject import Subject


class Recipe(NamedTuple):
    subject: Subject
    frame: int
    diameter: float | None
    boundaries: Literal["dark", "bright"] | None


class Trees:
    """Keeps the latest hierarchy. Any thread may ask for one."""

    def __init__(self) -> None:
        self._latest: tuple[Recipe, Hierarchy] | None = None

    def forget(self) -> None:
        self._latest = None

    def get(self, recipe: Recipe, progress: Progress) -> Hierarchy:
        subject, latest = recipe.subject, self._latest
        if subject.saved_tree is not None:
            return subject.saved_tree
        if latest is not None and latest[0] == recipe:
            return latest[1]
        tree = pc.segment_hierarchy(
            subject.picture(recipe.frame),
            diameter=recipe.diameter,
            boundaries=recipe.boundaries,
            spacing=subject.spacing,
            channel_axis=-1,
            progress=progress,
        )
        self._latest = recipe, tree
        return tree
