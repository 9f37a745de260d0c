"""Import the libraries that only an extra installs."""

import importlib
from types import ModuleType


def require(module: str, extra: str, job: str = "") -> ModuleType:
    """Import `module`, or raise an ImportError that names the job and the extra which brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"cannot import {module}{job and ' to '}{job} ({error}); "
            f"install it with: pip install 'parcella[{extra}]'",
            name=module,
        ) from error
