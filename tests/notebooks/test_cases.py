"""What an exercise's cases must include: its example, integers, and what near misses fail on."""

import ast
import inspect
import re
import tomllib
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from support.sheets import sheets

from dftlib.checking._judge_values import compare
from dftlib.checking._observe import Observation, plain, unchanged

each_exercise = pytest.mark.parametrize("sheet", sheets().values(), ids=sheets())
NEAR_MISSES = tomllib.loads(Path(__file__).with_name("near_misses.toml").read_text("utf-8"))

# Their examples explain the pass mark, and give no input.
WITHOUT_AN_INPUT = {
    "rescue_photo",
    "name_turned_textures",
    "denoise_sparse_channels",
    "catch_ofdm_message",
    "mark_for_reader",
}

# Real arrays that the statement does not allow to be integers.
NEVER_INTEGERS = {
    # Photographs and cloth with pixels from 0 to 1, on which their noise and margins are stated
    "notch_out_stripes": "x",
    "shake_length": "y",
    "rescue_photo": "y h",
    "develop_mosaic": "mosaic",
    "drone_track": "frames",
    "stitch_two_crops": "a b",
    "how_the_slide_fell": "x y",
    "mend_weave": "area",
    "conceal_any_loss": "y",
    "name_turned_textures": "examples unknown",
    "mark_for_reader": "x",
    "denoise_unaided": "y",
    # Sounds with amplitudes of 1 or less
    "decode_keypad": "x",
    "mains_harmonics": "x",
    "telephone_pitch": "x",
    # Fractions by their nature
    "hum_notch_taps": "hums",
    "even_length_taps": "f",
    "decode_enlarged": "scales",
    "ring_wedge_energies": "edges",
    "window_from_quarter": "quarter",
    "read_cut_clip": "pilot carriers",
    "rebuild_uneven_scan": "angles",
    # Samples of a smooth wave
    "cole_hopf_solution": "u0",
    # Said to hold 1.0 and 0.0
    "touch_coupling": "driven sensing",
}


def example_inputs(sheet):
    """Run the code in the example's paragraph, and return the arguments that it gives.

    Those are the arguments of its calls. If it has none, they are the values that it assigns
    to the function's parameters, as in "With `x = [1, 2]` and `N = 3`".
    """
    paragraph = re.search(r"\*Examples?\.\*(.*?)\n\n(```python.*?```)?", sheet.statement, re.S)
    pieces = re.findall("`([^`]+)`", paragraph[1]) + [(paragraph[2] or "").strip("`python")]
    names, called, assigned = sheet.define(sheet.model), [], []
    model = sheet.define(sheet.model)[sheet.name]  # apart, so that its recursion is not recorded
    parameters = inspect.signature(model).parameters
    names[sheet.name] = lambda *args: called.append(args) or model(*args)
    for piece in pieces:
        if is_a_step(piece) or f"{sheet.name}(" in piece:
            exec(piece, names)
            if all(name in names for name in parameters):
                assigned.append(tuple(names[name] for name in parameters))
    return called or assigned


def is_a_step(piece):
    try:
        return any(isinstance(each, ast.Assign | ast.ImportFrom) for each in ast.parse(piece).body)
    except SyntaxError:
        return False


def alike(first, second):
    """A statement may write an array as a list."""
    if isinstance(first, str | bytes | dict):
        return first == second
    return np.shape(first) == np.shape(second) and np.allclose(first, second, 1e-12, 1e-12)


@each_exercise
def test_the_example_is_a_case(sheet):
    examples, cases = example_inputs(sheet), sheet.specification(seed=0).cases
    assert bool(examples) == (sheet.name not in WITHOUT_AN_INPUT)
    for example in examples:
        assert any(all(map(alike, example, case.args)) for case in cases), example


@each_exercise
def test_every_real_array_is_also_tried_as_integers(sheet):
    """An argument that is complex in every case, such as a spectrum, is not a real array."""
    spec = sheet.specification()
    untried = []
    for name, values in zip(spec.parameters, zip(*(case.args for case in spec.cases))):
        kinds = {value.dtype.kind for value in values if isinstance(value, np.ndarray)}
        if "f" in kinds and not kinds & {"i", "u"}:
            untried.append(name)
    assert untried == NEVER_INTEGERS.get(sheet.name, "").split()


def fails(function, spec, case):
    try:
        result = plain(function(*deepcopy(case.args)))
    except (ArithmeticError, LookupError, ValueError):
        return True
    return not compare(spec, case, Observation(result)).is_right()


@pytest.mark.parametrize("name", NEAR_MISSES)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_near_miss_fails_on_a_case_that_no_seed_changes(name):
    sheet = sheets()[name]
    spec, graded = sheet.specification(), sheet.specification(seed=0).cases
    fixed = [case for case in spec.cases if any(unchanged(case.args, g.args) for g in graded)]
    for right, wrong in NEAR_MISSES[name]:
        assert sheet.model.count(right) == 1
        function = sheet.define(sheet.model.replace(right, wrong))[name]
        assert any(fails(function, spec, case) for case in fixed), wrong
