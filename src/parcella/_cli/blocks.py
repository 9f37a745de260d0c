"""A command on a Zarr array: the checks before any work."""

import argparse
import os
from collections.abc import Mapping
from pathlib import Path

from .._io.suffixes import suffix_of
from .._io.zarr_folders import ZARR_SUFFIX, check_replaceable, is_zarr, is_zarr_array
from . import paths


def is_asked_for(args: argparse.Namespace) -> bool:
    """Whether the run is in blocks. If it is not, refuse what only blocks can do."""
    if any(is_zarr(Path(name)) for name in args.inputs):
        return True
    for key in ("chunks", "scheduler"):
        if getattr(args, key) is not None:
            raise ValueError(f"--{key} needs a Zarr array as the input")
    if args.output and suffix_of(args.output) == ZARR_SUFFIX:
        raise ValueError("a Zarr output needs a Zarr array as the input")
    return False


def plan(
    args: argparse.Namespace, companions: Mapping[str, str | None], other_outputs: list[str]
) -> tuple[dict[str, Path], Path]:
    """Check the whole run. Return the inputs, as "image" and the companions' keys; the output."""
    if len(args.inputs) > 1:
        raise ValueError("a Zarr array must be the only input")
    for key in (*other_outputs, "stack"):
        if getattr(args, key) not in (None, False):
            raise ValueError(f"--{key.replace('_', '-')} does not work with a Zarr input")
    if not args.output or suffix_of(args.output) != ZARR_SUFFIX:
        raise ValueError("a Zarr input needs a Zarr output, such as -o labels.zarr")
    if args.scheduler == "":
        raise ValueError("--scheduler needs an address")

    source = Path(args.inputs[0])
    inputs, name = {"image": source}, paths.stem(source).removesuffix(ZARR_SUFFIX)
    inputs |= {key: paths.fill(path, name) for key, path in companions.items() if path is not None}
    for key, path in inputs.items():
        _check_input(path, "the input" if key == "image" else f"with a Zarr input, --{key}")
    output = paths.fill(args.output, name)
    _check_output(output, list(inputs.values()))
    return inputs, output


def _check_input(path: Path, what: str) -> None:
    if is_zarr_array(path):
        return
    if not path.exists():
        raise ValueError(f"{what} must be a Zarr array, and there is no {path}")
    advice = f"; in a group, name one array, such as {path / '0'}" if is_zarr(path) else ""
    raise ValueError(f"{what} must be a Zarr array, and {path} is not{advice}")


def _check_output(output: Path, inputs: list[Path]) -> None:
    paths.check_distinct(inputs, [output])
    for path in inputs:
        if _is_inside(path, output) or _is_inside(output, path):
            raise ValueError(f"the output {output} and the input {path} lie one inside the other")
    check_replaceable(output)
    paths.check_folder_of(output, make=False)


def _is_inside(path: Path, folder: Path) -> bool:
    parents = Path(os.path.realpath(path)).parents
    return folder.exists() and any(p.exists() and p.samefile(folder) for p in parents)
