"""The Track tab: follow the labels on this frame, correct one, and go on."""

import copy
from typing import Any, NamedTuple

import numpy as np

import parcella as pc

from .._video.tracker import Tracker
from .jobs import Job
from .panel import Panel, Shared
from .results import Frames
from .strokes import Strokes
from .subject import Subject
from .widgets import button, row


class _Step(NamedTuple):
    """A tracker just after a frame, and its labels there."""

    frame: int
    labels: np.ndarray
    ids: np.ndarray
    tracker: Tracker

    @classmethod
    def of(cls, tracker: Tracker, frame: int, labels: np.ndarray) -> "_Step":
        # A tracker replaces its state whole, so a shallow copy stays at this frame.
        return cls(frame, labels, np.unique(labels[labels != 0]), copy.copy(tracker))


class _Course(Frames):
    """Tracked frames. One that the user has painted keeps what they did, and steers later runs."""

    def __init__(self, subject: Subject) -> None:
        super().__init__(subject)
        self._ids: dict[int, np.ndarray] = {}  # that tracking has put in each frame

    def ids_once_in(self, frame: int) -> np.ndarray:
        return self._ids.get(frame, np.zeros(0, int))

    def take(self, step: _Step) -> None:
        own, known = self[step.frame], self.ids_once_in(step.frame)
        if self.is_edited(step.frame):  # Only objects that are new to it go in, where it is empty.
            is_new = np.isin(step.labels, np.setdiff1d(step.ids, np.union1d(known, own)))
            np.copyto(own, step.labels, where=is_new & (own == 0))
            self._ids[step.frame] = np.union1d(known, step.ids)
        else:
            self.write(step.frame, step.labels)
            self._ids[step.frame] = step.ids


class TrackPanel(Panel):
    title = "Track"
    guidance = (
        "Paint over each object in this frame, or choose labels from another tab. Where tracking "
        "goes wrong, repaint that frame and track on from it."
    )

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.strokes = Strokes(shared, "to track", "The labels to start from.", takes_results=True)
        self.step_button = button("Track one frame", "Go on to the next frame.", self._step)
        self.run_button = button(
            "Track to the end", "Go on until the last frame, or until you cancel.", self._run
        )
        self._reached: tuple[Frames, _Step] | None = None
        self.arrange(
            ("Labels", self.strokes.choice),
            self.strokes.brushes,
            row(self.step_button, self.run_button),
        )

    def subject_changed(self, subject: Subject | None) -> None:
        super().subject_changed(subject)
        self._reached = None

    def layers_changed(self) -> None:
        self.strokes.refresh()

    def _step(self) -> None:
        self.runner.queue(lambda: self._plan(1))

    def _run(self) -> None:
        self.runner.restart(self._plan)

    def _plan(self, n_steps: int | None = None) -> Job:
        subject, source = self.time_lapse(), self.strokes.layer
        start = subject.current_frame(self.viewer)
        if source is None:
            raise ValueError("There are no labels to follow. Press Paint, and cover each object.")
        if start == subject.n_frames - 1:
            raise ValueError("This is the last frame. Go back to the one to track from.")
        stop = subject.n_frames if n_steps is None else start + 1 + n_steps
        # Only a layer that this tab made is carried on. Any other stays as it is.
        own = self.results.frames_in(source)
        frames, layer = (own, source) if isinstance(own, _Course) else (_Course(subject), None)
        resumed = self._reached[1] if self._reached and self._reached[0] is frames else None
        painted = source.data

        def work(job: Job) -> None:
            given = np.array(subject.frame_of(painted, start))
            if not given.any():
                raise ValueError(f"There are no labels in frame {start} of {source.name}")
            if resumed and resumed.frame == start:  # It remembers what is hidden just now.
                tracker = copy.copy(resumed.tracker)
                _correct(tracker, resumed.labels, given, resumed.ids)
            else:
                tracker = pc.Tracker(given, spacing=subject.spacing, channel_axis=-1)
                tracker.update(subject.picture(start))
            if frames is not own:
                job.send(_Step.of(tracker, start, given))
            for frame in range(start + 1, stop):
                job.progress((frame - start) / (stop - start))
                labels = tracker.update(subject.picture(frame))
                if frames.is_edited(frame):
                    labels = _correct(
                        tracker, labels, frames[frame].copy(), frames.ids_once_in(frame)
                    )
                job.send(_Step.of(tracker, frame, labels))

        def show_part(step: _Step) -> str:
            nonlocal layer
            if layer is None:
                layer = self._add_layer(subject, frames)
            if self.results.frames_in(layer) is not frames:
                raise ValueError("Stopped, because the tracked layer was replaced or removed.")
            frames.take(step)
            if subject is self.chooser.subject:
                self._reached = frames, step
                self._go_to(layer, step.frame)
            return f"Tracked from frame {start} to frame {step.frame}."

        return Job("Tracking", subject, work, lambda _: None, show_part)

    def _add_layer(self, subject: Subject, frames: Frames) -> Any:
        layer = self.results.add_frames("tracked", subject, frames)
        self.results.show_only(subject, layer)
        if subject is self.chooser.subject:
            self.strokes.refresh()
            self.strokes.box.choose(layer)
        return layer

    def _go_to(self, layer: Any, frame: int) -> None:
        dims = self.viewer.dims
        time = layer.data_to_world([frame] + [0] * (layer.ndim - 1))[0]
        if dims.point[dims.ndim - layer.ndim] == time:
            layer.refresh()
        else:
            dims.set_point(dims.ndim - layer.ndim, time)


def _correct(
    tracker: Tracker, found: np.ndarray, painted: np.ndarray, offered: np.ndarray
) -> np.ndarray:
    """Tell the tracker what the user has repainted or added, and erased of the ids `offered`."""
    labels, differs = found, found != painted
    changed = np.union1d(found[differs], painted[differs])
    repainted = np.where(np.isin(painted, changed), painted, 0)
    if repainted.any():
        labels = tracker.correct(repainted)
    erased = np.setdiff1d(np.intersect1d(changed, offered), painted)
    return tracker.remove(erased.tolist()) if len(erased) else labels
