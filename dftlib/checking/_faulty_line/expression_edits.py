"""Small changes to one expression, each the reverse of a mistake that people often make.

A rule is given a `Site`, and yields a topic and a template for each change. In a template, `$`
stands for the expression as it is. No rule knows any exercise.
"""

import ast
import builtins
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, permutations

from dftlib.checking._faulty_line.sites import NUMERIC, UNKNOWN, Kind, Site, kind_of

Changes = Iterator[tuple[str, str]]
Rule = Callable[[Site], Changes]

SYMBOLS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.MatMult: "@",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
}
# Names and words that are easily taken for one another.
_SIBLINGS = (
    "fft ifft rfft irfft, fft fft2, ifft ifft2, fft2 ifft2 rfft2 irfft2, fftn ifftn, dct idct, "
    "dctn idctn, dct dctn, idct idctn, dct dst, fftshift ifftshift, fftfreq rfftfreq, "
    "log log2 log10, sin cos tan, floor ceil round trunc, floor ceil rint, min max, "
    "minimum maximum, argmin argmax, max argmax, min argmin, sum mean median, sum cumsum prod, "
    "std var, any all, real imag, real abs angle, zeros ones, zeros_like ones_like, "
    "append extend, hstack vstack concatenate array, stack column_stack, tile repeat, "
    "dot vdot outer, convolve correlate, flip fliplr flipud, radians degrees, deg2rad rad2deg, "
    "hanning hamming, int round float, array asarray, sort argsort, pi e, "
    "full same valid, ij xy, ortho forward backward, left right, "
    "constant edge wrap reflect symmetric nearest mirror, uint8 int16 int32 int64 float64"
)
_OPTIONS = {
    "zeros ones empty array asarray zeros_like empty_like full arange eye": (
        "dtype=complex dtype=float dtype=int"
    ),
    "fft ifft rfft irfft dct idct dst idst": "norm='ortho' axis=0",
    "fft2 ifft2 fftn ifftn dctn idctn": "norm='ortho'",
    "sum mean max min std var norm median": "keepdims=True axis=0 axis=1 axis=-1",
    "roll flip concatenate stack cumsum diff argmax argmin repeat sort any all": (
        "axis=0 axis=1 axis=-1 axis=(0,1)"
    ),
    "fftshift ifftshift": "axes=0 axes=1 axes=-1",
    "linspace": "endpoint=False",
    "meshgrid": "indexing='ij'",
    "reshape flatten ravel": "order='F'",
    "pad": "mode='edge' mode='wrap' mode='reflect' mode='symmetric'",
    "convolve correlate convolve2d correlate2d": "mode='full' mode='same' mode='valid'",
    "gaussian_filter uniform_filter convolve": "mode='wrap'",
    "searchsorted": "side='right'",
    "sorted": "reverse=True",
    "std var": "ddof=1",
    "enumerate": "start=1",
    "argsort": "kind='stable'",
    "int": "base=2",
}
_OPTIONS_OF: dict[str, list[str]] = {}
for _functions, _options in _OPTIONS.items():
    for _function in _functions.split():
        _OPTIONS_OF.setdefault(_function, []).extend(_options.split())
_TAKE_A_LENGTH = ("fft", "ifft", "rfft", "irfft", "fft2", "ifft2", "irfft2", "fftfreq", "rfftfreq")
_PRODUCTS = (ast.Mult, ast.Div, ast.USub, ast.MatMult)
_OF_AN_ANGLE = ("sin", "cos", "tan", "exp")
_SCALARS: tuple[Kind, ...] = ("integer", "number")
_SEQUENCES: tuple[Kind, ...] = ("array", "list")


def _each(topic: str, templates: str) -> Changes:
    return ((topic, template.strip()) for template in templates.split(";"))


# Changes to what is written
# --------------------------


