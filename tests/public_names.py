"""The public interface. Run this file to add new names to the list of promised ones."""

import argparse
import inspect
import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

import parcella
from parcella import _cli

PROMISED = Path(__file__).parent / "fixtures" / "interface.json"


def own_bases(cls: type) -> list[type]:
    return [base for base in cls.__mro__ if base.__module__.startswith("parcella")]


def public(module: object = parcella, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield every public function, class, method and property, with its dotted name."""
    for name in sorted(module.__all__, key=str.lower):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value, f"{name}.")
            continue
        yield prefix + name, value
        if inspect.isclass(value):
            members = {m for base in own_bases(value) for m in vars(base) if m[0] != "_"}
            for member in sorted(members):
                found = getattr(value, member)
                if issubclass(value, np.ndarray) and hasattr(np.ndarray, member):
                    continue
                if callable(found) or isinstance(found, property | cached_property):
                    yield f"{prefix}{name}.{member}", found


def parameters(value: object) -> list[inspect.Parameter] | None:
    """Return None for a property, and for a class that only the package makes."""
    if not callable(value) or (inspect.isclass(value) and getattr(value, "_is_result", False)):
        return None
    found = inspect.signature(value).parameters.values()
    return [p.replace(annotation=p.empty) for p in found if p.name != "self"]


def attributes(cls: type) -> list[str]:
    """Return the fields of a class, and the attributes that it or its bases document."""
    texts = "\n\n".join(inspect.cleandoc(base.__doc__ or "") for base in own_bases(cls))
    sections = re.findall(r"^Attributes\n-+\n((?:.+\n?)+)", texts, re.MULTILINE)
    documented = re.findall(r"^(\w+) :", "\n".join(sections), re.MULTILINE)
    return [*documented, *getattr(cls, "__dataclass_fields__", ())]


def interface() -> dict[str, list[str]]:
    """Return each name's parameters, with the places of positional ones; each command's flags."""
    names = {
        name: [
            f"{p}" if p.kind is p.KEYWORD_ONLY else f"{place}: {p}"
            for place, p in enumerate(parameters(value) or [])
        ]
        for name, value in public()
    }
    for name, value in public():
        if inspect.isclass(value):
            names |= {f"{name}.{attribute}": [] for attribute in attributes(value)}
    parsers = {"parcella": _cli._parser()}
    for action in parsers["parcella"]._actions:
        if isinstance(action, argparse._SubParsersAction):
            parsers |= {f"parcella {name}": parser for name, parser in action.choices.items()}
    for name, parser in parsers.items():
        names[name] = [
            f"{flag} {choice}".strip()
            for action in parser._actions
            for flag in action.option_strings
            for choice in ["", *(action.choices or [])]
        ]
    return names


if __name__ == "__main__":
    promised = json.loads(PROMISED.read_text())
    for name, entries in interface().items():
        promised[name] = list(dict.fromkeys([*promised.get(name, []), *entries]))
    lines = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(promised.items()))
    PROMISED.write_text(f"{{\n{lines}\n}}\n")
