"""An ordinary accident scores as the clean file does. What cannot be graded gets no zero."""

import codecs
import json
import sys

import nbformat
import pytest
from nbgrader.nbgraderformat import MetadataValidator
from support.courses import make_course
from support.submissions import (
    EX05,
    THREE_RIGHT,
    Work,
    answer,
    assignment,
    auto_scores,
    ex05_right,
    feedback,
    graded,
)

from dftlib.classroom.notebooks import CONTENT

PLOT = "import matplotlib.pyplot as plt\n%matplotlib widget\nplt.plot([1, 2])\nplt.show()"
WIDGET = "from ipywidgets import interact\ninteract(lambda n: print(n), n=(1, 5))"


def test_accidents_cost_nothing_and_get_a_note(course, grade):
    answers = ex05_right() | {"written_approximation": "Nothing is left out."}
    answers["reverse_bits"] = "def reverse_bits(n, m):\n    return int(f'{n:b}'[::-1], 2)"
    answers["lowest_bins"] = "def lowest_bins(x, K):\n    return fft_radix2(x)[:K]  # naïve"
    expected = {}

    def work():
        return Work(course, EX05, answers)

    def hand_in(student, note, each, **how):
        each.hand_in(student, **how)
        expected[student] = note

    text = work().text()
    hand_in("renamed", "not called", work(), file="ex05 (1).ipynb")
    hand_in("as_json", "not called", work(), file="homework/ex05.json")
    hand_in("bom", "byte-order mark", work(), content=codecs.BOM_UTF8 + text.encode())
    hand_in("utf16", "UTF-16", work(), content=text.encode("utf-16"))
    crlf = text.replace("\\n", "\\r\\n").replace("\n", "\r\n")
    hand_in("crlf", "line endings", work(), content=crlf.encode())
    stub = Work(course, EX05)["fft_radix2"]["source"]
    copied = work().duplicate("test_fft_radix2", 3).duplicate("dif_stages", 99)
    hand_in("copied", "copied", copied.duplicate("fft_radix2", copied.place("dif_stages"), stub))
    hand_in("added", "added", work().add("1 / 0", "fft_radix2").add("def broken(:"))
    backwards = work()
    backwards.cells.reverse()
    hand_in("reordered", "moved", backwards)
    bare = work()
    bare.cells[:] = [bare[name] for name in answers]
    hand_in("deleted", "deleted", bare)
    hand_in("stripped", "metadata", work().strip())
    hand_in("stripped_of_ids", "metadata", work().strip(ids=True))
    installing = work().add("!pip install numpy\n%conda install scipy", "setup")
    installing["fft_radix2"]["source"] = "%pip install numpy\n" + answers["fft_radix2"]
    hand_in("pip", "install", installing)
    hand_in("plot", "plot", work().add(PLOT, "fft_radix2"))
    explorer = "show.flowgraph(fft_radix2, 4).step()"
    hand_in("widget", "widget", work().add(WIDGET, "fft_radix2").add(explorer))
    work().hand_in("clean")

    batch = grade(course, EX05)
    assert set(batch.points.values()) == {13} and batch.is_complete and not batch.warnings
    scores = auto_scores(course, EX05)
    assert scores["clean"]["written_approximation"] is None
    assert (batch.by["clean"].notes, batch.by["clean"].doubts) == ([], [])
    for student, note in expected.items():
        assert scores[student] == scores["clean"], student
        assert note in " ".join(batch.by[student].notes), student
        assert (batch.by[student].problem, batch.by[student].doubts) == (None, []), student
        assert "Nothing is left out." in feedback(course, EX05, student)
        path = course.folder("autograded", student, EX05) / f"{EX05}.ipynb"
        stored = nbformat.read(path, 4)
        nbformat.validate(stored)
        MetadataValidator().validate_nb(stored)
        errors = [o for c in stored.cells for o in c.get("outputs", []) if "ename" in o]
        assert len(errors) == 2 * (student == "added"), (student, errors)