def other_constant(site: Site) -> Changes:
    if not isinstance(site.node, ast.Constant):
        return
    value = site.node.value
    if isinstance(value, bool):
        yield "constant", str(not value)
    elif isinstance(value, str):
        yield from (("argument", repr(other)) for other in _siblings(value))
    elif isinstance(value, int | float | complex):
        others = [value + 1, value - 1, -value, 2 * value, value / 2, 0, 1, 2, -1]
        others += [abs(value)] if isinstance(value, complex) else []
        whole = (int(each.real) if each == int(each.real) else each for each in others)
        for each in dict.fromkeys(whole):
            if each != value:
                yield "sign" if each == -value else "constant", repr(each)


def other_variable(site: Site) -> Changes:
    if isinstance(site.node, ast.Name) and site.kind != "other":
        alike = _SCALARS if site.kind in _SCALARS else _SEQUENCES
        kinds = () if site.kind == "unknown" else (site.kind, *alike * (site.kind in alike))
        yield from (("variable", name) for name in site.variables(*kinds) if name != site.text)


def other_function(site: Site) -> Changes:
    node = site.node
    if isinstance(node, ast.Name) and site.kind == "other":
        for other in _siblings(node.id):
            yield "function", other if other in vars(builtins) else f"_np.{other}"
    elif isinstance(node, ast.Attribute):
        owner = site.operand(node.value)
        yield from (("function", f"{owner}.{other}") for other in _siblings(node.attr))
        if owner in ("math", "cmath"):
            yield "function", f"_np.{node.attr}"
        if callable(site.value) and getattr(site.above, "func", None) is not node:
            yield "function", "$()"
    if isinstance(node, ast.Name) and node.id in ("int", "float") and site.above:
        yield "type", "complex"
    if site.callee == "abs" and len(node.args) == 1:
        yield "function", f"_np.real({site.text_of(node.args[0])})"
    if site.callee in ("arctan", "atan") and isinstance(ratio := node.args[0], ast.BinOp):
        yield "function", f"_np.arctan2({site.text_of(ratio.left)}, {site.text_of(ratio.right)})"
    if site.callee == "arange" and len(node.args) == 1:  # bins with no negative frequencies
        size = site.operand(node.args[0])
        yield "wrap", f"($ + {size} // 2) % {size} - {size} // 2"
    if site.callee == "int" and len(node.args) == 1:
        inner = site.text_of(node.args[0])
        yield from _each("function", f"int(_np.floor({inner})); int(_np.ceil({inner}))")


@lru_cache(maxsize=256)
def _siblings(name: str) -> list[str]:
    groups = (group for group in map(str.split, _SIBLINGS.split(",")) if name in group)
    return list(dict.fromkeys(other for group in groups for other in group if other != name))


def step_left_out(site: Site) -> Changes:
    """Replace an expression by one of its own parts."""
    node = site.node
    match node:
        case ast.BinOp(left=left, right=right):
            parts = [left, right]
        case ast.UnaryOp(operand=part) | ast.Subscript(value=part) | ast.Attribute(value=part):
            parts = [part]
        case ast.Call(func=function, args=args):
            parts = args[:2]
            if isinstance(function, ast.Attribute) and len(args) < 2:
                parts.append(function.value)
        case ast.BoolOp(values=parts):
            pass
        case ast.IfExp(body=body, orelse=otherwise):
            parts = [body, otherwise]
        case _:
            parts = []
    is_sign = isinstance(node, ast.UnaryOp)
    for part in parts:
        if kind_of(site.value_of(part)) != "other" and not isinstance(part, ast.Starred):
            yield "sign" if is_sign else "extra step", site.text_of(part)


