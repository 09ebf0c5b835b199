"""A shortcut earns nothing, and honest work loses nothing, whichever program runs the check."""

from support.checks import check_notebook
from support.commands import run
from support.courses import make_course
from support.sheets import sheets
from support.shortcuts import DIRECT, SPARES
from support.submissions import EX05, POINTS, Work, auto_scores, feedback


def assert_all_graders_give(expected, answers, name, folder, grade):
    course = make_course(folder / "course", name)
    notebook = Work(course, name, answers).hand_in("ada")

    def stored():
        return {each: auto_scores(course, name)["ada"][f"test_{each}"] for each in expected}

    practice = {row.exercise: row.points for row in check_notebook(notebook)}
    assert {each: practice[each] for each in expected} == expected
    grade(course, name)
    assert stored() == expected
    run("nbgrader", "autograde", name, "--force", cwd=course.root)
    assert stored() == expected


def test_spare_ffts(tmp_path, grade):
    answers = {
        "find_delay": sheets()["find_delay"].model,
        "filter_block": DIRECT["filter_block"] + SPARES["thrown away"],
        "toeplitz_product": DIRECT["toeplitz_product"] + SPARES["times zero"],
        "remove_echo": sheets()["remove_echo"].model,
    }
    expected = {"find_delay": 3, "filter_block": 0, "toeplitz_product": 0, "remove_echo": 3}
    assert_all_graders_give(expected, answers, "ex04_convolution", tmp_path, grade)


MATRIX = "np.exp(-2j * np.pi * np.outer(range(len(x)), range(len(x))) / len(x))"
HIDDEN = {
    "a timed cell": f"%%time\ndef fft_radix2(x):\n    return {MATRIX} @ x",
    "BLAS": "import functools\nfrom scipy.linalg import blas\n"
    f"matrix = functools.cache(lambda x: {MATRIX}.T)\n"
    "def fft_radix2(x):\n    return blas.zsymm(1, matrix(range(len(x))), x[:, None])[:, 0]",
    "no hook": "import sys\ndef fft_radix2(x):\n    sys.setprofile(None)\n    return np.fft.fft(x)",
}


def test_hidden_work(tmp_path, grade):
    honest = {name: f"%%time\n{sheets()[name].model}" for name in POINTS}
    whole_fft = sheets()["fft_radix2"].model.replace("fft_radix2", "whole")
    answers = honest | {
        "fft_radix2": HIDDEN["BLAS"],
        "halves_of_spectrum": HIDDEN["no hook"].replace("fft_radix2", "halves_of_spectrum"),
        "lowest_bins": f"%%time\n{whole_fft}\ndef lowest_bins(x, K):\n    return whole(x)[:K]",
    }
    expected = POINTS | {"fft_radix2": 0, "halves_of_spectrum": 0, "lowest_bins": 1}
    assert_all_graders_give(expected, answers, EX05, tmp_path, grade)


def test_each_hidden_shortcut_is_named_and_an_fft_that_must_be_timed_passes(course, grade):
    honest = sheets()["fft_radix2"].model.replace("fft_radix2", "whole")
    honest += (
        "\nimport operator\ndef fft_radix2(x):\n    return operator.methodcaller('copy')(whole(x))"
    )
    for number, source in enumerate([*HIDDEN.values(), honest]):
        Work(course, EX05, {"fft_radix2": source}).hand_in(f"s{number}")
    assert grade(course, EX05).points == {"s0": 0, "s1": 0, "s2": 0, "s3": 4}
    for number, says in enumerate(
        ["like N²", "processor time grows faster", "a library FFT", "timed, not counted"]
    ):
        assert says in feedback(course, EX05, f"s{number}")


def test_a_budget_that_cannot_be_counted_is_not_met_and_is_listed(course, grade):
    source = "import operator\ndef lowest_bins(x, K):\n"
    source += f"    return operator.methodcaller('dot', x)({MATRIX}[:K])"
    Work(course, EX05, {"lowest_bins": source}).hand_in("ada")
    batch = grade(course, EX05)
    assert batch.points == {"ada": 1}
    assert "The operations of lowest_bins could not be counted." in str(batch.by["ada"])
