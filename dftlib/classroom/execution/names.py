"""Read which global names a cell defines ("binds") and uses, without running it.

A cell may hold IPython's magics. One that cannot be parsed has no names and no statements, and
running it will say what is wrong.
"""

import ast
import re
import symtable
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from IPython.core.inputtransformer2 import TransformerManager

# Kinds of statement. A declaration gives a name its meaning, but computes no data.
Kinds = tuple[type[ast.stmt], ...]
IMPORTS = (ast.Import, ast.ImportFrom)
DECLARATIONS = (*IMPORTS, ast.FunctionDef, ast.ClassDef)
DEFINITIONS = (*DECLARATIONS, ast.Assign, ast.AnnAssign)

_MOST_CHARACTERS = 200_000
_ISOLATED_TEST = re.compile(r"\brun_isolated\(\s*(\w+)")


@dataclass(frozen=True)
class Names:
    binds: frozenset[str] = frozenset()
    uses: frozenset[str] = frozenset()


@lru_cache(maxsize=4096)
def names_in(source: str) -> Names:
    """Return the global names that a cell binds and uses, inside its functions too.

    A test that the cell gives to `run_isolated` uses the names of its parameters, and no others.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                top = symtable.symtable(source[:_MOST_CHARACTERS], "<cell>", "exec")
            except SyntaxError:
                top = symtable.symtable(_as_python(source), "<cell>", "exec")
    except Exception:
        return Names()
    isolated = isolated_tests_in(source)
    tests = [each for each in top.get_children() if each.get_name() in isolated]
    inner = _symbols_in(each for each in top.get_children() if each.get_name() not in isolated)
    symbols = [*top.get_symbols(), *(each for each in inner if each.is_global())]
    binds = {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}
    uses = {each.get_name() for each in symbols if each.is_referenced()}
    for test in tests:
        # Every such cell binds these for itself, so they do not tie it to the cells above.
        uses -= binds & {"dftlib", "run_isolated", test.get_name()}
        uses |= {each.get_name() for each in test.get_symbols() if each.is_parameter()}
    if sys.version_info >= (3, 12) and "for" in source:
        binds -= _bound_only_in_comprehensions(source)
    return Names(frozenset(binds), frozenset(uses))


def names_in_all(sources: Iterable[str]) -> Names:
    found = list(map(names_in, sources))
    return Names(
        frozenset().union(*(each.binds for each in found)),
        frozenset().union(*(each.uses for each in found)),
    )


def isolated_tests_in(source: str) -> set[str]:
    """Return the names of the functions that a cell gives to `run_isolated`."""
    return set(_ISOLATED_TEST.findall(source))


def edited_in(source: str) -> set[str]:
    """Return the global names whose items a cell sets outside any function, as in `H[3:6] = 0`."""
    waiting: list[ast.AST] = list(_parsed(source))
    edited = set()
    while waiting:
        node = waiting.pop()
        is_set = isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load)
        if is_set and isinstance(array := getattr(node, "value", None), ast.Name):
            edited.add(array.id)
        if not isinstance(node, ast.FunctionDef | ast.ClassDef):
            waiting += ast.iter_child_nodes(node)
    return edited


def words_in(source: str) -> set[str]:
    return set(re.findall(r"\w+", source))


def names_mentioned_in(source: str) -> set[str]:
    """Return the global names that a cell could reach, even by a string, as in `globals()["x"]`."""
    return set(names_in(source).uses) if isolated_tests_in(source) else words_in(source)


def functions_in(source: str) -> set[str]:
    """Return the top-level functions and classes, even of a cell that cannot be parsed."""
    return set(re.findall(r"^(?:def|class) +(\w+)", source, re.MULTILINE))


def nodes_in(source: str) -> list[ast.AST]:
    return [node for statement, _ in statements_in(source) for node in ast.walk(statement)]


def imports_tried_in(source: str) -> set[str]:
    """Return the top-level modules that a cell imports inside a `try`."""
    tries = (node for node in nodes_in(source) if isinstance(node, ast.Try) and "import" in source)
    statements = [each for node in tries for each in node.body]
    names = [a.name for each in statements if isinstance(each, ast.Import) for a in each.names]
    names += [each.module or "" for each in statements if isinstance(each, ast.ImportFrom)]
    return {name.partition(".")[0] for name in names if name}


def imported_by(source: str) -> set[str]:
    """Return the names that a cell's imports bind."""
    imports = [node for node in nodes_in(source) if isinstance(node, IMPORTS)]
    return {(each.asname or each.name).partition(".")[0] for one in imports for each in one.names}