def test_code_in_unexpected_places_is_found(course, grade):
    def work(**answers):
        return Work(course, "three", THREE_RIGHT | answers)

    leaning = "def square(x):\n    return times(x, x)"
    work(square=leaning).add("def times(a, b):\n    return a * b * ONE").add("ONE = 1").hand_in(
        "late"
    )
    retyped = work().add(THREE_RIGHT["square"], "square")
    retyped.cells.remove(retyped["square"])
    retyped.hand_in("retyped")
    stub = Work(course, "three")["square"]["source"]
    work(square=stub).add(THREE_RIGHT["square"], "test_square").hand_in("below_the_stub")
    as_text = work()
    as_text["square"].update(cell_type="markdown")
    as_text.hand_in("made_markdown")
    wrong = "def square(x):\n    return 0"
    work().duplicate("square", 99, wrong).hand_in("experiment_at_the_end")
    second = work(square=wrong)
    second.duplicate("square", second.place("test_square"), THREE_RIGHT["square"])
    second.hand_in("second_try")
    work().hand_in("two_files", file="three (1).ipynb")
    Work(course, "three").hand_in("two_files")

    batch = grade(course, "three")
    assert set(batch.points.values()) == {7}
    assert "2 different answer cells" in batch.by["second_try"].doubts[0]
    assert "three (1).ipynb was graded" in batch.by["two_files"].doubts[0]


def test_a_test_cells_helper_serves_the_student_as_it_does_in_jupyter(tmp_path, grade):
    sums = assignment(
        answer("double", "return 2 * x", "def double(x):"),
        graded("test_double", "def twice(x):\n    return x + x\n\nassert double(2) == twice(2)"),
        answer("triple", "return 3 * x", "def triple(x):"),
        graded("test_triple", "assert triple(2) == 6", points=2),
    )
    course = make_course(tmp_path, sums=sums)
    work = Work(course, "sums", {"triple": "def triple(x):\n    return x + TWO * x"})
    work.add("TWO = twice(1)", "triple").hand_in("a")
    assert grade(course, "sums").points == {"a": 2}


@pytest.fixture
def unusable(course):
    text = Work(course, EX05, ex05_right()).add("# naïve").text()
    crowded = Work(course, EX05)
    crowded.cells += [crowded.cells[0]] * 2000
    name = f"{EX05}.ipynb"
    return {
        "cut_short": (name, text[:5000].encode(), "JSON is broken"),
        "pdf": ("ex05.pdf", b"%PDF-1.7 ...", "is a PDF"),
        "pdf_renamed": (name, b"%PDF-1.7 ...", "is a PDF"),
        "script": ("ex05.py", b"print(1)", "No notebook was handed in, only ex05.py"),
        "empty": (name, b"", "is empty"),
        "other_json": (name, json.dumps({"worksheets": []}).encode(), "not a Jupyter notebook"),
        "deep": (name, b"[" * 100_000, "JSON is broken"),
        "code_page": (name, text.encode("cp1252", "replace"), "not text in UTF-8"),
        "crowded": (name, crowded.text().encode(), "the limit is 2,000"),
        "other_set": (
            name,
            (CONTENT / "exercises/ex07_higher_radices.ipynb").read_bytes(),
            "Exercises 7",
        ),
        "lesson": (name, (CONTENT / "course/05_radix2.ipynb").read_bytes(), "not this assignment"),
    }


def test_a_file_that_cannot_be_graded_is_listed_and_gets_no_zero(course, grade, unusable):
    for student, (file, content, _) in unusable.items():
        Work(course, EX05).hand_in(student, file, content)
    Work(course, EX05).hand_in("blank")
    batch = grade(course, EX05)
    assert batch.points == dict.fromkeys(unusable) | {"blank": 0} and not batch.is_complete
    assert list(auto_scores(course, EX05)) == ["blank"]
    report = batch.report.read_text(encoding="utf-8")
    for student, (_, _, cause) in unusable.items():
        assert cause in batch.by[student].problem and student in report
        assert "could not be graded" in feedback(course, EX05, student)