def other_order(site: Site) -> Changes:
    node = site.node
    if isinstance(node, ast.BinOp) and (site.kind == "list" or not _is_commutative(node)):
        yield "order", _joined(site, node.right, node.op, node.left)
    if isinstance(node, ast.IfExp):
        body, test, otherwise = map(site.operand, (node.body, node.test, node.orelse))
        yield "condition", f"{otherwise} if {test} else {body}"
    items = node.args if isinstance(node, ast.Call) else getattr(node, "elts", [])
    for first, second in combinations(items if len(items) < 5 else [], 2):
        yield "order", _exchanged(site, first, second)


def _is_commutative(node: ast.BinOp) -> bool:
    return isinstance(node.op, ast.Add | ast.Mult | ast.BitAnd | ast.BitOr | ast.BitXor)


def _joined(site: Site, left: ast.expr, operator: ast.operator, right: ast.expr) -> str:
    return f"{site.operand(left)} {SYMBOLS[type(operator)]} {site.operand(right)}"


def _exchanged(site: Site, first: ast.expr, second: ast.expr) -> str:
    line, (_, start, end) = site.code.lines[site.span.row], site.span
    between = line[first.end_col_offset : second.col_offset]
    middle = site.text_of(second) + between + site.text_of(first)
    return line[start : first.col_offset] + middle + line[second.end_col_offset : end]


def other_brackets(site: Site) -> Changes:
    """Group `a + b * c` as `(a + b) * c`, and the like."""
    node = site.node
    if isinstance(node, ast.UnaryOp) and isinstance(inner := node.operand, ast.BinOp):
        yield "brackets", f"(-{site.operand(inner.left)}) {_rest(site, inner)}"
    if not isinstance(node, ast.BinOp):
        return
    symbol = SYMBOLS[type(node.op)]
    if isinstance(left := node.left, ast.BinOp):
        start = f"{site.operand(left.left)} {SYMBOLS[type(left.op)]}"
        yield "brackets", f"{start} ({_joined(site, left.right, node.op, node.right)})"
        if isinstance(far := left.left, ast.BinOp):
            tail = f"{site.operand(far.right)} {_rest(site, left)} {_rest(site, node)}"
            yield "brackets", f"{site.operand(far.left)} {SYMBOLS[type(far.op)]} ({tail})"
    if isinstance(right := node.right, ast.BinOp):
        yield "brackets", f"({_joined(site, node.left, node.op, right.left)}) {_rest(site, right)}"
        yield "brackets", f"{site.text_of(node.left)} {symbol} {site.text_of(right)}"
    if isinstance(left, ast.UnaryOp) and isinstance(left.op, ast.USub):
        yield "brackets", f"-({_joined(site, left.operand, node.op, node.right)})"


def _rest(site: Site, node: ast.BinOp) -> str:
    return f"{SYMBOLS[type(node.op)]} {site.operand(node.right)}"


def call_moved(site: Site) -> Changes:
    """Turn `sum(w) ** 2` into `sum(w ** 2)`, or back, or apply a call to the other operand."""
    node = site.node
    if isinstance(node, ast.Call) and node.args and isinstance(inner := node.args[0], ast.BinOp):
        symbol = SYMBOLS[type(inner.op)]
        left, right = (_with_first(site, node, site.text_of(e)) for e in (inner.left, inner.right))
        yield "brackets", f"{left} {_rest(site, inner)}"
        yield "brackets", f"{site.operand(inner.left)} {symbol} {right}"
        yield "brackets", f"{left} {symbol} {right}"
    if not isinstance(node, ast.BinOp):
        return
    symbol = SYMBOLS[type(node.op)]
    for call, other in permutations([node.left, node.right]):
        if isinstance(call, ast.Call) and call.args and kind_of(site.value_of(other)) in NUMERIC:
            order = 1 if call is node.left else -1
            inside = [site.operand(call.args[0]), site.operand(other)][::order]
            yield "brackets", _with_first(site, call, f" {symbol} ".join(inside))
            moved = [site.operand(call.args[0]), _with_first(site, call, site.text_of(other))]
            yield "order", f" {symbol} ".join(moved[::order])


