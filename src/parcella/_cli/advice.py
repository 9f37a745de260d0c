"""Respell the advice in the library's messages for someone at a shell."""

import re
from typing import Any

_SPELLINGS: dict[str, Any] = {
    r"\b(weighted|header)=True": r"--\1",
    r"\b(weighted|header)=False": r"--no-\1",
    r"\b(format|encoding|delimiter|decimal|comments)=(?=')": r"--\1 ",
    r"\bcolumns=\((\d+), (\d+)\)": r"--columns \1 \2",
    r"\bcolumns=\((\d+), (\d+), (\d+)\)": r"--columns \1 \2 \3",
    r"\b(pass|choose with) (columns|delimiter)$": r"\1 --\2",
    r"\bchannel=\(([\d, ]+)\)": lambda found: "--channel " + found[1].replace(", ", ","),
    r"\b(time|series|level|channel)=(?=,|$)": r"--\1",
    r"\bchannel_axis=(?=,|$)": "--channel-axis",
    r"\bGraph\(graph, weight=None\)": "--no-weighted",
    r"\bgive a spacing\b": "give --spacing",
    r"\bwith read_video\b": "with parcella track or track-cells",
    r"^segment_blocks\b": "a Zarr input with -o labels.zarr, which is segmented in blocks,",
    r"\bsmaller chunks\b": "smaller --chunks",
}


def with_flags(message: str) -> str:
    """Advice follows the last semicolon. What comes before may quote the user's own text."""
    fault, mark, advice = message.rpartition("; ")
    for keyword, flag in _SPELLINGS.items() if mark else ():
        advice = re.sub(keyword, flag, advice)
    return fault + mark + advice
