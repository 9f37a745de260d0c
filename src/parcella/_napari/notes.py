"""What the reader tells the dock through a layer, beyond what napari has fields for."""

# Keys of `layer.metadata`.
HIERARCHY = "parcella_hierarchy"  # the saved `Hierarchy` whose contours the layer shows
INTERVAL = "parcella_interval"  # seconds between frames, or None if the file does not say

# Parcella's units of length, as napari spells them.
UNITS = {
    "pm": "picometer",
    "angstrom": "angstrom",
    "nm": "nanometer",
    "micron": "micrometer",
    "mm": "millimeter",
    "cm": "centimeter",
    "inch": "inch",
    "foot": "foot",
    "meter": "meter",
    "km": "kilometer",
}
