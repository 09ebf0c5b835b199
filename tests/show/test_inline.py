import io
from base64 import b64decode

import numpy as np
from nbclient import execute
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image

PLOT = """
ax = show.panels()
ax.set(ylabel="gain", title="A title")
drawings = []
ax.figure.canvas.mpl_connect("draw_event", drawings.append);
"""


def picture(cell):
    (output,) = cell.outputs
    return np.asarray(Image.open(io.BytesIO(b64decode(output.data["image/png"]))))


def test_a_figure_is_drawn_once_and_looks_as_jupyter_would_have_it():
    sources = [
        "import matplotlib\nfrom dftlib import show\nmatplotlib.rcParams.update(show._plots.STYLE)",
        PLOT,
        "show.use_style()\nshow.use_style()",
        PLOT,
        "print(len(drawings), ax.figure.get_constrained_layout())",
    ]
    cells = execute(new_notebook(cells=list(map(new_code_cell, sources)))).cells
    assert cells[4].outputs[0].text == "1 True\n"
    assert np.array_equal(picture(cells[3]), picture(cells[1]))
