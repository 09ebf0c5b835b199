"""A messy class goes from each LMS's download to its grade file, by the real commands."""

import json
from datetime import datetime

from support.commands import run
from support.courses import make_course
from support.downloads import blackboard, canvas, make_zip, moodle
from support.sheets import sheets
from support.submissions import EX05, Work, mark

EX01, EX04 = "ex01_dft", "ex04_convolution"
SETTINGS = "c.LateSubmissionPlugin.penalty_method = 'zero'"

# In ex01, `renormalise` is worth 2, `dft` 3 and `idft` 3, and the written answer 2.
MATRIX = """import numpy as np
def matrix(N):
    return np.exp(-2j * np.pi * np.outer(range(N), range(N)) / N)
"""
DFT_BY_HELPER = "from helpers import matrix\ndef dft(x):\n    return matrix(len(x)) @ x"
COLAB = "from google.colab import drive\ndrive.mount('/content/drive')\nimport math"
DFT_BY_MATH = """def dft(x):
    n = np.arange(len(x))
    return np.exp(-2j * math.pi * np.outer(n, n) / len(x)) @ x
"""
WRONG_SIGN = DFT_BY_MATH.replace("-2j * math.pi", "2j * np.pi")
LIBRARY_FFT = "def dft(x):\n    return np.fft.fft(x)"
ENDLESS = "def dft(x):\n    while True:\n        pass"
WRITTEN = "written_weak_test"

# In ex04, `wind` is worth 2 and `find_delay` 3.
FFT_THROWN_AWAY = """def find_delay(x, y):
    np.fft.fft(x)
    padded = np.pad(y, len(x) - 1)
    r = [x @ padded[n : n + len(x)] for n in range(len(x) + len(y) - 1)]
    return int(np.argmax(np.abs(r))) - len(x) + 1
"""

# In ex05, `reverse_bits` is worth 2 and `fft_radix2` 4.
TIMED_DIRECT_SUM = """%%time
def fft_radix2(x):
    n = np.arange(len(x))
    return np.exp(-2j * np.pi * np.outer(n, n) / len(x)) @ x
"""


class Instructor:
    """Has a course with one assignment, and the LMS's file with a `{}` for each grade."""

    def __init__(self, folder, assignment, grade_file):
        self.folder, self.assignment, self.grade_file = folder, assignment, grade_file
        self.course = make_course(folder / "fft-class", assignment, settings=SETTINGS)
        (folder / "lms.csv").write_bytes(grade_file.replace("{}", "").encode())

    def work(self, *right, **answers):
        models = {name: sheets()[name].model for name in right}
        return Work(self.course, self.assignment, models | answers)

    def dftlib(self, command, *arguments, expect):
        return run("dftlib", command, self.assignment, *arguments, cwd=self.folder, expect=expect)

    def grade(self, uploads, *options, expect=0):
        download = make_zip(self.folder / "submissions.zip", *uploads)
        # Where confinement is available, the flag changes nothing.
        return self.dftlib("grade", download.name, "--unconfined", *options, expect=expect).stdout

    def mark(self, student, cell, score):
        mark(self.course, self.assignment, student, cell, score)

    def assert_exports(self, *grades, held_back=(), unmatched=()):
        """The whole file is compared, so no other row or cell may change."""
        status = int(bool(held_back or unmatched))
        report = json.loads(self.dftlib("export", "lms.csv", "--json", expect=status).stdout)
        assert self.grade_file.count("{}") == len(grades)
        filled = (self.folder / "lms-filled.csv").read_bytes().decode()
        assert filled == self.grade_file.format(*grades)
        assert [each["student"] for each in report["doubts"] if each["withheld"]] == [*held_back]
        assert [each["student"] for each in report["unmatched"]] == [*unmatched]
        return report