def test_later_cells_never_spoil_a_notebook_that_works_from_the_top(course, grade):
    def work(square):
        return Work(course, "three", THREE_RIGHT | {"square": f"def square(x):\n    {square}"})

    work("return power(x, 2)").add("from numpy import *", "double").add("power = 4").hand_in("star")
    stale = work("return ONE * x * x").add("ONE = 1", "double").add("print(y)", "square")
    stale.add("ONE = 7; y = 3").hand_in("stale")
    chain = work("return x * x").add("def f(): return f0()", "double")
    for number in range(600):
        chain.add(f"def f{number}(): return f{number + 1}()")
    chain.hand_in("chain")
    assert grade(course, "three").points == {"star": 7, "stale": 7, "chain": 7}


def test_lines_that_work_in_jupyter_work_here(course, grade):
    lines = {
        "extension": "%load_ext autoreload\n%autoreload 2\n%aimport json\n%autosave 60",
        "cd": "import os; os.mkdir('a')\n%cd a\nassert os.getcwd().endswith('a')",
        "local": "def g():\n    n = 2\n    %time m = n + 1\ng()\nx = 1\n%store x",
        "audio": "import IPython; open('a.wav', 'w').close(); IPython.display.Audio('a.wav')",
        "database": "import sqlite3; db = sqlite3.connect('a'); db.execute('create table t(a)')",
        "streams": "import faulthandler; faulthandler.enable()",
        "thread": "import sys, threading, time\ndef nag():\n"
        "    while True: print('!', file=sys.stderr); time.sleep(0.0001)\n"
        "threading.Thread(target=nag).start()",
    }
    for student, line in lines.items():
        slow = "import time\ndef square(x):\n    time.sleep(0.02)\n    return x * x"
        Work(course, "three", THREE_RIGHT | {"square": f"{line}\n{slow}"}).hand_in(student)
    assert grade(course, "three").points == dict.fromkeys(lines, 7)