def _with_first(site: Site, call: ast.Call, first: str) -> str:
    rest = map(site.text_of, [*call.args[1:], *call.keywords])
    return f"{site.text_of(call.func)}({', '.join([first, *rest])})"


def other_arguments(site: Site) -> Changes:
    node = site.node
    if not isinstance(node, ast.Call) or site.callee == "print":
        return
    given = [*map(site.text_of, node.args)], [*map(site.text_of, node.keywords)]
    args, options = given

    def call(*arguments: str) -> str:
        return f"{site.text_of(node.func)}({', '.join(arguments)})"

    for index in range(len(both := args + options)) if len(args + options) > 1 else ():
        yield "argument", call(*both[:index], *both[index + 1 :])
    for option in _OPTIONS_OF.get(site.callee, []):
        name = option.partition("=")[0]
        others = [each for each in options if not each.startswith(f"{name}=")]
        yield "type" if name == "dtype" else "argument", call(*args, *others, option)
    if site.callee in ("range", "arange") and len(args) == 1:
        yield "argument", call("1", *args, *options)
        yield "argument", call("1", f"{args[0]} + 1", *options)
    if site.callee in ("range", "arange") and len(args) == 2:
        yield from (("argument", call(*args, step, *options)) for step in ("2", "-1"))
        yield "argument", call(f"{args[0]} - 1", f"{args[1]} - 1", *options)
        yield "argument", call(f"{args[0]} + 1", f"{args[1]} + 1", *options)
    if site.callee in (*_TAKE_A_LENGTH, "range", "arange") and len(args) in (1, 2):
        for name in _sizes(site):
            forms = [name, f"2 * {name}", f"1 / {name}"] if len(args) == 1 else [name]
            yield from (("argument", call(*args, form, *options)) for form in forms)


def other_slice(site: Site) -> Changes:
    node = site.node
    if isinstance(node, ast.Slice):
        parts = [site.text_of(each) if each else "" for each in (node.lower, node.upper, node.step)]
        lower, upper, step = parts
        changed = [(upper, lower, step), ("", upper, step), (lower, "", step), (lower, upper, "")]
        changed += [(lower or "1", upper, step), (lower, upper or "-1", step)]
        changed += [(lower, upper, step or "-1"), (lower, upper, step or "2")]
        for name in site.variables("integer"):
            changed += [(lower or name, upper, step), (lower, upper or name, step)]
        if lower and upper:
            changed += [(lower, f"{lower} + {upper}", step), (f"{lower}+1", f"{upper}+1", step)]
            changed += [(f"{lower} - 1", f"{upper} - 1", step)]
        yield from (("index", ":".join(each)) for each in changed if list(each) != parts)
    elif isinstance(node, ast.Subscript) and getattr(site.value_of(node.value), "ndim", 0) > 1:
        owner, index = site.operand(node.value), site.text_of(node.slice)
        if not isinstance(node.slice, ast.Tuple):
            yield from _each("index", f"{owner}[:, {index}]; {owner}[{index}, {index}]")
        elif isinstance(node.ctx, ast.Load):
            first, *rest = map(site.text_of, node.slice.elts)
            yield "index", f"{owner}[{first}][:, {', '.join(rest)}]"


def off_by_one(site: Site) -> Changes:
    if _is_a_count(site) and not _is_a_term(site):
        yield from _each("off by one", "$ + 1; $ - 1")


def _is_a_count(site: Site) -> bool:
    holds_integers = site.kind == "array" and site.value.dtype.kind == "i"
    return (site.kind == "integer" or holds_integers) and not isinstance(site.node, ast.Constant)


def _is_a_term(site: Site) -> bool:
    """A term can go anywhere in a sum, so it need be tried only on the whole of one."""
    return isinstance(site.above, ast.BinOp) and isinstance(site.above.op, ast.Add | ast.Sub)


