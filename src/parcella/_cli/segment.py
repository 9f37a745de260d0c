"""`parcella segment`: its flags, and the plan of what to read and write."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from .._io.medical_files import dicom_files, is_medical
from .._io.suffixes import (
    LABEL_SUFFIXES,
    NIFTI_SUFFIXES,
    PICTURE_SUFFIXES,
    READABLE_SUFFIXES,
    checked_suffix,
    suffix_of,
)
from . import blocks, paths, values
from .paths import Job
from .report import run_batch

if TYPE_CHECKING:
    from argparse import _SubParsersAction


class _Output(NamedTuple):
    flags: tuple[str, ...]
    suffixes: tuple[str, ...]
    in_folder: str
    help: str


_OUTPUTS = {
    "output": _Output(("-o", "--output"), LABEL_SUFFIXES, "labels.tif", "labels, without loss"),
    "overlay": _Output(("--overlay",), PICTURE_SUFFIXES, "overlay.png", "outlines on the picture"),
    "mean_color": _Output(
        ("--mean-color",), PICTURE_SUFFIXES, "mean-color.png", "regions in their mean colours"
    ),
    "contours": _Output(("--contours",), LABEL_SUFFIXES, "contours.tif", "boundary strengths"),
    "hierarchy": _Output(("--hierarchy",), (".npz",), "hierarchy.npz", "every scale, for Python"),
    "regions": _Output(("--regions",), (".csv",), "regions.csv", "a table of the regions"),
}

_EXAMPLES = """\
examples:
  parcella segment photo.jpg -o labels.png --overlay view.png
  parcella segment photos/ -o results/ --regions results/ --n-segments 20
  parcella segment dicom/ -o labels.nii.gz
  parcella segment big.zarr -o labels.zarr --chunks 128
  parcella segment scans/ --mask 'masks/{name}.png' -o 'labels/{name}.npy'
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "segment",
        help="split pictures and volumes into regions",
        description="Split pictures and volumes into regions.",
        usage="%(prog)s INPUT [INPUT ...] [-o PATH] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a picture, a volume (TIFF, .npy, NIfTI, DICOM), a folder or a Zarr array",
    )

    outputs = parser.add_argument_group(
        "outputs (at least one)",
        "PATH is a file, a folder/, or a pattern where {name} stands for the input's name.",
    )
    for output in _OUTPUTS.values():
        outputs.add_argument(
            *output.flags, metavar="PATH", help=f"{output.help} ({' '.join(output.suffixes)})"
        )

    count, positive = values.whole_number(1), values.positive_number
    scale = parser.add_argument_group("scale").add_mutually_exclusive_group()
    scale.add_argument("--n-segments", type=count, metavar="N", help="the number of regions")
    scale.add_argument(
        "--resolution", type=positive, metavar="R", help="higher is finer (default: 1)"
    )

    add = parser.add_argument_group("picture").add_argument
    add("--stack", action="store_true", help="each folder or quoted pattern is one volume")
    add("--mask", metavar="PATH", help="segment only where this picture is not zero")
    add(
        "--boundaries",
        metavar="dark|bright|PATH",
        help="regions are separated by dark or bright lines, or by the strengths in a file",
    )
    add(
        "--spacing",
        type=positive,
        nargs="+",
        metavar="D",
        help="pixel size along each axis, or one for all (default: as the file says)",
    )
    add(
        "--channel-axis",
        type=values.channel_axis,
        default="auto",
        metavar="auto|none|AXIS",
        help="the axis that holds channels (default: auto, as the file says)",
    )

    add = parser.add_argument_group("method").add_argument
    add("--min-size", type=count, metavar="N", help="the fewest pixels in a region")
    add(
        "--window",
        type=positive,
        metavar="W",
        help="the reach of the null model, in the units of --spacing",
    )
    add("--method", choices=("fce", "louvain"), default="fce", help="(default: fce)")
    add("--seed", type=values.whole_number(0), default=0, metavar="N", help="(default: 0)")
    add("--threads", type=count, metavar="N", help="the result does not depend on it")

    add = parser.add_argument_group(
        "larger than memory", "A Zarr array is segmented in blocks, into -o labels.zarr."
    ).add_argument
    add("--chunks", type=count, nargs="+", metavar="N", help="a block's size along each axis")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine's threads)")


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then segment each picture."""
    if blocks.is_asked_for(args):
        return blocks.run(args, [key for key in _OUTPUTS if key != "output"])
    jobs = _plan(args)

    from .segment_job import segment_file

    return run_batch(list(jobs), lambda source, step: segment_file(jobs[source], args, step))


def _plan(args: argparse.Namespace) -> dict[Path, Job]:
    given = list(map(Path, args.inputs))
    if args.stack and (files := [path for path in given if not paths.is_several(path)]):
        raise ValueError(f"--stack takes folders or quoted patterns, and {files[0]} is neither")
    sources = paths.find_inputs(
        args.inputs,
        {*READABLE_SUFFIXES, *NIFTI_SUFFIXES},
        lambda path: args.stack or is_medical(path),
    )
    is_batch = len(sources) > 1 or any(path not in sources for path in given)
    reads, jobs = _input_patterns(args), {}
    for source, name in paths.short_names(sources).items():
        writes = _output_patterns(args, len(sources), is_batch, is_medical(source))
        jobs[source] = Job(
            source,
            {key: paths.fill(pattern, paths.stem(source)) for key, pattern in reads.items()},
            {key: paths.fill(pattern, name) for key, pattern in writes.items()},
        )
    inputs = [path for job in jobs.values() for path in (job.source, *job.inputs.values())]
    outputs = [path for job in jobs.values() for path in job.outputs.values()]
    for volume in filter(paths.is_several, sources):
        inputs += _slices_apart_from(outputs, volume)
    paths.check_distinct(inputs, outputs)
    # Patterns go first: a folder that one of them makes may hold a plain file as well.
    for key in sorted(writes, key=lambda key: paths.PLACEHOLDER not in writes[key]):
        for job in jobs.values():
            paths.check_writable(job.outputs[key], make_folder=paths.PLACEHOLDER in writes[key])
    return jobs


def _slices_apart_from(outputs: list[Path], volume: Path) -> list[Path]:
    """Return the files of a volume. An output among its pictures would be a slice next time."""
    is_folder = os.path.isdir(volume)
    if is_folder and (series := dicom_files(volume)):
        return series
    folder, pattern = (volume, "*") if is_folder else (volume.parent, volume.name)
    for path in outputs:
        is_slice = suffix_of(path) in READABLE_SUFFIXES and path.match(pattern)
        if is_slice and path.parent.resolve() == folder.resolve():
            raise ValueError(f"the output {path} would be mixed with the slices of {volume}")
    return [entry for entry in paths.entries(volume) if suffix_of(entry) in READABLE_SUFFIXES]


def _input_patterns(args: argparse.Namespace) -> dict[str, str]:
    patterns = {}
    if args.mask is not None:
        patterns["mask"] = args.mask
    if args.boundaries not in (None, "dark", "bright"):
        patterns["boundaries"] = args.boundaries
    for key, pattern in patterns.items():
        if paths.PLACEHOLDER not in pattern and not os.path.isfile(pattern):
            expected = "dark, bright or a file" if key == "boundaries" else "a file"
            raise ValueError(f"--{key} must be {expected}, and there is no file {pattern!r}")
    return patterns


def _output_patterns(
    args: argparse.Namespace, n_sources: int, is_batch: bool, is_scan: bool
) -> dict[str, str]:
    patterns = {}
    for key, output in _OUTPUTS.items():
        if (argument := getattr(args, key)) is None:
            continue
        if not argument:
            raise ValueError(f"{output.flags[-1]} needs a path")
        # Only NIfTI can hold a patient's coordinates.
        name = output.in_folder.replace(".tif", ".nii.gz") if is_scan else output.in_folder
        pattern = paths.output_pattern(argument, f"{paths.PLACEHOLDER}-{name}", is_batch)
        checked_suffix(pattern, output.suffixes)
        if n_sources > 1 and paths.PLACEHOLDER not in pattern:
            raise ValueError(
                f"with {n_sources} inputs, {output.flags[-1]} must be a folder or contain "
                f"{paths.PLACEHOLDER}, not the single file {argument}"
            )
        patterns[key] = pattern
    if not patterns:
        raise ValueError("name at least one output, such as -o labels.png or --overlay view.png")
    return patterns
