"""Small controls that the panels share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QWidget,
)


class TextLabel(QLabel):
    """Wrapped text that is never read as HTML: it may hold the names of layers and files."""

    def __init__(self, text: str = "", is_faint: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        # A long path must not widen the dock.
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)
        self.setText(text)
        if is_faint:  # whatever the theme's colours
            effect = QGraphicsOpacityEffect(self)
            effect.setOpacity(0.7)
            self.setGraphicsEffect(effect)


class LayerBox(QComboBox):
    """A choice of layers that holds the layers themselves, so renaming one changes nothing."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        _fit_to_dock(self, tip)
        self.layers: list[Any] = []

    @property
    def layer(self) -> Any:
        return self.layers[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, layers: Sequence[Any], fallbacks: Sequence[Any]) -> None:
        """List these, without a signal. Unless the chosen one is among them, take a fallback."""
        chosen, self.layers = self.layer, list(layers)
        index = next((layers.index(one) for one in (chosen, *fallbacks) if one in layers), None)
        refill(self, {k: layer.name for k, layer in enumerate(layers)}, index)

    def choose(self, layer: Any) -> None:
        self.setCurrentIndex(self.layers.index(layer))


class SizeBox(QDoubleSpinBox):
    """A length in the image's units, or "auto"."""

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setDecimals(9)
        self.setRange(0, 1e9)
        self.setSpecialValueText("auto")
        self._pixel_size: tuple[float, str] | None = None

    @property
    def length(self) -> float | None:
        return self.value() or None

    def measure_in(self, step: float, unit: str) -> None:
        """A length that was meant for other pixels goes back to auto."""
        if (step, unit) != self._pixel_size:
            self._pixel_size = step, unit
            self.setValue(0)
            self.setSingleStep(step)
            self.setSuffix(unit and f" {unit}")

    def textFromValue(self, value: float) -> str:
        digits = f"{value:.9f}".rstrip("0").rstrip(".")
        return digits.replace(".", self.locale().decimalPoint())


def choice_box(tip: str, titles: Mapping[Any, str] | None = None) -> QComboBox:
    box = QComboBox()
    _fit_to_dock(box, tip)
    refill(box, titles or {}, next(iter(titles or {}), None))
    return box


def refill(box: QComboBox, titles: Mapping[Any, str], chosen: Any) -> None:
    """Replace a box's entries, without a signal. Each key is its entry's data."""
    with QSignalBlocker(box):
        if [(box.itemData(k), box.itemText(k)) for k in range(box.count())] != [*titles.items()]:
            box.clear()
            for key, title in titles.items():
                box.addItem(title, key)
        box.setCurrentIndex(list(titles).index(chosen) if chosen in titles else -1)


def button(title: str, tip: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(title)
    made.setToolTip(tip)
    made.clicked.connect(lambda: action())
    return made


def row(*widgets: QWidget, stretched: QWidget | None = None) -> QWidget:
    made = QWidget()
    layout = QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is stretched))
    return made


def form_layout(owner: QWidget, *rows: QWidget | tuple[str, QWidget]) -> QFormLayout:
    layout = QFormLayout(owner)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for entry in rows:
        layout.addRow(*(entry if isinstance(entry, tuple) else [entry]))
    return layout


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _fit_to_dock(box: QComboBox, tip: str) -> None:
    box.setToolTip(tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
