"""A command on a Zarr array: the checks before any work."""

import argparse
import os
from collections.abc import Mapping
from pathlib import Path

from .._io.suffixes import suffix_of
from .._io.zarr_folders import ZARR_SUFFIX, check_replaceable, image_labelled_by, is_zarr
from . import paths


def is_asked_for(args: argparse.Namespace) -> bool:
    """Whether the run is in blocks. If it is not, refuse what only blocks can do."""
    has_zarr = any(is_zarr(Path(name)) for name in args.inputs)
    writes_zarr = bool(args.output) and _is_zarr_output(Path(args.output))
    flags = [key for key in ("chunks", "scheduler") if getattr(args, key) is not None]
    if flags and not has_zarr:
        raise ValueError(f"--{flags[0]} needs a Zarr array as the input")
    if writes_zarr and not has_zarr:
        raise ValueError("a Zarr output needs a Zarr array as the input")
    return writes_zarr or bool(flags)


def _is_zarr_output(path: Path) -> bool:
    return suffix_of(path) == ZARR_SUFFIX or image_labelled_by(path) is not None


def plan(
    args: argparse.Namespace, companions: Mapping[str, str | None], other_outputs: list[str]
) -> tuple[dict[str, Path], Path]:
    """Check the whole run. Return the inputs, as "image" and the companions' keys; the output."""
    if len(args.inputs) > 1:
        raise ValueError("a Zarr array must be the only input")
    for key in (*other_outputs, "stack"):
        if getattr(args, key) not in (None, False):
            raise ValueError(
                f"--{key.replace('_', '-')} does not work in blocks, with a Zarr output"
            )
    if not args.output or not _is_zarr_output(Path(args.output)):
        raise ValueError("work in blocks needs a Zarr output, such as -o labels.zarr")
    if args.scheduler == "":
        raise ValueError("--scheduler needs an address")

    source = Path(args.inputs[0])
    inputs, name = {"image": source}, paths.stem(source)
    inputs |= {key: paths.fill(path, name) for key, path in companions.items() if path is not None}
    for key, path in inputs.items():
        if not path.exists():
            raise ValueError(
                f"there is no {path}, for {'the input' if key == 'image' else '--' + key}"
            )
    output = paths.fill(args.output, name)
    _check_output(output, list(inputs.values()))
    return inputs, output


def _check_output(output: Path, inputs: list[Path]) -> None:
    paths.check_distinct(inputs, [output])
    image = image_labelled_by(output)
    if image and not any(path.samefile(image) or _is_inside(path, image) for path in inputs[:1]):
        raise ValueError(f"the output {output} lies in another image than the input")
    for path in inputs:
        is_its_labels = image is not None and path.samefile(image)
        if _is_inside(path, output) or (_is_inside(output, path) and not is_its_labels):
            raise ValueError(f"the output {output} and the input {path} lie one inside the other")
    check_replaceable(output)
    paths.check_folder_of(
        output.parent if image and not output.parent.exists() else output, make=False
    )


def _is_inside(path: Path, folder: Path) -> bool:
    parents = Path(os.path.realpath(path)).parents
    return folder.exists() and any(p.exists() and p.samefile(folder) for p in parents)
