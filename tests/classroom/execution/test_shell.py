"""The engine's IPython shell uses only public hooks, and runs cells as a kernel does."""

import inspect
import json
import subprocess
import sys

import pytest

from dftlib.classroom.execution import shell

OVERRIDES = {
    shell.CellShell: {
        *("run_ast_nodes", "transform_cell", "system", "getoutput", "enable_gui"),
        *("showtraceback", "showsyntaxerror", "show_usage_error"),
    },
    shell._DisplayPublisher: {"publish", "clear_output"},
    shell._ValueHook: {"quiet", "write_format_data", "write_output_prompt"},
}

# A process has one shell, which replaces `__main__` and the streams.
RUN_CELLS = """
import json, pathlib, sys
from dftlib.classroom.execution.shell import CellShell
cells, stdout, shell = json.load(sys.stdin), sys.stdout, CellShell.start(pathlib.Path.cwd())
shell.capture_streams()
json.dump([shell.run(cell) for cell in cells], stdout)
stdout.flush()
"""


@pytest.mark.parametrize("ours", OVERRIDES)
def test_only_public_methods_are_overridden_and_ipython_still_has_them(ours):
    """If IPython drops one, our override would silently stop being called."""
    (theirs,) = ours.__bases__
    methods = {name for name, value in vars(ours).items() if inspect.isfunction(value)}
    assert {name for name in methods if hasattr(theirs, name)} == OVERRIDES[ours]


def summary(output):
    return output.get("ename") or output.get("text") or output["data"]["text/plain"]


@pytest.mark.slow
def test_cells_run_as_in_a_kernel(tmp_path):
    expected = {
        "x = 6 * 7\nx": ["42"],
        "_, In[1][:5], list(Out.values())": ["(42, 'x = 6', [42])"],
        "x;": [],
        "import asyncio\nawait asyncio.sleep(0, 'awaited')": ["'awaited'"],
        "asyncio.run(asyncio.sleep(0, 'own loop'))": ["'own loop'"],
        "print('before')\n1 / 0\nprint('after')": ["before\n", "ZeroDivisionError"],
        "return 1": ["SyntaxError"],
        "def f(:": ["SyntaxError"],
        "if x:\n    a = 1\n  b = 2": ["IndentationError"],
        "%unknown 1\nx": ["%unknown is not run in grading.\n", "42"],
        'get_ipython().run_line_magic("exported", "")\nx': [
            *("%exported is not run in grading.\n", "42")
        ],
        "!echo hello": ["Shell commands are not run in grading.\n"],
        "%%capture kept\nprint('hidden')": [],
        "kept.stdout": ["'hidden\\n'"],
        "seen = []\nget_ipython().events.register('post_run_cell', lambda r: seen.append(r))": [],
        "x.missing": ["AttributeError"],
        "[each.success for each in seen]": ["[True, False]"],
        # IPython's history must not grow with what a cell prints.
        "import tracemalloc\ntracemalloc.start()\nfor n in range(10**4): print(str(n) * 1000)\n"
        "assert tracemalloc.get_traced_memory()[0] < 10**6\n"
        "from IPython.display import clear_output\nclear_output()": [],
    }
    done = subprocess.run(
        [sys.executable, "-P", "-c", RUN_CELLS],
        input=json.dumps(list(expected)),
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    found = [list(map(summary, outputs)) for outputs in json.loads(done.stdout)]
    assert dict(zip(expected, found, strict=True)) == expected
