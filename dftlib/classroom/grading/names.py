"""Which global names a cell binds and uses, read from its source without running it."""

import ast
import re
import symtable
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from IPython.core.inputtransformer2 import TransformerManager

_LONGEST = 200_000


@dataclass(frozen=True)
class Names:
    binds: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()


@lru_cache(maxsize=4096)
def names_in(source: str) -> Names:
    """Empty for a cell that cannot be read: running it will say why."""
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                top = symtable.symtable(source[:_LONGEST], "<cell>", "exec")
            except SyntaxError:
                top = symtable.symtable(_as_python(source), "<cell>", "exec")
    except Exception:
        return Names()
    symbols = [*top.get_symbols(), *(each for each in _inner_symbols(top) if each.is_global())]
    return Names(
        frozenset(each.get_name() for each in symbols if each.is_assigned() or each.is_imported()),
        frozenset(each.get_name() for each in symbols if each.is_referenced()),
    )


def words_in(source: str) -> set[str]:
    return set(re.findall(r"\w+", source))


def functions_in(source: str) -> set[str]:
    return set(re.findall(r"^(?:def|class) +(\w+)", source, re.MULTILINE))


def statements_in(source: str) -> list[tuple[ast.stmt, str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(_as_python(source)).body
    except Exception:
        return []
    return [(statement, ast.unparse(statement)) for statement in body]


def needed_for(wanted: Iterable[str], sources: list[str]) -> list[int]:
    """The sources that bind a wanted name, or a name that one of those uses, and so on."""
    names, chosen = set(wanted), set[int]()
    while more := {
        index
        for index, source in enumerate(sources)
        if index not in chosen and names_in(source).binds & names
    }:
        chosen |= more
        names.update(*(names_in(sources[index]).uses for index in more))
    return sorted(chosen)


def _as_python(source: str) -> str:
    body = re.sub(r"\A\s*%%(time|capture)\b.*", "", source[:_LONGEST])
    return TransformerManager().transform_cell(body)


def _inner_symbols(table: symtable.SymbolTable) -> Iterator[symtable.Symbol]:
    for child in table.get_children():
        yield from child.get_symbols()
        yield from _inner_symbols(child)
