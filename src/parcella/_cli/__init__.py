"""The `parcella` command.

Each sub-command is a module whose `register` adds its parser. None of them imports NumPy before
it runs, so that `--help` is instant.
"""

import argparse
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from .. import __version__
from . import cells, communities, info, mesh, objects, phases, segment, track, view
from .report import USER_ERRORS, describe
from .signals import Stopped, stopping_cleanly

_COMMANDS = (segment, objects, phases, track, cells, communities, mesh, info, view)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Return 0, or 1 if an input failed, 2 if nothing was tried, 128 + a signal."""
    try:
        args = _parser().parse_args(argv)
        with stopping_cleanly():
            return int(args.run(args))
    except SystemExit as stop:
        return int(stop.code or 0)
    except USER_ERRORS as error:
        print(f"parcella: error: {describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        with suppress(OSError):  # The terminal may be gone.
            print("parcella: interrupted", file=sys.stderr)
        return 128 + int(stop.args[0] if isinstance(stop, Stopped) else signal.SIGINT)


class _Parser(argparse.ArgumentParser):
    """The parser of the program, and so of each of its commands."""

    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter  # keeps the lines of the examples
        # An abbreviated flag would stop working as soon as a similar one was added.
        super().__init__(**settings, formatter_class=layout, allow_abbrev=False)


def _parser() -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser
    parser = _Parser(
        prog="parcella",
        description="Segment images, track objects, and find communities in graphs.",
    )
    parser.add_argument("--version", action="version", version=f"parcella {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        command.register(commands)
    return parser
