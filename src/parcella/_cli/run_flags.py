"""The flags that say how a method runs, whatever it works on."""

from collections.abc import Callable

from . import values


def add_seed(add: Callable[..., object]) -> None:
    add(
        "--seed",
        type=values.whole_number(0),
        default=0,
        metavar="N",
        help="random seed (default: 0)",
    )


def add_threads(add: Callable[..., object]) -> None:
    add(
        "--threads",
        type=values.whole_number(1),
        metavar="N",
        help="number of threads (default: all cores)",
    )
