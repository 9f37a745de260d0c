"""Weights, counts and node numbers, as files spell them."""

import math
import re
from collections.abc import Iterable

from ..._base.checks import MAX_NODES
from ..._base.memory import check_memory
from .text import Misread, shown

NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
# 1,234 is a little over one in some countries, and over a thousand in others.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
SIGNED_ADVICE = "pass signed=True, or weighted=False if every edge is a tie whatever its sign"
_FREE_NODES = 1 << 20
_NODES_PER_CHARACTER = 16
_BYTES_PER_NODE = 100  # mostly for its name


class Weights:
    """Reads one file's weights. The first that shows its decimal mark settles it for all."""

    def __init__(
        self, decimal: str | None, doubt_points: bool = False, signed: bool = False
    ) -> None:
        self.decimal, self._is_given = decimal, decimal is not None
        self._doubt_points, self._is_signed = doubt_points, signed

    def learn(self, texts: Iterable[str]) -> None:
        for text in texts:
            if self.decimal is None and NUMBER.fullmatch(text) and not _EITHER.fullmatch(text):
                marks = re.findall("[.,]", text)
                if marks and marks.count(marks[-1]) == 1:
                    self.decimal = marks[-1]

    def read(self, text: str, line: int) -> float:
        if not NUMBER.fullmatch(text):
            fault = f"the weight {shown(text)} is not a number" if text else "the weight is missing"
            raise Misread(line, f"{fault}; to ignore weights, pass weighted=False")
        plain = self._with_point(text, line) if "," in text or "." in text else text
        try:
            value = float(plain)
        except ValueError:
            raise Misread(line, f"the weight {shown(text)} is not a number") from None
        if value < 0 and not self._is_signed:
            raise Misread(line, f"the weight {shown(text)} is negative; {SIGNED_ADVICE}")
        if not math.isfinite(value):
            raise Misread(
                line,
                f"the weight {shown(text)} is too large; to ignore weights, pass weighted=False",
            )
        return value

    def _with_point(self, text: str, line: int) -> str:
        self.learn([text])
        if self.decimal is None and "," not in text and not self._doubt_points:
            self.decimal = "."
        if self.decimal is not None:
            other = "," if self.decimal == "." else "."
            if other not in text:
                return text.replace(",", ".")
            is_clear = self._is_given or not _EITHER.fullmatch(text)
            if is_clear and _GROUPED[self.decimal].fullmatch(text):
                return text.replace(other, "").replace(",", ".")
            if not _EITHER.fullmatch(text):
                raise Misread(
                    line, f"the weight {shown(text)} does not fit the decimal mark {self.decimal!r}"
                )
        raise Misread(
            line,
            f"the weight {shown(text)} may have decimals or thousands; "
            "pass decimal='.' or decimal=','",
        )


def count(text: str, line: int, what: str) -> int:
    """Read a whole number from 0 up."""
    if not text.isdecimal() or len(text) > 18:
        raise Misread(line, f"expected {what}, not {shown(text)}")
    return int(text)


def node(text: str, line: int, n_nodes: int) -> int:
    """Read a node's number, which counts from 1, and return its position."""
    number = count(text, line, "a node's number")
    if not 1 <= number <= n_nodes:
        raise Misread(line, f"there is no node {number}: they run from 1 to {n_nodes}")
    return number - 1


def check_declared_nodes(n_nodes: int, n_characters: int, line: int) -> None:
    """Refuse a size out of all proportion to the file, before memory is spent on it."""
    if n_nodes > max(_FREE_NODES, _NODES_PER_CHARACTER * n_characters):
        raise Misread(
            line, f"it declares {n_nodes:,} nodes but holds only {n_characters:,} characters"
        )
    if n_nodes > MAX_NODES:
        raise Misread(line, f"it declares {n_nodes:,} nodes; the limit is {MAX_NODES:,}")
    check_memory(_BYTES_PER_NODE * n_nodes, f"a graph of {n_nodes:,} nodes")