def test_canvas_and_then_resubmissions(tmp_path):
    instructor = Instructor(
        tmp_path,
        EX01,
        "Student,ID,SIS Login ID,Section,ex01_dft (71)\r\n"
        "    Points Possible,,,,18.00\r\n"
        '"Model, Marked",11,s11,A,{}\r\n'
        '"Helper, Renamed",12,s12,A,{}\r\n'
        '"Colab, Zoë",13,s13,A,{}\r\n'
        '"Cell, Added",14,s14,A,{}\r\n'
        '"Loop, Endless",15,s15,A,{}\r\n'
        '"Pdf, Only",16,s16,A,{}\r\n'
        '"Late, Too",17,s17,A,{}\r\n'
        '"Sign, Wrong",18,s18,A,{}\r\n'
        '"Work, No",19,s19,A,{}\r\n'
        '"Module, Missing",20,s20,A,{}\r\n'
        '"Surname, Changed",21,s21,A,{}\r\n'
        '"Fft, Borrowed",22,s22,A,{}\r\n',
    )
    work, name = instructor.work, f"{EX01}.ipynb"
    everything = "renormalise", "dft", "idft", "z_on_circle", "square_spectrum", "yearly_cycle"
    model = work(*everything, **{WRITTEN: "It is symmetric."}).json
    helped = work("idft", dft=DFT_BY_HELPER).json
    in_colab = work("renormalise", dft=DFT_BY_MATH).add(COLAB, before="renormalise").strip().json
    added_below = work().add(sheets()["dft"].model, before="idft").json
    looping = work("renormalise", "idft", dft=ENDLESS).json
    wrong_sign = work("renormalise", dft=WRONG_SIGN, **{WRITTEN: "No idea."}).json
    uploads = {
        11: canvas("modelmarked", 11, 501, name, model),
        12: canvas("helperrenamed", 12, 502, f"{EX01}-1.ipynb", helped)
        | canvas("helperrenamed", 12, 503, "helpers-1.py", MATRIX),
        13: canvas("colabzoë", 13, 504, f"Copy of {name}", in_colab),
        14: canvas("celladded", 14, 505, "homework (1).ipynb", added_below),
        15: canvas("loopendless", 15, 506, name, looping),
        16: canvas("pdfonly", 16, 507, f"{EX01}.pdf", b"%PDF-1.7"),
        17: canvas("latetoo", 17, 508, name, model, late=True),
        18: canvas("signwrong", 18, 509, name, wrong_sign),
        20: canvas("modulemissing", 20, 510, name, helped),
        21: canvas("formername", 21, 511, name, work("renormalise").json),
        22: canvas("fftborrowed", 22, 512, name, work(dft=LIBRARY_FFT).json),
    }
    summary = instructor.grade(uploads.values(), "--timeout", 2, expect=1)
    assert "pdfonly_16: ex01_dft.pdf is a PDF" in summary
    assert "modulemissing_20: Points may have been lost to a missing module" in summary
    instructor.mark("modelmarked_11", WRITTEN, 1.5)
    instructor.mark("signwrong_18", WRITTEN, 0.5)
    instructor.mark("latetoo_17", WRITTEN, 2)
    # The late student's penalty was worked out before that mark.
    report = instructor.assert_exports(
        *(17.5, 6, 5, 3, 5, "", "", 2.5, "", 3, "", 0),
        held_back=["latetoo_17"],
        unmatched=["formername_21"],
    )
    remedy = report["unmatched"][0]["remedy"].replace("FIRST", "Changed").replace("LAST", "Surname")
    run(*remedy.split(), cwd=instructor.course.root)
    instructor.grade(uploads.values(), expect=1)
    instructor.assert_exports(17.5, 6, 5, 3, 5, "", 0, 2.5, "", 3, 2, 0)

    mended = work("renormalise", "dft", **{WRITTEN: "Its spectrum is real."}).json
    uploads[16] = canvas("pdfonly", 16, 601, name, work("dft", "idft").json)
    uploads[18] = canvas("signwrong", 18, 602, f"{EX01}-1.ipynb", mended)
    uploads[20] = canvas("modulemissing", 20, 603, f"{EX01}-1.ipynb", helped)
    uploads[20] |= canvas("modulemissing", 20, 604, "helpers.py", MATRIX)
    assert "signwrong_18" in instructor.grade(uploads.values())
    # The mark of 0.5 was for the earlier written answer.
    instructor.assert_exports(17.5, 6, 5, 3, 5, 6, 0, "", "", 6, 2, 0, held_back=["signwrong_18"])
    instructor.mark("signwrong_18", WRITTEN, 2)
    instructor.assert_exports(17.5, 6, 5, 3, 5, 6, 0, 7, "", 6, 2, 0)


