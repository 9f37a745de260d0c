"""Find out whether a window can open.

Qt ends the whole process when it cannot, so another process tries: this module, run as a program.
"""

import importlib.util
import os
import subprocess
import sys

_NO_BINDING, _NO_OPENGL = 3, 4
_BINDINGS = ("PyQt6", "PySide6", "PyQt5")
_PATIENCE = 60  # seconds
_DEBIAN_PACKAGES = (
    "libgl1 libegl1 libgl1-mesa-dri libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 "
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)


def check_display() -> None:
    """Raise an ImportError or an OSError that names what is missing."""
    if not importlib.util.find_spec("napari"):
        raise ImportError(
            "napari is missing; install it with: pip install 'parcella[napari]' PyQt6"
        )
    if not any(map(importlib.util.find_spec, _BINDINGS)):
        raise ImportError("napari needs a Qt binding; install one with: pip install PyQt6")
    is_linux = sys.platform == "linux"
    if is_linux and not any(map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise OSError(
            "there is no display to open a window on, as DISPLAY is not set; "
            "run this on a desktop, or log in with ssh -X"
        )
    command = [sys.executable, "-P", __file__]
    try:
        trial = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
        )
    except subprocess.TimeoutExpired:
        raise OSError(f"the display did not answer within {_PATIENCE} seconds") from None
    if trial.returncode:
        faults = {_NO_BINDING: "Qt cannot be loaded", _NO_OPENGL: "the display has no OpenGL"}
        fault = faults.get(trial.returncode, "Qt cannot open a window")
        said = trial.stderr.strip().partition("\n")[0]
        advice = f"; check the display, and on Debian or Ubuntu: apt install {_DEBIAN_PACKAGES}"
        raise OSError(fault + (said and f" ({said})") + advice * is_linux)


def _try_window() -> int:
    try:
        from qtpy.QtGui import QGuiApplication, QOpenGLContext
    except ImportError as error:
        print(error.__context__ or error, file=sys.stderr)
        return _NO_BINDING
    application = QGuiApplication([])
    return 0 if QOpenGLContext(application).create() else _NO_OPENGL


if __name__ == "__main__":
    sys.exit(_try_window())
