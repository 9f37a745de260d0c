"""A batch whose images each add rows to one table."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from .._io.placement import Placement
from .._io.results.object_table import Measured, write_objects
from .paths import Job
from .report import USER_ERRORS, Progress, describe, run_batch

PIXEL = "pixel"


def run_tabled(
    jobs: dict[Path, Job], work: Callable[[Job, Progress | None], list[Measured]]
) -> int:
    """Do each image, then write the table of those that succeeded. Return the exit status."""
    done: list[Measured] = []
    status = run_batch(
        list(jobs), lambda source, progress: done.extend(work(jobs[source], progress))
    )
    if done and (path := next(iter(jobs.values())).outputs.get("table")):
        try:
            write_objects(path, done)
        except USER_ERRORS as error:
            print(f"parcella: error: {describe(error)}", file=sys.stderr)
            return 1
    return status


def unit_of(placement: Placement, args: argparse.Namespace) -> str | None:
    # The file's unit need not be that of --spacing.
    return None if args.spacing else placement.unit if placement.spacing else PIXEL