def test_blackboard_in_dutch_with_several_attempts(tmp_path):
    instructor = Instructor(
        tmp_path,
        EX05,
        "Achternaam;Voornaam;Gebruikersnaam;Week 5 [Totaal punten: 20 Score] |123\n"
        "Attempts;Three;three@example.org;{}\n"
        "Name;Garbled;garbled;{}\n"
        "Sum;Timed;timed_sum;{}\n"
        "Fft;Timed;timed_fft;{}\n"
        "Late;Too;500206001;{}\n",
    )
    with instructor.course.gradebook() as gradebook:
        gradebook.update_or_create_assignment(EX05, duedate=datetime(2026, 12, 10, 12))  # UTC

    def attempt(name, user, hour, files, garbled={}):  # noqa: B006
        time = datetime(2026, 12, 10, hour, 30)  # an hour ahead of UTC
        labels = "Naam: ", "Oorspronkelijke bestandsnaam: ", "Bestandsnaam: "
        return blackboard(name, user, time, files, garbled, "poging", labels)

    work, name = instructor.work, f"{EX05}.ipynb"
    both, three = work("reverse_bits", "fft_radix2").json, ("Three Attempts", "three@example.org")
    timed_sum = work("reverse_bits", fft_radix2=TIMED_DIRECT_SUM).json
    timed_fft = work(fft_radix2=f"%%time\n{sheets()['fft_radix2'].model}").json
    uploads = [
        attempt(*three, 9, {name: work("reverse_bits").json}),
        attempt(*three, 12, {"final.ipynb": both}),
        attempt(*three, 15, {"notes.pdf": b"%PDF-1.7"}),
        attempt("Garbled Name", "garbled", 10, {"één.ipynb": both}, {"één.ipynb": "e9e9n.ipynb"}),
        attempt("Timed Sum", "timed_sum", 10, {name: timed_sum}),
        attempt("Timed Fft", "timed_fft", 10, {name: timed_fft}),
        attempt("Too Late", "500206001", 13, {name: both}),
    ]
    instructor.grade(uploads, "--timezone", "Europe/Amsterdam")
    instructor.assert_exports(6, 6, 2, 4, 0)


def test_moodle_groups(tmp_path):
    instructor = Instructor(
        tmp_path,
        EX04,
        "\ufeffIdentifier,Full name,Status,Group,Grade,Maximum Grade,Grade can be changed\n"
        "Participant 1,Honest One,Submitted,Team Red,{},20.00,Yes\n"
        "Participant 2,Honest Two,Submitted,Team Red,{},20.00,Yes\n"
        "Participant 3,Shortcut One,Submitted,Team Blue,{},20.00,Yes\n"
        "Participant 4,No Work,No submission,Team Green,{},20.00,Yes\n"
        "Participant 5,Shortcut Two,Submitted,Team Blue,{},20.00,Yes\n"
        "Participant 6,No Team,Submitted,Default group,{},20.00,Yes\n",
    )
    work, name = instructor.work, f"{EX04}.ipynb"
    uploads = [
        moodle("Team Red", 3, name, work("wind", "find_delay", written_buzz="It wraps.").json),
        moodle("Team Blue", 4, name, work("wind", find_delay=FFT_THROWN_AWAY).json),
        {f"Default group_assignsubmission_file/{name}": work("find_delay").json},
    ]
    instructor.grade(uploads)
    instructor.mark("team_red_3", "written_buzz", 1.5)
    instructor.assert_exports(6.5, 6.5, 2, "", 2, 3)
