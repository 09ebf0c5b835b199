"""The slow import that jsonschema makes is put off, and nothing else is changed by that."""

import subprocess
import sys

import pytest
from support.commands import run

SLOW = "rfc3987_syntax"


def modules_after(program):
    program += "\nimport sys; print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", program], text=True).split()


@pytest.mark.slow
def test_jsonschema_still_builds_the_parsers_as_it_is_imported():
    assert f"{SLOW}.syntax_helpers" in modules_after("import nbformat"), (
        "jsonschema has changed: delete `import_jsonschema_quickly`, which no longer saves time"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "use",
    [
        "from rfc3987_syntax import is_valid_syntax_iri as is_iri",
        "is_iri = lambda text: jsonschema.FormatChecker().conforms(text, 'iri')",
    ],
)
def test_the_parsers_are_built_only_when_they_are_used(use):
    modules_after(f"""
import sys
from dftlib.classroom.environment import import_jsonschema_quickly
import_jsonschema_quickly()
import jsonschema, nbformat
assert {SLOW!r} not in sys.modules
{use}
assert is_iri("https://example.org/été") and not is_iri("not an address")
""")


@pytest.mark.parametrize("module", ["dftlib.cli", "dftlib.classroom.execution.runners"])
def test_help_and_a_dask_worker_import_none_of_it(module):
    assert not {SLOW, "jsonschema"} & set(modules_after(f"import {module}"))


@pytest.mark.slow
def test_a_command_does_not_build_the_parsers(tmp_path):
    arguments = "learn", "--only", "1", "--no-launch"
    imports = run("dftlib", *arguments, cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1").stderr
    assert "nbformat" in imports and SLOW not in imports
