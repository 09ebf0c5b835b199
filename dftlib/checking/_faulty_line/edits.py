"""Propose small edits of an answer, any of which might be the fix of its mistake.

Edits come in tiers, with the likeliest first. This module edits operators and whole statements,
and `expression_edits` has the rules for expressions. An edit's topic, such as "index", is all
that the learner is told of it.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

from dftlib.checking._faulty_line.answer_code import AnswerCode, Place, Span
from dftlib.checking._faulty_line.expression_edits import RULES, SYMBOLS, Rule
from dftlib.checking._faulty_line.sites import Site, shape_of

TIERS = len(RULES)

_OTHER_SYMBOLS = {
    "+": "- *",
    "-": "+",
    "*": "/ + ** @",
    "/": "* //",
    "//": "/ % *",
    "%": "//",
    "**": "*",
    "@": "*",
    "^": "** |",
    "<<": ">>",
    ">>": "<<",
    "&": "|",
    "|": "& ^",
    "<": "<= > >= !=",
    "<=": "< >= > ==",
    ">": ">= < <= !=",
    ">=": "> <= < ==",
    "==": "!= <= >=",
    "!=": "== < >",
    "and": "or",
    "or": "and",
}
_MOST_REPEATS = 6
_LOOPS = (ast.For, ast.While)
_BLOCKS = (*_LOOPS, ast.If)
_STORES = (ast.Assign, ast.AugAssign)
_SIMPLE = (*_STORES, ast.Expr, ast.Return, ast.Break, ast.Continue)


@dataclass(frozen=True)
class Edit:
    lines: dict[int, str]  # the new text of each row that changes
    topic: str
    blamed: list[tuple[int, int]]  # the rows and columns to show the learner

    def places(self, code: AnswerCode) -> list[Place]:
        return list(dict.fromkeys(code.place_of(*position) for position in self.blamed))


class _Replacement(NamedTuple):
    span: Span
    text: str
    topic: str
    kind: tuple[str, str]  # the same for the same change to a parallel expression


class Editor:
    """Proposes the edits of the code that ran on one failing input. Ask for the tiers in order."""

    def __init__(self, sites: list[Site]) -> None:
        self.code = sites[0].code
        self._sites = list(filter(_can_be_edited, sites[1:]))
        self._expressions = [site for site in self._sites if _is_expression(site)]
        self._waiting: list[list[_Replacement]] = []
        self._seen: set[object] = {(pair,) for pair in enumerate(self.code.lines)}

    def edits(self, tier: int) -> list[Edit]:
        """Return the edits that no earlier tier had, from the likeliest to the least likely."""
        sites = self._expressions
        singles = [e for rule in RULES[tier] for site in sites for e in _changed(site, rule, tier)]
        edits: list[Edit] = []
        if tier == 0:
            statements = [site for site in self._sites if isinstance(site.node, ast.stmt)]
            singles[:0] = (each for site in self._sites for each in _other_operators(site))
            edits += (edit for site in statements for edit in _moved_statements(site))
            edits += (edit for site in statements for edit in _other_statements(site))
        # A conjugate or a division can also undo a wrong sign, but their topics would mislead.
        singles.sort(key=lambda each: each.topic != "sign")
        edits[:0] = (self._applied([each]) for each in singles)
        groups = list(_repeated(singles)) if tier < 2 else []
        repeats = [*self._waiting, *(g for g in groups if g[0].span.row == g[-1].span.row)]
        # The same change in several lines is less likely, so it waits for the next tier.
        self._waiting = [g for g in groups if g[0].span.row != g[-1].span.row and tier == 0]
        return list(filter(self._is_new, [*edits, *map(self._applied, repeats)]))

    def _is_new(self, edit: Edit) -> bool:
        size = len(self._seen)
        self._seen.add(tuple(edit.lines.items()))
        return len(self._seen) > size

    def _applied(self, replacements: list[_Replacement]) -> Edit:
        lines: dict[int, str] = {}
        for (row, start, end), text, _, _ in reversed(replacements):
            line = lines.get(row, self.code.lines[row])
            lines[row] = line[:start] + text + line[end:]
        return Edit(lines, replacements[0].topic, [each.span[:2] for each in replacements])


def _can_be_edited(site: Site) -> bool:
    statement = site.statement
    if not (isinstance(statement.node, (*_SIMPLE, *_BLOCKS)) and statement.has_run):
        return False
    return site is statement or not statement.text.startswith("print(")


def _is_expression(site: Site) -> bool:
    """Of the places that a value is stored in, only an item such as `X[k]` counts."""
    is_stored = isinstance(getattr(site.node, "ctx", None), ast.Store)
    if is_stored and not isinstance(site.node, ast.Subscript | ast.Tuple):
        return False
    return isinstance(site.node, ast.expr) and not isinstance(site.node, ast.Starred)


# Parts of a statement
# --------------------


def _changed(site: Site, rule: Rule, tier: int) -> Iterator[_Replacement]:
    for topic, template in rule(site):
        is_stored = isinstance(getattr(site.node, "ctx", None), ast.Store)
        if is_stored and topic not in ("index", "order"):
            continue
        text = template.replace("$", site.operand(site.node))
        if not (is_stored or isinstance(site.node, ast.Slice | ast.Tuple)):
            text = f"({text})"
        kind = _kind_of_change(site, template) if tier == 0 else (template, site.text)
        if isinstance(site.above, ast.Tuple) and "$" in template:
            kind = template, "each item"
        yield _Replacement(site.span, text, site.role or topic, kind)


def _kind_of_change(site: Site, template: str) -> tuple[str, str]:
    if not site.children:
        return template, site.text
    is_renaming = isinstance(site.node, ast.Attribute)
    return template if "$" in template or is_renaming else shape_of(template), shape_of(site.text)


def _other_operators(site: Site) -> Iterator[_Replacement]:
    match site.node:
        case ast.BinOp(left=left, right=right) | ast.AugAssign(target=left, value=right):
            operands = [left, right]
        case ast.Compare(left=left, comparators=others):
            operands = [left, *others]
        case ast.BoolOp(values=operands):
            pass
        case _:
            return
    row = site.span.row
    for before, after in pairwise(operands):
        start = before.end_col_offset or 0
        between = site.code.lines[row][start : after.col_offset]
        symbol = between.strip("() ")
        if isinstance(site.node, ast.AugAssign):
            symbol = symbol.removesuffix("=")
        start += between.index(symbol)
        for other in _OTHER_SYMBOLS.get(symbol, "").split():
            topic = site.role or ("sign" if {symbol, other} == {"+", "-"} else "operator")
            yield _Replacement(Span(row, start, start + len(symbol)), other, topic, (other, symbol))


def _repeated(replacements: list[_Replacement]) -> Iterator[list[_Replacement]]:
    """Group the same change in several places, since a mistake is often made more than once."""
    groups: dict[tuple[object, ...], list[_Replacement]] = {}
    for each in sorted(replacements):
        groups.setdefault((each.kind, each.span.row), []).append(each)
        groups.setdefault((each.kind,), []).append(each)
    for group in groups.values():
        if 1 < len(group) <= _MOST_REPEATS and len({each.span.row for each in group}) <= 3:
            spans = [each.span for each in group]
            if all(a.row != b.row or a.end <= b.start for a, b in pairwise(spans)):
                yield group


# Whole statements
# ----------------


def _other_statements(site: Site) -> Iterator[Edit]:
    row = site.span.row
    text = site.code.lines[row].lstrip()
    indent = site.code.lines[row].removesuffix(text)
    for topic, new in [*_rewritten(site, text), *_with_variables_exchanged(site, text)]:
        yield Edit({row: indent + new}, topic, [(row, 0)])


def _rewritten(site: Site, text: str) -> Iterator[tuple[str, str]]:
    match site.node:
        case ast.Assign(targets=[ast.Name() | ast.Subscript() as target], value=value):
            stored, computed = site.text_of(target), site.operand(value)
            name = stored.partition("[")[0]
            for symbol in "+-*" if name in site.variables() else "":
                yield "assignment", f"{stored} = {stored} {symbol} {computed}"
            # Storing in the wrong variable goes unnoticed only if the value is never used.
            if isinstance(target, ast.Subscript) or name not in site.program.names_read:
                yield from (("variable", each + text[len(name) :]) for each in site.variables())
        case ast.AugAssign(target=target, op=operator, value=value):
            stored, computed = site.text_of(target), site.operand(value)
            yield "assignment", f"{stored} = {computed}"
            yield "copy", f"{stored} = {stored} {SYMBOLS[type(operator)]} {computed}"
        case ast.Expr(value=ast.Call(func=ast.Name(id="print"), args=args)):
            yield from (("unused", f"return {site.text_of(each)}") for each in args[-1:])
            return
        case ast.Expr(value=value):
            yield "unused", f"return {text}"
            names = (node.id for node in ast.walk(value) if isinstance(node, ast.Name))
            yield from (("unused", f"{n} = {text}") for n in names if n in site.variables())
        case ast.If() if text.startswith("elif"):
            yield "repetition", text[2:]
        case ast.If():
            yield from (("repetition", f"while{text[2:]}"), ("repetition", f"el{text}"))
        case ast.While():
            yield "repetition", f"if{text[5:]}"
        case ast.Break() | ast.Continue():
            yield "loop", "continue" if text == "break" else "break"
    if isinstance(site.node, _SIMPLE):
        yield "extra step", "pass"


def _with_variables_exchanged(site: Site, text: str) -> Iterator[tuple[str, str]]:
    parts = re.split(r"(?<![\w.])(\w+)", text)
    for kinds in (("integer", "number"), ("array", "list"), ("text",)):
        names = [name for name in site.variables(*kinds) if name in parts]
        for one, other in combinations(names, 2):
            yield "variable", "".join({one: other, other: one}.get(part, part) for part in parts)


def _moved_statements(site: Site) -> Iterator[Edit]:
    """Change a statement's indentation, its order, or which values it sees."""
    node, above, lines = site.node, site.above, site.code.lines
    blocks = (above.body, getattr(above, "orelse", []))
    block = next((each for each in blocks if node in each), [node])
    index, own = block.index(node), _rows(node)
    blamed, removed = [(own[0], 0)], dict.fromkeys(own, "")

    def text(rows: range, levels: int = 0) -> str:
        """Return these rows, indented by so many more levels."""
        return "\n".join("    " * levels + lines[row][4 * max(-levels, 0) :] for row in rows)

    if isinstance(above, _BLOCKS) and len(block) > 1:
        header, last = above.lineno - 1, _rows(above)[-1]
        if index >= max(1, len(block) - 3):  # it and those after it, to below the block
            rest = range(own[0], _rows(block[-1])[-1] + 1)
            changed = {last: lines[last]} | dict.fromkeys(rest, "")
            changed[last] += f"\n{text(rest, -1)}"
            yield Edit(changed, "indentation", blamed)
        if isinstance(above, _LOOPS) and isinstance(node, ast.Assign):
            yield Edit(removed | {header: f"{text(own, -1)}\n{lines[header]}"}, "position", blamed)
    if index and isinstance(block[index - 1], _BLOCKS):
        yield Edit(removed | {own[0]: text(own, 1)}, "indentation", blamed)
    loop = next((each for each in block[index + 1 :] if isinstance(each, _LOOPS)), None)
    if loop and isinstance(node, ast.Assign):
        header = loop.lineno - 1
        yield Edit({header: f"{lines[header]}\n{text(own, 1)}"}, "position", blamed)
    for following in block[index + 1 : index + 2]:
        theirs = _rows(following)
        if theirs[0] not in site.code.places or isinstance(node, ast.FunctionDef):
            continue
        if isinstance(following, ast.Return):  # to move it there would be to drop it
            continue
        both = [*blamed, (theirs[0], 0)]
        if isinstance(node, _STORES) and isinstance(following, _STORES):
            together = lines[own[0]][: node.col_offset] + _simultaneous(site, node, following)
            yield Edit({own[0]: together, theirs[0]: ""}, "overwritten", both[::-1])
        yield Edit(removed | {theirs[-1]: f"{lines[theirs[-1]]}\n{text(own)}"}, "sequence", both)


def _simultaneous(site: Site, *statements: ast.Assign | ast.AugAssign) -> str:
    """Join two assignments, so that both values are computed before either is stored."""
    targets, values = [], []
    for node in statements:
        value = site.operand(node.value)
        if isinstance(node, ast.Assign):
            targets.append(site.operand(node.targets[0]))
        else:
            targets.append(site.text_of(node.target))
            value = f"{targets[-1]} {SYMBOLS[type(node.op)]} {value}"
        values.append(f"_copy({value})")
    return f"{', '.join(targets)} = {', '.join(values)}"


def _rows(node: ast.stmt) -> range:
    return range(node.lineno - 1, node.end_lineno or node.lineno)
