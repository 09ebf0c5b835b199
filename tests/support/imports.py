"""Which of a package's modules import which, read from their source."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name


def import_graph(folder):
    """Imports inside functions count. `from a import b` names the module a.b, if there is one."""
    paths = {_name(path.relative_to(folder.parent)): path for path in folder.rglob("*.py")}
    graph = {}
    for name, path in paths.items():
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        named = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                named.update(each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), package)
                inner = (f"{source}.{each.name}" for each in node.names)
                named.update(each if each in paths else source for each in inner)
        graph[name] = named & paths.keys()
    return graph


def faults(graph, order):
    """`order` has the package's parts, each of which may import only those after it.

    A module belongs to the most specific part, so "a.b" may have a place apart from "a".
    """

    def part_of(name):
        _, top, *inner = name.split(".") if "." in name else [name, "__init__"]
        specific = ".".join([top, *inner[:1]])
        return specific if specific in order else top

    layer = {name: part_of(name) for name in graph}
    if unplaced := sorted(set(layer.values()) - set(order)):
        return [f"{name} has no place in the order" for name in unplaced]
    found = [
        f"{name} imports {other}"
        for name in sorted(graph)
        for other in sorted(graph[name])
        if order.index(layer[other]) < order.index(layer[name])
    ]
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        found.append(f"a cycle: {', '.join(sorted(set(error.args[1])))}")
    return found


def _name(path):
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")
