"""The names of a run's label frames."""

import copy
import os
import re
from pathlib import Path

from .._io.suffixes import ARRAY_SUFFIXES, checked_suffix

PLACEHOLDER = "{frame}"


class FrameNames:
    """The files that `-o` stands for: it is a folder, or a pattern with {frame} in it."""

    def __init__(self, argument: str) -> None:
        if PLACEHOLDER not in argument:
            is_folder = argument.endswith(("/", os.sep)) or os.path.isdir(argument)
            if Path(argument).suffix and not is_folder:
                raise ValueError(
                    f"--output must be a folder/ or contain {PLACEHOLDER}, "
                    f"not the single file {argument}"
                )
            argument = os.path.join(argument, f"labels-{PLACEHOLDER}.tif")
        pattern = Path(argument)
        if argument.count(PLACEHOLDER) > 1 or PLACEHOLDER not in pattern.name:
            raise ValueError(f"--output must have {PLACEHOLDER} once, in the name of the file")
        checked_suffix(pattern, ARRAY_SUFFIXES)
        self.folder = pattern.parent
        self._before, self._after = pattern.name.split(PLACEHOLDER)

    def path(self, number: int) -> Path:
        """Return the file of a frame."""
        return self.folder / f"{self._before}{number:06d}{self._after}"

    def within(self, subfolder: str) -> "FrameNames":
        """Return the same names in a folder inside this one."""
        names = copy.copy(self)
        names.folder = self.folder / subfolder
        return names

    def existing(self) -> list[Path]:
        """Return the files that an earlier run of any length would have written."""
        name = re.compile(rf"{re.escape(self._before)}[0-9]{{6,}}{re.escape(self._after)}")
        entries = self.folder.iterdir() if self.folder.is_dir() else ()
        return [entry for entry in entries if name.fullmatch(entry.name)]
