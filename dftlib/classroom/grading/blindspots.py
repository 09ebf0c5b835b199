"""Tests that would pass a wrong answer from another process, where no rehearsal would show it."""

import ast

from dftlib.classroom.grading.job import Template
from dftlib.classroom.grading.names import statements_in

_OF_MEMORY = {"shares_memory", "may_share_memory", "strides", "owndata", "OWNDATA"}
_PATCHERS = {"patch", "patch.object", "patch.multiple", "setattr", "delattr"}
_STREAMS = ("sys.stdout", "sys.stderr")  # what a student's function prints does reach these


def blind_tests(template: Template) -> dict[str, str]:
    """By grade_id: what the test does that cannot reach the student's process."""
    modules: set[str] = set()
    found = {}
    for slot in (each for each in template.slots if each.kind == "code"):
        source = slot.imports if slot.role == "answer" else slot.cell["source"]
        nodes = [node for statement, _ in statements_in(source) for node in ast.walk(statement)]
        for node in nodes:
            if isinstance(node, ast.Import):
                modules.update((each.asname or each.name).partition(".")[0] for each in node.names)
        if slot.role == "test" and (reasons := [r for n in nodes if (r := _blind(n, modules))]):
            found[slot.name] = reasons[0]
    return found


def _blind(node: ast.AST, modules: set[str]) -> str | None:
    target = ""
    if isinstance(node, ast.Call) and node.args and _is_patcher(ast.unparse(node.func)):
        target = ".".join(ast.unparse(each).strip("'") for each in node.args[:2])
        is_named = isinstance(node.args[0], ast.Constant) and "." in str(node.args[0].value)
        target *= is_named or target.partition(".")[0] in modules
    elif isinstance(node, ast.Attribute):
        if node.attr in _OF_MEMORY or ast.unparse(node).endswith(".flags"):
            return f"`{node.attr}` would look at a copy of the student's array"
        if not isinstance(node.ctx, ast.Load) and ast.unparse(node).partition(".")[0] in modules:
            target = ast.unparse(node)
    if target and not target.startswith(_STREAMS):
        return f"it patches `{target}`, which the student's process would not notice"
    return None


def _is_patcher(name: str) -> bool:
    return any(name == each or name.endswith(f".{each}") for each in _PATCHERS)
