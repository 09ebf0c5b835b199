"""Each lesson on images takes the learner's picture, whatever its size or shape."""

import io
import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from support.lessons import lesson, run_cells

from dftlib.classroom.notebooks import lessons, read_notebook

IMAGE_LESSONS = [path for path in lessons() if 12 <= int(path.stem[:2]) <= 19]


def uploads():
    rng = np.random.default_rng(0)
    shapes = [(1, 1), (1, 40), (7, 5), (201, 37, 3), (900, 1301, 4)]
    noisy = [rng.integers(0, 256, shape, dtype=np.uint8) for shape in shapes]
    for pixels in [*noisy, *(np.full((30, 45), level, np.uint8) for level in (0, 255))]:
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "PNG", compress_level=0)
        yield pixels.shape, SimpleNamespace(value=({"name": "my.png", "content": file.getvalue()},))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("path", IMAGE_LESSONS, ids=lambda path: path.stem)
def test_any_picture_goes_through(path):
    cells = read_notebook(path).cells
    (button,) = [i for i, cell in enumerate(cells) if cell.source.startswith("upload = show.")]
    section = list(itertools.takewhile(lambda cell: cell.cell_type == "code", cells[button + 1 :]))
    for shape, upload in uploads():
        names = {**vars(lesson(path.stem)), "upload": upload}
        printed = run_cells(section, names)
        assert "False" not in printed and "nan" not in printed.split(), (shape, printed)
        rows, columns = names["yours"].shape[:2]
        assert rows / columns == pytest.approx(shape[0] / shape[1], rel=0.05)