def other_sign(site: Site) -> Changes:
    if site.kind in NUMERIC and _is_whole_product(site):
        yield "sign", "-$"
    if site.kind == "bool" or site.kind == "array" and site.value.dtype.kind == "b":
        yield "condition", "_np.logical_not($)"


def _is_whole_product(site: Site) -> bool:
    """A factor can go anywhere in a product, so it need be tried only on the whole of one."""
    is_operand = isinstance(site.above, ast.BinOp | ast.UnaryOp)
    return not (is_operand and isinstance(site.above.op, _PRODUCTS))


def other_construct(site: Site) -> Changes:
    """Replace Python's own way of doing something by NumPy's, or the reverse."""
    node = site.node
    if isinstance(node, ast.BoolOp):
        symbol = " & " if isinstance(node.op, ast.And) else " | "
        yield "operator", symbol.join(map(site.operand, node.values))
    if isinstance(node, ast.Compare) and len(node.ops) == 2:
        line, middle = site.code.lines[site.span.row], node.comparators[0]
        first = line[node.col_offset : middle.end_col_offset]
        yield "operator", f"({first}) & ({line[middle.col_offset : node.end_col_offset]})"
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq | ast.NotEq):
        negation = "~" * isinstance(node.ops[0], ast.NotEq)
        sides = ", ".join(map(site.text_of, [node.left, node.comparators[0]]))
        yield "condition", f"{negation}_np.isclose({sides})"
    if not isinstance(node, ast.BinOp):
        return
    left, right = site.text_of(node.left), site.text_of(node.right)
    if isinstance(node.op, ast.Mult) and isinstance(node.left, ast.List):
        yield "copy", f"[{left[1:-1]} for _ in range({right})]"
    if isinstance(node.op, ast.Add) and kind_of(site.value_of(node.left)) in _SEQUENCES:
        yield "operator", f"_np.concatenate([{left}, {right}])"
        yield "operator", f"_np.add({left}, {right})"
    if isinstance(node.op, ast.Mult) and kind_of(site.value_of(node.left)) == "array":
        yield "operator", f"_np.outer({left}, {right})"
    if isinstance(node.op, ast.FloorDiv):
        yield "operator", f"-(-({left}) // ({right}))"


# Steps that may be missing
# -------------------------


def missing_conjugate(site: Site) -> Changes:
    if site.is_complex and not isinstance(site.node, ast.Constant):
        yield "missing function", "_np.conj($)"


def missing_magnitude(site: Site) -> Changes:
    is_signed = site.kind in NUMERIC and site.callee not in ("abs", "len")
    if is_signed and not isinstance(site.node, ast.Constant) and not site.is_index:
        yield "missing function", "abs($)"


def missing_copy(site: Site) -> Changes:
    """A name, a slice or a reshaped array shares its memory with the original."""
    is_view = site.kind == "array" and site.value.base is not None
    is_named = isinstance(site.node, ast.Name | ast.Subscript) or site.callee == "asarray"
    if site.kind in _SEQUENCES and site.is_whole_value and (is_view or is_named):
        yield "copy", "$.copy()"


def missing_function(site: Site) -> Changes:
    if site.kind not in NUMERIC or isinstance(site.node, ast.Constant) or site.is_index:
        return
    yield from _each("missing function", "$ ** 2; _np.sqrt($)")
    if site.is_complex:
        yield from _each("missing function", "_np.real($); abs($) ** 2")
    elif site.kind == "number":
        yield from _each("rounding", "int($); round($)")


