"""What the docs and notebooks of version 0.1.0 use must keep working under the same names."""

import inspect
import pkgutil
from pathlib import Path

import pytest
import typer.main

from dftlib import checking, cli, show, tracing
from dftlib.transforms import fast, lifting, radix2, rotations

LINES = Path(__file__).with_name("released_names.txt").read_text("utf-8").splitlines()
RELEASED = [line for line in LINES if not line.startswith("#")]

OPTIONS = {
    "learn": "--only --no-launch",
    "teach": "--only --no-launch",
    "check": "--json",
    "grade": "--course --jobs --scheduler --timeout --memory --timezone --force --one-process "
    "--two-processes --unconfined --json",
    "export": "--course --to -o --column --encoding --scale --raw --decimal-comma --decimal-point "
    "--json",
    "site": "",
}


def signature_from(parameters):
    namespace = {}
    exec(f"def released({parameters}: pass", namespace)
    return inspect.signature(namespace["released"])


def broken_calls(released, current):
    """The ways in which a call that fitted `released` would fail, or mean something else."""
    faults = []
    places = list(current.parameters)
    for place, (name, old) in enumerate(released.parameters.items()):
        new = current.parameters.get(name)
        if new is None or new.kind != old.kind:
            faults.append(f"{name} is gone")
        elif old.kind == old.POSITIONAL_OR_KEYWORD and places.index(name) != place:
            faults.append(f"{name} has moved")
        elif old.default is not old.empty and new.default is new.empty:
            faults.append(f"{name} is now required")
        elif old.default not in (old.empty, ...) and new.default != old.default:
            faults.append(f"{name} has another default")
    for name, new in current.parameters.items():
        is_optional = new.default is not new.empty or "VAR" in new.kind.name
        if name not in released.parameters and not is_optional:
            faults.append(f"{name} is new and required")
    return faults


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.partition("(")[0])
def test_a_released_name_takes_the_calls_that_it_took(line):
    name, _, parameters = line.partition("(")
    found = pkgutil.resolve_name(name)
    assert found is not None
    if parameters:
        assert broken_calls(signature_from(parameters), inspect.signature(found)) == []


@pytest.mark.parametrize(
    "current, fault",
    [
        ("x, n=2, extra=0)", None),
        ("x)", "n is gone"),
        ("x, *, n=2)", "n is gone"),
        ("x, extra=0, n=2)", "n has moved"),
        ("x, n)", "n is now required"),
        ("x, n=3)", "n has another default"),
        ("x, n=2, *, extra)", "extra is new and required"),
    ],
)
def test_a_changed_signature_is_found(current, fault):
    found = broken_calls(signature_from("x, n=2)"), signature_from(current))
    assert found == ([fault] if fault else [])


@pytest.mark.parametrize(
    "make, members",
    [
        (lambda: fast.plan(257), "n radices method inner rest"),
        (lambda: lifting.factorise(0.3, 8), "p q sign bits swapped"),
        (lambda: rotations.Rotation(0, 1, 1, 0), "top bottom c s inverse apply"),
        (
            lambda: tracing.count(radix2.fft_radix2_dit, 8),
            "additions products multiplications nontrivial real_additions real_multiplications "
            "factors",
        ),
        (lambda: show.flowgraph(radix2.fft_radix2_dit, 8), "step draw stages tally wrong matrix"),
        (
            lambda: checking.check(abs, on=[(-1.0,)], against=abs),
            "points max_points mistake message",
        ),
    ],
    ids=["plan", "factorise", "Rotation", "count", "flowgraph", "check"],
)
def test_a_result_has_its_released_members(make, members):
    assert set(members.split()) <= set(dir(make()))


@pytest.mark.parametrize("command", OPTIONS)
def test_a_command_takes_its_released_options(command):
    parameters = typer.main.get_command(cli.app).commands[command].params
    options = {option for each in parameters for option in each.opts + each.secondary_opts}
    assert set(OPTIONS[command].split()) <= options
