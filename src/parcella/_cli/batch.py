"""The plan of what to read and write for a batch of images."""

import argparse
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._io.formats import TIFF, dicom_files, format_of, is_medical
from .._io.suffixes import READABLE_SUFFIXES, VOLUME_SUFFIXES, checked_suffix, suffix_of
from .._io.zarr_folders import is_zarr
from . import paths
from .paths import Job
from .report import caution

_RESULT_NAMES = ("labels", "overlay", "contours", "mean-color")


class Output(NamedTuple):
    """A flag that names a file to write: one for each image, or one that all share."""

    flags: tuple[str, ...]
    suffixes: tuple[str, ...]
    in_folder: str
    help: str
    is_shared: bool = False


def plan(
    args: argparse.Namespace,
    companions: Mapping[str, str | None],
    outputs: Mapping[str, Output],
    *,
    needs_output: bool,
) -> dict[Path, Job]:
    """Check the whole run. `companions` are the patterns of files that are read with an image."""
    given = list(map(Path, args.inputs))
    if args.stack and (files := [path for path in given if not paths.is_several(path)]):
        raise ValueError(f"--stack takes folders or quoted patterns, and {files[0]} is neither")
    sources = find_sources(args.inputs, args.stack)
    is_batch = len(sources) > 1 or any(path not in sources for path in given)
    reads = _input_patterns(companions)
    asked = {key: output for key, output in outputs.items() if getattr(args, key) is not None}
    if needs_output and not asked:
        raise ValueError("name at least one output, such as -o labels.png or --overlay view.png")

    jobs = {}
    for source, name in paths.short_names(sources).items():
        writes = {
            key: _output_pattern(getattr(args, key), output, len(sources), is_batch, source)
            for key, output in asked.items()
        }
        jobs[source] = Job(
            source,
            {key: paths.fill(pattern, paths.stem(source)) for key, pattern in reads.items()},
            {key: paths.fill(pattern, name) for key, pattern in writes.items()},
        )
    # Each file, and whether to make its folder: that of a pattern, or one that the user named.
    targets = [
        (job.outputs[key], paths.PLACEHOLDER in writes[key] or writes[key] != getattr(args, key))
        for key, output in asked.items()
        for job in list(jobs.values())[: 1 if output.is_shared else None]
    ]
    _check_targets(list(jobs.values()), targets)
    _warn_of_results(set(sources) - set(given))
    return jobs


def _warn_of_results(found: set[Path]) -> None:
    """Warn if a folder or pattern has brought in what an earlier run wrote beside its inputs."""
    stems = {path.with_name(paths.stem(path)): path for path in found}
    named = (stem.with_name(f"{stem.name}-{kind}") for stem in stems for kind in _RESULT_NAMES)
    if results := sorted(stems[name] for name in named if name in stems):
        caution(
            f"{len(results)} of the inputs, such as {results[0]}, look like results of an "
            "earlier run; keep results in another folder"
        )


def find_sources(arguments: list[str], stack: bool) -> list[Path]:
    """Replace each folder or pattern by its files, unless together they are one image."""

    def is_one(path: Path) -> bool:
        return stack or is_medical(path) or is_zarr(path) or _is_ome_set(path)

    return paths.find_inputs(arguments, READABLE_SUFFIXES | VOLUME_SUFFIXES, is_one)


def _is_ome_set(path: Path) -> bool:
    from .._io.file_stacks import is_one_dataset

    tiffs = [entry for entry in paths.entries(path) if suffix_of(entry) in (".tif", ".tiff")]
    try:
        return is_one_dataset([entry.absolute() for entry in tiffs])
    except Exception:  # Reading that file will say what is wrong with it.
        return False


def _check_targets(jobs: list[Job], targets: list[tuple[Path, bool]]) -> None:
    inputs = [path for job in jobs for path in (job.source, *job.inputs.values())]
    outputs = [path for path, _ in targets]
    for volume in filter(paths.is_several, (job.source for job in jobs)):
        inputs += _slices_apart_from(outputs, volume)
    paths.check_distinct(inputs + _files_referred_to(inputs, outputs), outputs)
    # Folders go first: one that is made may hold a plain file as well.
    for path, make_folder in sorted(targets, key=lambda target: not target[1]):
        paths.check_writable(path, make_folder)


def _files_referred_to(inputs: list[Path], outputs: list[Path]) -> list[Path]:
    """Return the other files of OME sets, if there is a TIFF that an output would replace."""
    if not any(suffix_of(path) in (".tif", ".tiff") and path.exists() for path in outputs):
        return []
    from .._io.tiff.ome import files_of_set

    members: set[Path] = set()
    for path in inputs:
        if path.absolute() not in members and format_of(path) is TIFF:
            with suppress(Exception):  # Reading that file will say what is wrong with it.
                members |= files_of_set(path.absolute())
    return list(members)


def _slices_apart_from(outputs: list[Path], volume: Path) -> list[Path]:
    """Return the files of a volume. An output among its images would be a slice next time."""
    is_folder = os.path.isdir(volume)
    if is_zarr(volume):
        return []
    if is_folder and (series := dicom_files(volume)):
        return series
    folder, pattern = (volume, "*") if is_folder else (volume.parent, volume.name)
    for path in outputs:
        is_slice = suffix_of(path) in READABLE_SUFFIXES and path.match(pattern)
        if is_slice and path.parent.resolve() == folder.resolve():
            raise ValueError(f"the output {path} would be mixed with the slices of {volume}")
    return [entry for entry in paths.entries(volume) if suffix_of(entry) in READABLE_SUFFIXES]


def _input_patterns(companions: Mapping[str, str | None]) -> dict[str, str]:
    patterns = {key: pattern for key, pattern in companions.items() if pattern is not None}
    for key, pattern in patterns.items():
        if paths.PLACEHOLDER not in pattern and not (
            os.path.isfile(pattern) or is_zarr(Path(pattern))
        ):
            expected = "dark, bright or a file" if key == "boundaries" else "a file"
            flag = key.removeprefix("reference_")
            raise ValueError(f"--{flag} must be {expected}, and there is no file {pattern!r}")
    return patterns


def _output_pattern(
    argument: str, output: Output, n_sources: int, is_batch: bool, source: Path
) -> str:
    flag, name = output.flags[-1], output.in_folder
    if not argument:
        raise ValueError(f"{flag} needs a path")
    if output.is_shared and paths.PLACEHOLDER in argument:
        raise ValueError(f"{flag} is one file for all inputs, so it takes no {paths.PLACEHOLDER}")
    if name.endswith(".tif") and is_medical(source):  # Only NIfTI holds a patient's coordinates.
        name = name.replace(".tif", ".nii.gz")
    in_folder = name if output.is_shared else f"{paths.PLACEHOLDER}-{name}"
    pattern = paths.output_pattern(argument, in_folder, is_batch)
    checked_suffix(pattern, output.suffixes)
    if n_sources > 1 and not output.is_shared and paths.PLACEHOLDER not in pattern:
        raise ValueError(
            f"with {n_sources} inputs, {flag} must be a folder or contain "
            f"{paths.PLACEHOLDER}, not the single file {argument}"
        )
    return pattern