def test_what_was_typed_into_a_locked_cell_is_rescued(course, grade):
    work = Work(course, EX05, {"reverse_bits": "def reverse_bits(n, m):\n    return flip(n, m)"})
    work["setup"]["source"] += ["\nimport math"]
    flip = "def flip(n, m):\n    return math.floor(int(f'{n:0{m}b}'[::-1], 2))\n"
    work["test_reverse_bits"]["source"].insert(0, flip)
    work.hand_in("a")
    assert grade(course, EX05).points == {"a": 2}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_odd_names_on_disk_stop_no_one(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    work.hand_in("nested", "three.ipynb/three.ipynb"), work.hand_in("jos\udce9")
    work.hand_in("nested", "three.ipynb/plot.png", b"")
    batch = grade(course, "three")
    assert batch.points == {"nested": 7} and "not UTF-8" in batch.unclaimed[0][1]


def test_a_written_answer_below_its_stub_waits_to_be_marked(course, grade):
    work = Work(course, "three", THREE_RIGHT)
    work.cells.append({"cell_type": "markdown", "metadata": {}, "source": "For this reason."})
    work.hand_in("a")
    assert grade(course, "three").by["a"].waiting == 1
    assert "For this reason." in feedback(course, "three", "a")


MOUNT = "from google.colab import drive\ndrive.mount('/content/drive')\n"
USING_MATH = "def square(x):\n    return math.pow(x, 2)"
COLAB = {
    "a_cell_above": (f"{MOUNT}import math", USING_MATH),
    "the_answer_cell": ("", f"{MOUNT}import math\n{USING_MATH}"),
    "one_line": ("import google.colab, math\ngoogle.colab.drive.mount('/content')", USING_MATH),
    "moves_in": (
        f"{MOUNT}import os\nos.chdir('/content/drive/MyDrive')\n%cd /content/drive\nimport math",
        USING_MATH,
    ),
    "uploads": ("from google.colab import files\nlist(files.upload())\nimport math", USING_MATH),
    "asks_where_it_is": (
        "try:\n    import google.colab\nexcept ImportError:\n    import math",
        USING_MATH,
    ),
    "looks_in_the_drive": (
        f"{MOUNT}import os\nos.listdir('/content/drive/MyDrive')\nimport math",
        USING_MATH,
    ),
    "reads_an_upload": (
        "from google.colab import files\nname = next(iter(files.upload()))\nimport math",
        USING_MATH,
    ),
    "mounts_after_a_try": (
        "try:\n    from google.colab import drive\nexcept ImportError:\n    pass",
        f"drive.mount('/content/drive')\nimport math\n{USING_MATH}",
    ),
    "in_the_function": (
        "",
        "def square(x):\n    from google.colab import output\n    return x * x",
    ),
}


def test_colab_costs_nothing_in_any_cell(course, grade):
    for student, (above, square) in COLAB.items():
        Work(course, "three", THREE_RIGHT | {"square": square}).add(above, "double").hand_in(
            student
        )
    in_a_test = Work(course, "three", THREE_RIGHT | {"square": USING_MATH})
    in_a_test["test_double"]["source"] = f"{MOUNT}import math\nassert_equal(double(2), 4)"
    in_a_test.hand_in("a_locked_cell")
    batch = grade(course, "three")
    assert batch.points == dict.fromkeys([*COLAB, "a_locked_cell"], 7)
    assert not any(each.problem or each.doubts for each in batch.results)


def test_an_answer_in_a_cell_below_its_test_counts(course, grade):
    def hand_in(student, own, *below):
        answers = {name: THREE_RIGHT[name] for name in ("double", "negate")}
        work = Work(course, "three", answers | ({"square": own} if own else {}))
        for source in below:
            work.add(source, "negate")
        work.hand_in(student)

    right, wrong = THREE_RIGHT["square"], "def square(x):\n    return 4"
    hand_in("only_there", None, right)
    hand_in("corrected", wrong, right)
    hand_in("experiments_after", None, right, wrong)
    hand_in("spoils_nothing", right, wrong)
    hand_in(
        "its_helper", "def square(x):\n    return power(x)\npower = abs", "def power(x): return x*x"
    )
    hand_in("wrong_there", None, wrong)
    Work(course, "three").add("\n".join(THREE_RIGHT.values())).hand_in("all_at_the_end")
    batch = grade(course, "three")
    assert batch.points == dict.fromkeys(batch.points, 7) | {"wrong_there": 5}
    assert "below the test of square was counted" in " ".join(batch.by["only_there"].notes)
    assert batch.by["corrected"].doubts and not batch.by["only_there"].doubts
    assert "return x**2" in feedback(course, "three", "only_there")
    assert "Not attempted" not in feedback(course, "three", "wrong_there")


def test_points_lost_to_a_missing_module_or_file_are_listed(course, grade):
    right = THREE_RIGHT["square"]
    for student, square in {
        "module": f"import my_helpers\n{right}",
        "file": "def square(x):\n    return float(open('table.txt').read())",
        "script": f"%run my_script.py\n{right}",
        "sound": f"import soundfile\nsoundfile.read('my.wav')\n{right}",
        "on_the_drive": f"{MOUNT}n = int(open('my.txt').read())\nsquare = (n * n).__pow__",
        "caught": "try:\n    from my_helpers import square\nexcept ImportError:\n    pass",
        "caught_nothing": "try:\n    import wave\nexcept ImportError:\n    pass",
        "lost_nothing": f"{right}\nimport my_helpers",
    }.items():
        Work(course, "three", THREE_RIGHT | {"square": square}).hand_in(student)
    under_check = {"reverse_bits": "def reverse_bits(n, m):\n    import my_helpers"}
    Work(course, EX05, ex05_right() | under_check).hand_in("under_check")
    by = grade(course, "three").by | grade(course, EX05).by
    assert "my_helpers" in by["module"].doubts[0] and "table.txt" in by["file"].doubts[0]
    assert "my_script" in by["script"].doubts[0] and "my.wav" in by["sound"].doubts[0]
    assert "my_helpers" in by["caught"].doubts[0] and not by["caught_nothing"].doubts
    assert "my.txt" in by["on_the_drive"].doubts[0]
    assert "my_helpers" in by["under_check"].doubts[0] and not by["lost_nothing"].doubts