def missing_conversion(site: Site) -> Changes:
    kind = site.value.dtype.kind if site.kind == "array" else ""
    if kind in ("b", "i", "u"):
        yield from _each("type", "$.astype(float); $.astype(int)")
    if kind == "f" and (site.is_whole_value or isinstance(site.above, ast.Subscript)):
        yield "type", "_np.round($).astype(int)"
    if kind not in ("", "c") and site.is_whole_value:
        yield "type", "$.astype(complex)"
    if site.kind == "list":
        yield "type", "_np.array($)"
    if kind and site.dimensions == 1 and isinstance(site.above, ast.BinOp):
        yield "type", "$.tolist()"
    if site.kind == "integer" and not isinstance(site.node, ast.Constant) and not site.is_index:
        yield "type", "float($)" if type(site.value) is int else "int($)"
    if site.kind == "text" and not isinstance(site.node, ast.Constant):
        yield from _each("index", "$[1:]; $[2:]; $[:-1]")


def missing_rearrangement(site: Site) -> Changes:
    if site.kind in (*_SEQUENCES, "text") or site.callee in ("range", "zip", "enumerate"):
        yield "direction", "$[::-1]" if site.kind != "other" else "list($)[::-1]"
    if site.kind not in _SEQUENCES:
        return
    if site.dimensions > 1:
        yield from _each("axes", "_np.transpose($); _np.flip($); _np.flip($, -1)")
    elif site.kind == "array" and len(site.value) < 2000:
        yield "axes", "$[:, None]"
    is_a_step = site.is_whole_value or site.callee.endswith(("fft", "fft2", "fftfreq"))
    if is_a_step or isinstance(site.above, ast.BinOp) and _uses_an_fft(site):
        yield from _each("shift", "_np.fft.fftshift($); _np.fft.ifftshift($)")
    if is_a_step or isinstance(site.node, ast.Subscript):
        yield "shift", f"_np.roll($, 1, {tuple(range(site.dimensions))})"
    if is_a_step:
        yield "shift", "_np.roll($[::-1], 1)"
        yield from _each("index", "$[1:]; $[:-1]")
        yield from (("index", f"$[:{name}]") for name in site.variables("integer"))


def _uses_an_fft(site: Site) -> bool:
    return any("fft." in line for line in site.code.lines)


def unused_variable(site: Site) -> Changes:
    """A variable that is never read is a strong sign of a step that is missing."""
    unused = [name for name in site.variables(*NUMERIC) if name not in site.program.names_read]
    for name in unused[:3] if site.kind in NUMERIC else ():
        yield "formula", name
        yield from _each("formula", f"$ * {name}; $ / {name}; $ + {name}; $ - {name}")
        if site.kind == "array":
            yield "formula", f"$[{name}]"


def missing_factor(site: Site) -> Changes:
    if site.kind not in NUMERIC or not _is_whole_product(site) or _is_a_plain_number(site):
        return
    if site.is_index:
        yield from _each("factor", "$ * 2; $ // 2")
        yield from (("factor", f"$ * {name}") for name in site.variables("integer"))
        return
    yield from _each("factor", "$ * 2; $ / 2")
    for name in [*_sizes(site), *site.variables("number") * _is_worth_scaling(site)]:
        yield from _each("factor", f"$ * {name}; $ / {name}")
    if site.kind != "integer" and _is_worth_scaling(site):
        yield from _each("factor", "$ * 1j; $ / 1j; $ * (2 * _np.pi); $ / (2 * _np.pi)")


def _is_worth_scaling(site: Site) -> bool:
    """The rarer factors are tried only on a statement's whole value, or where there are others."""
    is_product = isinstance(getattr(site.node, "op", None), ast.Mult | ast.Div)
    return site.is_whole_value or is_product or isinstance(site.above, ast.Compare)


def _is_a_plain_number(site: Site) -> bool:
    return isinstance(site.node, ast.Constant) and not _is_worth_scaling(site)


def _sizes(site: Site) -> list[str]:
    """Return the integer variables, and the lengths of arrays that none of them holds."""
    known, names = site.statement.known, site.variables("integer")
    held = {known[name] for name in names}
    for name in site.variables(*_SEQUENCES):
        sizes = {getattr(known[name], "size", 0): f"{name}.size", len(known[name]): f"len({name})"}
        names += [text for size, text in sizes.items() if size and size not in held]
        held |= sizes.keys()
    return names


