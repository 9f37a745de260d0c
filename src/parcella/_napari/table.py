"""A table of objects: a row picks its object in the viewer, and the whole saves as CSV."""

import os
from typing import Any

import numpy as np
from qtpy.QtCore import QAbstractTableModel, QSignalBlocker, Qt
from qtpy.QtWidgets import QAbstractItemView, QFileDialog, QTableView, QVBoxLayout, QWidget

from .._io.results.object_table import Measured, write_objects
from .jobs import Job
from .runner import Runner
from .subject import Subject
from .widgets import button, counted, row

# Shown first, as the dock has room for few columns. The file keeps the library's order.
_LEADING = ("id", "frame", "parent", "area", "diameter", "mean_0")


class _Rows(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.rows: np.ndarray = np.empty(0, [("id", int)])
        self.titles: list[str] = []
        self._sorting = 0, Qt.SortOrder.AscendingOrder

    def replace(self, rows: np.ndarray) -> None:
        names = rows.dtype.names or ()
        self.beginResetModel()
        self.titles = [n for n in _LEADING if n in names] + [n for n in names if n not in _LEADING]
        column, order = self._sorting
        ranks = np.argsort(rows[self.titles[column % len(self.titles)]], kind="stable")
        self.rows = rows[ranks if order == Qt.SortOrder.AscendingOrder else ranks[::-1]]
        self.endResetModel()

    def sort(self, column: int, order: Any) -> None:
        self._sorting = max(column, 0), order
        self.replace(self.rows)

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.titles)

    def headerData(self, section: int, orientation: Any, role: Any) -> str | None:
        is_title = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.titles[section] if is_title else None

    def data(self, index: Any, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        value = self.rows[self.titles[index.column()]][index.row()].item()
        if isinstance(value, float):
            return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        return str(value)


class ObjectTable(QWidget):
    """It is shown only while it has a table of the chosen image, and that table's layer."""

    def __init__(self, viewer: Any, runner: Runner) -> None:
        super().__init__()
        self._viewer, self._runner = viewer, runner
        self.layer: Any = None
        self.subject: Subject | None = None
        self.measured: Measured | None = None
        self._frame = 0

        self.model, self.view = _Rows(self), QTableView()
        self.view.setModel(self.model)
        self.view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.view.horizontalHeader().setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        self.view.horizontalHeader().setResizeContentsPrecision(50)
        self.view.horizontalHeader().setHighlightSections(False)
        self.view.setSortingEnabled(True)
        self.view.verticalHeader().hide()
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.view.selectionModel().selectionChanged.connect(lambda *_: self._pick())
        self.all_button = button("Show all", "Show every object again.", self._show_all)
        self.save_button = button("Save as CSV…", "Write the whole table.", self._ask_where)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        layout.addWidget(row(self.all_button, self.save_button))
        self.hide()

    def fill(self, rows: np.ndarray, layer: Any, subject: Subject, frame: int = 0) -> None:
        """Show the objects in one frame of `layer`, or in all if the rows name their frames."""
        self.layer, self.subject, self._frame = layer, subject, frame
        self.measured = Measured(
            subject.layer.source.path or subject.layer.name, rows, subject.unit
        )
        self.model.replace(rows)
        self.view.resizeColumnsToContents()
        self.show()

    def keep_only_for(self, subject: Subject | None) -> None:
        if self.subject is not subject or self.layer not in self._viewer.layers:
            self.layer = self.subject = self.measured = None
            self.hide()

    def mark(self, label: int) -> None:
        """Select the row of an object that was picked in the viewer."""
        selected = [index.row() for index in self.view.selectionModel().selectedRows()]
        found = np.flatnonzero(self.model.rows["id"] == label)
        if len(found) and not np.isin(selected, found).any():
            with QSignalBlocker(self.view.selectionModel()):
                self.view.selectRow(int(found[0]))
            self.view.scrollTo(self.model.index(int(found[0]), 0))
            self.view.viewport().update()

    def save(self, path: str) -> None:
        if (measured := self.measured) is None:
            return
        said = f"Saved {counted(len(measured.table), 'row')} to {path}"
        job = Job(
            "Saving",
            None,
            lambda _: write_objects(path, [measured]),
            lambda _: said,
            can_stop=False,
        )
        self._runner.queue(lambda: job)

    def _ask_where(self) -> None:
        name = self.layer.name.replace(os.sep, "-").replace("/", "-")
        dialog = QFileDialog(self, "Save the table", f"{name}.csv", "CSV (*.csv)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("csv")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self.save)
        dialog.open()

    def _show_all(self) -> None:
        self.view.clearSelection()
        self.layer.show_selected_label = False

    def _pick(self) -> None:
        if not (selected := self.view.selectionModel().selectedRows()) or self.subject is None:
            return
        picked, layer = self.model.rows[selected[0].row()], self.layer
        names = [name for name in picked.dtype.names if name.startswith("centroid")]
        place = [
            picked[name] / step for name, step in zip(names, self.subject.spacing, strict=True)
        ]
        if self.subject.is_timed:
            place.insert(0, picked["frame"] if "frame" in picked.dtype.names else self._frame)
        layer.selected_label, layer.show_selected_label = int(picked["id"]), True
        layer.visible = True
        _bring_into_view(self._viewer, layer, np.array(place))


def _bring_into_view(viewer: Any, layer: Any, place: np.ndarray) -> None:
    """Go to the object's frame and plane, and pan only if it is out of sight."""
    dims, world = viewer.dims, layer.data_to_world(np.rint(place))
    lacking = dims.ndim - layer.ndim
    point = (*dims.point[:lacking], *world)
    dims.set_point(dims.not_displayed, [point[axis] for axis in dims.not_displayed])
    shown = [axis - lacking for axis in dims.displayed if axis >= lacking]
    low, high = layer.corner_pixels[:, shown]
    if dims.ndisplay == 2 and ((place[shown] < low) | (place[shown] > high)).any():
        viewer.scene.camera.center = [point[axis] for axis in dims.displayed]