def deleted_in(source: str) -> set[str]:
    names = (node for node in nodes_in(source) if isinstance(node, ast.Name))
    return {each.id for each in names if isinstance(each.ctx, ast.Del)}


@lru_cache(maxsize=4096)
def statements_in(source: str) -> list[tuple[ast.stmt, str]]:
    """Return each top-level statement, with its text."""
    try:
        return [(statement, ast.unparse(statement)) for statement in _parsed(source)]
    except (RecursionError, ValueError):
        return []


def statements_of(kinds: Kinds, sources: Iterable[str]) -> list[str]:
    """Return the text of the cells' top-level statements of these kinds."""
    statements = (each for source in sources for each in statements_in(source))
    return [text for node, text in statements if isinstance(node, kinds)]


def used_before_defined(source: str) -> set[str]:
    """Return the names that a cell needs from above, such as `x` for `x = sorted(x)`."""
    used, defined = set[str](), set[str]()
    for node, text in statements_in(source):
        names = names_in(text)
        if isinstance(node, ast.AugAssign):
            used |= (names.uses | names.binds) - defined
        else:
            used |= names.uses - defined - (set() if isinstance(node, ast.Assign) else names.binds)
        defined |= names.binds
    return used


def needed_for(wanted: Iterable[str], sources: list[str]) -> list[int]:
    """Return the indices of the sources that bind a wanted name, or one that those use, and on."""
    names, chosen = set(wanted), set[int]()
    while more := {
        index
        for index, source in enumerate(sources)
        if index not in chosen and names_in(source).binds & names
    }:
        chosen |= more
        names.update(*(names_in(sources[index]).uses for index in more))
    return sorted(chosen)


def lost_definitions(before: Iterable[str], now: Iterable[str]) -> list[str]:
    """Return the definitions in the cells of `before` that those of `now` need, and lack."""
    names = names_in_all(now)
    statements = dict.fromkeys(statements_of(DEFINITIONS, before))
    lost = [text for text in statements if names_in(text).binds - names.binds]
    return [lost[index] for index in needed_for(names.uses - names.binds, lost)]


def _bound_only_in_comprehensions(source: str) -> set[str]:
    """Return the loop variables of comprehensions, which Python 3.12's `symtable` calls global."""
    inside, outside = set[str](), set[str]()
    waiting: list[tuple[ast.AST, set[str]]] = [(each, outside) for each in _parsed(source)]
    while waiting:
        node, names = waiting.pop()
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.alias):
            outside.add(getattr(node, "asname", None) or node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        else:
            names = inside if isinstance(node, ast.comprehension) else names
            waiting += [(child, names) for child in ast.iter_child_nodes(node)]
    return inside - outside


def _parsed(source: str) -> list[ast.stmt]:
    with warnings.catch_warnings(action="ignore"):
        with suppress(Exception):
            return ast.parse(source[:_MOST_CHARACTERS]).body
        with suppress(Exception):
            return ast.parse(_as_python(source)).body
    return []


def _as_python(source: str) -> str:
    body = re.sub(r"\A\s*%%(time|capture)\b.*", "", source[:_MOST_CHARACTERS])
    return TransformerManager().transform_cell(body)


def _symbols_in(tables: Iterable[symtable.SymbolTable]) -> Iterator[symtable.Symbol]:
    for table in tables:
        yield from table.get_symbols()
        yield from _symbols_in(table.get_children())
