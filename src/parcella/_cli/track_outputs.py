"""Where `parcella track` writes, so that a run that stops early harms no earlier one."""

import itertools
import os
import shutil
from pathlib import Path
from typing import NamedTuple

from .._base.interrupt import signals_held
from .._base.output import together, whole_file
from .frame_names import FrameNames


class Outputs(NamedTuple):
    """Where to write; None for what was not asked for."""

    labels: FrameNames | None
    overlay: Path | None
    trajectories: Path | None

    @property
    def files(self) -> list[Path]:
        """The outputs that are single files."""
        return [path for path in (self.overlay, self.trajectories) if path]

    @property
    def folders(self) -> list[Path]:
        folders = [self.labels.folder] if self.labels else []
        return list(dict.fromkeys(folders + [path.parent for path in self.files]))

    def existing(self) -> list[Path]:
        frames = self.labels.existing() if self.labels else []
        return frames + [path for path in self.files if path.exists()]


def set_aside(outputs: Outputs) -> Outputs:
    """Return the same outputs, each in a new folder beside its own place."""
    names = (f"partial-{number}" for number in itertools.count(1))
    name = next(n for n in names if not any(os.path.lexists(f / n) for f in outputs.folders))
    for folder in outputs.folders:
        (folder / name).mkdir(exist_ok=True)  # two paths may lead to one folder
    return Outputs(
        outputs.labels and outputs.labels.within(name),
        outputs.overlay and outputs.overlay.parent / name / outputs.overlay.name,
        outputs.trajectories and outputs.trajectories.parent / name / outputs.trajectories.name,
    )


def put_in_place(aside: Outputs, outputs: Outputs) -> None:
    """Replace an earlier run by the finished one that was set aside."""
    targets = {path.parent.parent / path.name: path for path in aside.existing()}
    stale = [path for path in outputs.existing() if path not in targets]
    with signals_held():
        with together():
            for target, path in targets.items():
                with whole_file(target) as draft:
                    _duplicate(path, draft)  # If this fails, both runs are still whole.
        for path in [*stale, *targets.values()]:
            path.unlink()
        for folder in aside.folders:
            if folder.exists():
                folder.rmdir()


def _duplicate(path: Path, copy: Path) -> None:
    copy.unlink()
    try:
        os.link(path, copy)
    except OSError:  # It is on another disk, or one without hard links.
        shutil.copyfile(path, copy)
