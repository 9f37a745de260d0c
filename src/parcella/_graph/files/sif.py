"""Read Cytoscape's simple interaction format: a source, a kind of tie, and any targets."""

from ..._base.warn import warn
from ..edges import Edges, number_names
from .edgelist import typed_names
from .fields import BLANKS, split
from .options import Options
from .other_tables import ends_in_weights
from .text import Misread, Text, shown
from .values import NUMBER


def read(text: Text, options: Options) -> Edges:
    """Return each distinct interaction once. Names may hold spaces if tabs part them."""
    rows = _rows(text.whole())
    _check_for_weights([row for row in rows if len(row) > 1], text.name, options.weighted)
    positions: dict[str, int] = {}
    ties: dict[tuple[str, ...], tuple[str, str]] = {}
    for fields in rows:
        source, targets = fields[0], fields[2:]
        for name in source, *targets:
            positions.setdefault(name, len(positions))
        for target in targets:
            pair = source, target
            ties[fields[1], *(pair if options.directed else sorted(pair))] = pair
    ends = number_names((end for pair in ties.values() for end in pair), positions)
    return Edges(*typed_names(list(positions), ends), None, bool(options.directed))


def _rows(content: str) -> list[list[str]]:
    lines = [
        (number, line.rstrip())
        for number, line in enumerate(content.split("\n"), 1)
        if line.strip() and line.split()[0] != "#"
    ]
    mark = "\t" if any("\t" in line for _, line in lines) else BLANKS
    rows = []
    for number, line in lines:
        fields = split(line, mark) or []
        if len(fields) in (0, 2) or not all(fields):
            raise Misread(
                number, f"{shown(line)} is neither a node, nor a source, a kind of tie and targets"
            )
        rows.append(fields)
    if not rows:
        raise Misread(None, "it has no edges")
    return rows


def _check_for_weights(ties: list[list[str]], file: str, weighted: bool) -> None:
    """SIF has no place for weights, so people add a column, or write them as the kind of tie."""
    advice = "pass format='edgelist' and columns="
    if ties and all(len(row) == 4 and NUMBER.fullmatch(row[3]) for row in ties):
        if ends_in_weights(ties) or not all(row[3].isdecimal() for row in ties):
            raise Misread(None, f"its fourth column is like weights, not nodes; {advice}(0, 2, 3)")
    elif ties and weighted and all(len(row) == 3 and NUMBER.fullmatch(row[1]) for row in ties):
        warn(f"{file}: its interaction types are numbers; if they are weights, {advice}(0, 2, 1)")