def missing_term(site: Site) -> Changes:
    for name in _sizes(site) if _is_a_count(site) and not _is_a_term(site) else ():
        yield "wrap", f"$ % {name}"
        yield from _each("term", f"$ + {name}; $ - {name}; {name} - $")


# Larger changes
# --------------


def missing_transform(site: Site) -> Changes:
    if site.kind in _SEQUENCES and site.is_whole_value:
        suffix = "2" * (site.dimensions == 2)
        if _uses_an_fft(site):  # or the exercise may forbid it
            yield from _each("missing function", f"_np.fft.fft{suffix}($); _np.fft.ifft{suffix}($)")
        yield from _each("missing function", "_np.sort($); _np.cumsum($); _np.sum($); _np.ravel($)")
        yield from _each("missing function", "_np.concatenate($); _np.argsort($)")
    if site.kind in _SEQUENCES and isinstance(site.node, ast.Name):
        yield from (("missing function", f"{name}($)") for name in _own_functions(site))
    is_real = site.kind in ("number", "array") and not site.is_complex
    is_an_angle = any(outer.callee in _OF_AN_ANGLE for outer in site.ancestors())
    if site.kind in NUMERIC and is_an_angle and isinstance(site.node, ast.Name):
        yield "missing function", "_np.radians($)"
    if is_real and (_is_worth_scaling(site) or site.parent and site.parent.callee in _OF_AN_ANGLE):
        yield from _each("missing function", "_np.radians($); _np.degrees($); 1 / $")
        yield from _each("wrap", "$ % _np.pi; $ % (2 * _np.pi); $ % 1; $ % 180; $ % 360")
        if site.is_whole_value:
            yield from _each("missing function", "10 * _np.log10($); 20 * _np.log10($)")
            yield from _each("missing function", "_np.clip($, 0, 255); _np.maximum($, 0)")
            yield from _each("rounding", "_np.floor($); _np.ceil($); _np.round($)")


def _own_functions(site: Site) -> list[str]:
    return [each.name for each in site.program.node.body if isinstance(each, ast.FunctionDef)]


def larger_factor(site: Site) -> Changes:
    if site.kind not in NUMERIC or not _is_whole_product(site) or _is_a_plain_number(site):
        return
    if site.is_index:
        yield from _each("off by one", "2 * $ - 1; 2 * $ + 1; $ // 2 + 1")
        return
    if site.kind == "integer":
        yield from _each("factor", "2 * $ - 1; $ // 2; 2 ** $; $ // 2 + 1")
    if not _is_worth_scaling(site):
        return
    sizes = _sizes(site)[:4] * (site.is_whole_value and site.kind != "integer")
    factors = ["2 ** 0.5", "_np.pi", *(f"2 * {name}" for name in sizes)]
    factors += [f"{name} ** 0.5" for name in sizes] + [f"{name} ** 2" for name in sizes]
    factors += [f"{one} * {other}" for one, other in combinations(sizes[:3], 2)]
    for factor in [*factors, *_arrays_and_items(site) * site.is_whole_value]:
        yield from _each("factor", f"$ * ({factor}); $ / ({factor})")


def _arrays_and_items(site: Site) -> list[str]:
    """Return the arrays that could multiply this value, or for one number, their items."""
    arrays = site.variables(*_SEQUENCES)
    if site.kind == "array":
        return [*_alike(site), *(f"_np.sum({name})" for name in arrays), "_np.linalg.norm($)"]
    indices = [name for name in site.variables("integer") if f"[{name}]" in site.statement.text]
    return [f"{array}[{index}]" for array in arrays for index in indices]


def _alike(site: Site) -> list[str]:
    """Return the variables that hold an array whose shape agrees with this one's."""
    shapes = {name: site.statement.known[name].shape for name in site.variables("array")}
    own = site.value.shape
    return [name for name, shape in shapes.items() if all(map(_fit, shape[::-1], own[::-1]))]


