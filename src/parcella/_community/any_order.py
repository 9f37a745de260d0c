"""Let a method's result follow the names of the nodes, and not the order that they came in."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from .._base.checks import thread_count
from .._base.team import Team
from .._graph.convert import as_graph
from .._graph.labels import as_labels
from .._graph.name_order import in_name_order

_Method = TypeVar("_Method", bound=Callable[..., Any])


def in_any_order(method: _Method) -> _Method:
    """Run a method on the graph in the order of its names, and put the result back."""

    @wraps(method)
    def call(graph: Any, *arguments: Any, **keywords: Any) -> Any:
        with Team(thread_count(keywords.get("threads"))) as team:
            graph = as_graph(graph, team)
            ordered = in_name_order(graph, team)
        if ordered is None:
            return method(graph, *arguments, **keywords)
        if keywords.get("initial") is not None:
            keywords["initial"] = as_labels(graph, keywords["initial"], "initial")[ordered.order]
        result = method(ordered.graph, *arguments, **keywords)
        result._put_back(ordered, graph.names)
        return result

    return cast(_Method, call)
