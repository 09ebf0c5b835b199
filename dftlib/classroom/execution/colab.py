"""Pass over Google Colab's own commands, so that the rest of their cell still runs."""

import ast
import os
import re
from typing import Any

_change_folder = os.chdir
_SIGNS = re.compile(r"google\W.*colab|drive\.mount|/content/|My\\? ?Drive")


def is_for_colab(source: str) -> bool:
    """Any statement of such a cell may fail only because the drive or an upload is not here."""
    return bool(_SIGNS.search(source))


class ColabImports(ast.NodeTransformer):
    """An IPython transformer that makes each name imported from Colab a `StandIn`."""

    def visit_Try(self, node: ast.Try) -> ast.AST:
        """Code that tries the import, to learn where it runs, must learn that this is not Colab."""
        if not node.handlers:
            return self.generic_visit(node)
        tried, node.body = node.body, []
        self.generic_visit(node)
        node.body = tried
        return node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        return self._replaced(node, f"{node.module}.")

    def visit_Import(self, node: ast.Import) -> Any:
        return self._replaced(node, "")

    def _replaced(self, node: ast.Import | ast.ImportFrom, prefix: str) -> list[ast.stmt]:
        colab = [each for each in node.names if f"{prefix}{each.name}.".startswith("google.colab.")]
        node.names = [each for each in node.names if each not in colab]
        statements: list[ast.stmt] = [node] if node.names else []
        for each in colab:
            name = each.asname or each.name.partition(".")[0].replace("*", "_")
            source = f"{name} = __import__({__name__!r}, fromlist=['StandIn']).StandIn()"
            (statement,) = ast.parse(source).body
            for part in ast.walk(statement):
                ast.copy_location(part, node)
            statements.append(statement)
        return statements


class StandIn:
    """Any part of Colab. Whatever it is asked to do, it does nothing."""

    def __init__(self) -> None:
        os.chdir = _change_folder_unless_colabs

    def __getattr__(self, name: str) -> "StandIn":
        if name.startswith("_"):
            raise AttributeError(name)
        return self

    def __call__(self, *_args: Any, **_options: Any) -> None:
        print("Colab's commands are not run here.")

    def upload(self, *_args: Any, **_options: Any) -> dict[str, bytes]:
        """`files.upload()`, with no file chosen."""
        return {}


def _change_folder_unless_colabs(path: Any) -> None:
    """A mount is usually followed by a move into the drive."""
    if not str(path).lstrip("./").startswith(("content", "drive", "gdrive")) or os.path.isdir(path):
        _change_folder(path)