def _fit(side: int, other: int) -> bool:
    return side == other or 1 in (side, other)


def larger_term(site: Site) -> Changes:
    if site.kind not in NUMERIC or isinstance(site.node, ast.Constant) or site.is_index:
        return
    if site.kind == "array" and (site.is_whole_value or isinstance(site.node, ast.Name)):
        yield "term", "$ - _np.mean($)"
    if site.kind == "integer" and not _is_a_term(site):
        yield "term", "$ + 0.5"
    if site.kind != "integer" and site.is_whole_value:
        arrays = _alike(site) if site.kind == "array" else []
        for term in ["1", "0.5", *site.variables("number"), *arrays]:
            yield from _each("term", f"$ + {term}; $ - {term}")
    if site.kind in _SCALARS and site.is_whole_value:
        for name in site.variables(*_SCALARS):
            yield from _each("term", f"{name} - $; min($, {name}); max($, {name})")


def other_formula(site: Site) -> Changes:
    """Replace an expression by a variable, or by two variables joined by an operator."""
    if site.kind not in NUMERIC or site.value is UNKNOWN:
        return
    names = _sizes(site) if site.kind == "integer" else site.variables(site.kind)
    if site.kind == "number":
        names += site.variables("integer")
    if not isinstance(site.node, ast.Name):
        yield from (("formula", name) for name in names)
    for name in site.variables("array") if _is_a_divisor(site) else ():
        yield from _each("factor", f"_np.sum({name}); _np.sum(abs({name}) ** 2); {name}.size")
    if isinstance(site.node, ast.Constant):
        yield from (("formula", f"{name} - 1") for name in names if site.kind == "integer")
        yield from (("formula", f"1 / {name}") for name in names if site.kind == "number")
    if site.is_whole_value and site.kind != "array":
        for one, other in permutations(names[:5], 2):
            yield from _each("formula", f"{one} - {other}; {one} / {other}")
            if one < other:
                yield from _each("formula", f"{one} + {other}; {one} * {other}")
                yield "formula", f"{one} + {other} - 1"


def _is_a_divisor(site: Site) -> bool:
    divisions = (outer for outer in site.ancestors() if isinstance(outer.above, ast.BinOp))
    is_below = any(isinstance(e.above.op, ast.Div) and e.above.right is e.node for e in divisions)
    return is_below and site.kind in _SCALARS and not isinstance(site.node, ast.Constant)


def repeated_expression(site: Site) -> Changes:
    """Replace a count by another that the answer computes, as `k` by `k + r * M`."""
    if _is_a_count(site) or site.kind == "integer":
        others = (each for each in site.program.computed_counts if each != site.text)
        yield from (("formula", text) for text in others)


def two_changes(site: Site) -> Changes:
    """Replace `1 - sin(a)` by `cos(a)`, and the like: drop a step, and change what is left."""
    for part in site.children if isinstance(site.node, ast.BinOp) else ():
        if part.callee:
            function = part.children[0]
            arguments = part.text.removeprefix(function.text)
            yield from (("formula", name + arguments) for _, name in other_function(function))


# By tier, and within a tier from the likeliest to the least likely.
RULES: list[list[Rule]] = [
    [
        other_brackets,
        other_arguments,
        other_order,
        missing_copy,
        missing_conjugate,
        other_construct,
        other_function,
        other_constant,
        other_variable,
        off_by_one,
        missing_magnitude,
        other_slice,
        step_left_out,
        other_sign,
    ],
    [
        unused_variable,
        call_moved,
        missing_conversion,
        missing_rearrangement,
        missing_function,
        missing_factor,
        missing_term,
    ],
    [
        missing_transform,
        two_changes,
        other_formula,
        repeated_expression,
        larger_factor,
        larger_term,
    ],
]
