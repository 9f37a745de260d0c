"""Read Cytoscape's simple interaction format: a source, a kind of tie, and any targets."""

from ..edges import Edges, number_names
from .edgelist import typed_names
from .options import Options
from .text import Misread, Text, shown


def read(text: Text, options: Options) -> Edges:
    """Return each distinct interaction once. Names may hold spaces if tabs part them."""
    content = text.whole()
    mark = "\t" if "\t" in content else None
    positions: dict[str, int] = {}
    ties: dict[tuple[str, ...], tuple[str, str]] = {}
    for number, line in enumerate(content.split("\n"), 1):
        fields = [field.strip() for field in line.rstrip().split(mark)]
        if not any(fields):
            continue
        if len(fields) == 2 or not all(fields):
            raise Misread(
                number, f"{shown(line)} is neither a node, nor a source, a kind of tie and targets"
            )
        source, targets = fields[0], fields[2:]
        for name in source, *targets:
            positions.setdefault(name, len(positions))
        for target in targets:
            pair = source, target
            ties[fields[1], *(pair if options.directed else sorted(pair))] = pair
    ends = number_names((end for pair in ties.values() for end in pair), positions)
    return Edges(*typed_names(list(positions), ends), None, bool(options.directed))
