import re

import pytest
from support.lessons import run_lesson

from dftlib.classroom.notebooks import lessons


def drive_explorers(names):
    """In the lesson's kernel, after Run All: take each control to both ends, and list faults."""
    from dftlib.show.explorer import Explorer

    faults = {}
    for title, explorer in names.items():
        if not isinstance(explorer, Explorer):
            continue
        found, still = faults.setdefault(title, []), explorer.picture.value
        for name, control in explorer.controls.items():
            start, frame, pictures = control.value, explorer._canvas._frame, {still}
            is_slider = hasattr(control, "step")
            ends = (control.min, control.max) if is_slider else getattr(control, "options", None)
            for value in (*(ends or [not start]), start):
                control.value = value
                pictures.add(explorer.picture.value)
                if explorer.error.value:
                    found.append(f"{name}={value}: {explorer.error.value}")
                if is_slider and explorer._canvas._frame != frame:
                    found.append(f"{name}={value} moves the axes, which is slow")
            if len(pictures) == 1:
                found.append(f"{name} changes nothing")
            if explorer.picture.value != still:
                found.append(f"{name}={start} no longer gives the still picture")
    return faults


@pytest.mark.parametrize("path", lessons(), ids=lambda path: path.stem)
def test_runs_clean_and_its_explorers_work(path):
    notebook, faults = run_lesson(path, drive_explorers)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []

    bundles = [output.get("data", {}) for output in outputs]
    stills = [b for b in bundles if b.get("text/plain", "").startswith("[explorer")]
    assert len(faults) == len(stills) >= 2 and all("image/png" in still for still in stills)
    assert not any(faults.values()), faults
    assert sum("image/png" in bundle for bundle in bundles) >= 6

    printed = "\n".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)
    assert "False" not in printed, "one of the lesson's own proofs failed"
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    numbers = set(re.findall(r"-?\d+(?:\.\d+)?", printed))
    assert set(re.findall(r"\*\*(-?[\d.]+)\*\*", prose)) <= numbers, "bold numbers quote outputs"
