"""`python -m dftlib` is the `dftlib` command."""

from dftlib.cli import app

app(prog_name="dftlib")
