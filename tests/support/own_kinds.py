"""The kind of problem that the how-to has an instructor write."""

import re

from support.pages import page

HOW_TO = page("teach/write-a-problem")
SOURCE = re.search(r"```python\n(.*?)```", HOW_TO, re.S)[1]
NAME = re.search(r"^def (\w+)", SOURCE, re.M)[1]


def add_own_kind(folder, source=SOURCE):
    (folder / "problems").mkdir(exist_ok=True)
    (folder / "problems" / "spectra.py").write_text(source, encoding="utf-8")
