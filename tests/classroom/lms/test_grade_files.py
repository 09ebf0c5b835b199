"""Filling in grade files: the formats, the ways they are saved, and who gets which row."""

import codecs
import re
from types import SimpleNamespace

import pytest

from dftlib.classroom.errors import UsageError
from dftlib.classroom.lms import csv_table
from dftlib.classroom.lms.export import (
    AssignmentGrades,
    ExportOptions,
    StudentGrade,
    fill_grade_file,
)
from dftlib.classroom.lms.row_matching import GradebookStudent

# In these files, <a> and <b> stand where the grades 7.5 and 10 belong.
CANVAS = (
    "Student,ID,SIS User ID,SIS Login ID,Section,ex00 (70),Ex01 DFT (71),Current Score\n"
    ",,,,,,Manual Posting,\n"
    "    Points Possible,,,,,5.00,10.00,(read only)\n"
    '"Núñez, José",101,102,jn,A,4.50,<a>,90.00\n'
    '"Lee, Sam",102,S2,sl,A,,<b>,\n'
    '"Roe, Kim",103,S3,kr,A,,EX,\n'
)
MOODLE = (
    '\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade",'
    '"Grade can be changed","Last modified (grade)","Feedback comments"\n'
    '"Participant 101","José Núñez",jn@u.edu,Submitted,<a>,10.00,Yes,-,"Two\nlines, ""quoted"""\n'
    '"Participant 102","Sam Lee",sl@u.edu,Submitted,<b>,10.00,Yes,-,\n'
    '"Participant 103","Kim Roe",kr@u.edu,"No submission",,10.00,Yes,-,\n'
)
BLACKBOARD = (
    '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t'
    '"Total [Total Pts: up to 1,010 Score] |1"\t"ex01_dft [Total Pts: 10 Score] |2"\r\n'
    '"Núñez"\t"José"\t"jn"\t"sl"\t"4.50"\t"<a>"\r\n'
    '"Lee"\t"Sam"\t"sl"\t""\t""\t"<b>"\r\n'
)
BRIGHTSPACE = (
    "OrgDefinedId,Username,Last Name,First Name,"
    "EX01 dft Points Grade <Numeric MaxPoints:10 Weight:5>,Calculated Final Grade Numerator,"
    "End-of-Line Indicator\r\n"
    "#102,#jn,Núñez,José,<a>,4.5,#\r\n"
    "#101,#sl,Lee,Sam,<b>,,#\r\n"
)
SHEET = "username,ex01_dft,comment\njn,<a>,très bien\nsl,<b>,\n"

FROM_CANVAS = [
    GradebookStudent("nunezjose_101", lms_user_id="101"),
    GradebookStudent("leesam_102", lms_user_id="102"),
]
NUMBERED = [
    GradebookStudent("jose_nunez_101", "José", "Núñez", lms_user_id="101"),
    GradebookStudent("sam_lee_102", "Sam", "Lee", lms_user_id="102"),
]
LOGINS = [GradebookStudent("jn", lms_user_id="jn"), GradebookStudent("sl", lms_user_id="sl")]
FORMATS = {
    "canvas": (CANVAS, FROM_CANVAS),
    "moodle": (MOODLE, NUMBERED),
    "blackboard": (BLACKBOARD, LOGINS),
    "brightspace": (BRIGHTSPACE, NUMBERED),
    "sheet": (SHEET, LOGINS),
}


def put(template, a="", b=""):
    return template.replace("<a>", a).replace("<b>", b)


def fill(content, students, **choices):
    marks = [StudentGrade(student, score) for student, score in zip(students, [7.5, 10, 3])]
    content = put(content).encode() if isinstance(content, str) else content
    assignment = AssignmentGrades("ex01_dft", 10, marks)
    return fill_grade_file(content, assignment, ExportOptions(**choices), ["ex00", "ex01_dft"])


def assert_fills(template, students, a="7.5", b="10", encoding="utf-8", named=None, **choices):
    """The file is saved in `encoding`, and `named` is given as --encoding."""
    content, report = fill(put(template).encode(encoding), students, encoding=named, **choices)
    assert content == put(template, a, b).encode(encoding)
    return report


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("", "utf-8"), ("", "cp1252"), ("", "mac_roman"), ("", "utf-16-le"), ("", "utf-16-be")]
    + [("\ufeff", each) for each in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")],
)
def test_only_the_grades_change_in_any_encoding(name, mark, encoding):
    template, students = FORMATS[name]
    # Three accents are too few to tell Mac Roman from cp1252.
    named = encoding if encoding == "mac_roman" else None
    report = assert_fills(
        mark + template.lstrip("\ufeff"), students, encoding=encoding, named=named
    )
    assert (report.format, report.written, report.unmatched) == (name, 2, [])


SAVED = {
    "no last line end": lambda text: text.rstrip("\r\n"),
    "old Mac line ends": lambda text: text.replace("\r\n", "\n").replace("\n", "\r"),
    "mixed line ends": lambda text: text.replace("\r\n", "\n").replace("\n", "\r\n", 1),
    "title": lambda text: 'Name,"FFT; autumn"\n\n' + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n", 1) + "  \n\n",
    "footer": lambda text: text + "Exported on Monday\n",
    "upper case": lambda text: text.upper().replace("<A>", "<a>").replace("<B>", "<b>"),
    "lower case": str.lower,
    "decomposed accents": lambda text: text.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("change", SAVED)
def test_only_the_grades_change_however_the_file_was_saved(name, change):
    template, students = FORMATS[name]
    assert assert_fills(SAVED[change](template.lstrip("\ufeff")), students).format == name


@pytest.mark.parametrize(
    ("template", "a"),
    [
        ("sep=;\r\nlogin;ex01_dft\r\njn;<a>\r\nsl;<b>\r\n", "7,5"),
        ("login;ex00;ex01_dft\njn;4.5;<a>\nsl;;<b>\n", "7.5"),
        ("login\tex00\tex01_dft\njn\t4,5\t<a>\nsl\t\t<b>\n", "7,5"),
        ('login,ex00,ex01_dft\njn,"4,5",<a>\nsl,,<b>\n', '"7,5"'),
        ("id;login;ex01_dft\n1234.0;jn;<a>\n;sl;<b>\n", "7,5"),
        (' Login , "ex01 dft" \n jn\u00a0 ,<a>\n  "SL" ,<b>\n', "7.5"),
        ("login,note,ex01_dft\njn<a>\nsl,,<b>\n", ",,7.5"),
        (",login,ex01_dft\n,jn,<a>,\n,sl,<b>,\n", "7.5"),
        ("login,Year,Homework 1,Comments,Total\njn,2,<a>,,\nsl,3,<b>,,\n", "7.5"),
    ],
)
def test_home_made_sheets(template, a):
    assert_fills(template, LOGINS, a)


@pytest.mark.parametrize("written", ["1234.0", "#001234", "1234", '"1,234"', '="01234"', "'01234"])
def test_ids_that_a_spreadsheet_changed(written):
    assert_fills(f"Student ID,Grade\n{written},<a>\n", [GradebookStudent("001234")])


@pytest.mark.parametrize(
    "header",
    [
        "ID,Vollständiger Name,E-Mail-Adresse,Status,Bewertung,Bestwertung,Änderbar,Geändert",
        "Tunniste,Koko nimi,Sähköposti,Tila,Arvosana,Enimmäisarvosana,Muutettavissa,Muokattu",
    ],
)
def test_a_translated_moodle_worksheet(header):
    template = (
        f'{header}\nTeilnehmer/in101,José Núñez,jn@u.de,Ja,<a>,"10,00",Ja,-\n'
        'Teilnehmer/in102,Sam Lee,sl@u.de,Ja,<b>,"10,00",Ja,-\n'
    )
    students = [NUMBERED[0], GradebookStudent("x", email="SL@u.de")]
    assert assert_fills(template, students, '"7,5"').format == "moodle"


@pytest.mark.parametrize(
    "header", ["Efternamn,Förnamn,Användarnamn", "姓氏,名字,用户名", "Apellidos,Nombre,Usuario"]
)
def test_a_translated_blackboard_file(header):
    template = (
        f"{header},ID-nr,Vecka 1 [Poäng: 10 Resultat] |7\nNúñez,José,jn,sl,<a>\nLee,Sam,sl,,<b>\n"
    )
    assert assert_fills(template, LOGINS).format == "blackboard"


@pytest.mark.parametrize("shown", ["Prozentsatz", "Pourcentage", "Porcentaje", "Lettre", "Tekst"])
def test_points_are_not_written_in_a_translated_column_of_another_kind(shown):
    with pytest.raises(UsageError, match=f"shows {shown}, not points"):
        fill(BLACKBOARD.replace("10 Score] |2", f"10 {shown}] |2"), LOGINS)


GROUPS = (
    "Identifier,Full name,Email address,Status,Group,Grade,Maximum Grade,Changeable,Modified\n"
    "Participant 1,Ann Ash,u1@example.org,Submitted,Team Red,<a>,10.00,Yes,-\n"
    "Participant 2,Bo Birch,u2@example.org,Submitted,Team Red,<a>,10.00,Yes,-\n"
    "Participant 3,Cy Cedar,u3@example.org,Submitted,Team Blue,<b>,10.00,Yes,-\n"
    "Participant 4,Di Dale,u4@example.org,No submission,Team Green,,10.00,Yes,-\n"
    "Participant 5,Ed Elm,u5@example.org,Submitted,Team Blue,<b>,10.00,Yes,-\n"
)
TEAMS = [
    GradebookStudent("team_red_3", "Team", "Red", "", "3"),
    GradebookStudent("team_blue_4", "Team", "Blue", "", "4"),
]
FINNISH = "Tunniste,Koko nimi,Sähköposti,Tila,Ryhmä,Arvosana,Enimmäisarvosana,Muutettava,Muokattu\n"


def anonymous(worksheet):
    return re.sub(r"(?m)^([^,]*),[^,]*,[^,]*", r"\1", worksheet)


@pytest.mark.parametrize("hide", [str, anonymous])
@pytest.mark.parametrize("template", [GROUPS, FINNISH + GROUPS.partition("\n")[2]])
def test_each_member_gets_the_groups_grade(template, hide):
    report = assert_fills(hide(template), TEAMS)
    assert (report.written, report.unmatched) == (4, [])
    assert [row.line for row in report.untouched_rows] == [5]
    assert [(each.student, each.line) for each in report.matched_by_name] == [
        ("team_red_3", 2),
        ("team_red_3", 3),
        ("team_blue_4", 4),
        ("team_blue_4", 6),
    ]


@pytest.mark.parametrize(
    ("listed", "downloaded"),
    [
        (("Group 1.1", "Group 11"), ("Group 1.1", "Group 11")),
        (("R&D: A/B", "the_rest"), ("Ramp;D AB", "the rest")),
        (("🚀", "🐢"), ("🚀", "🐢")),
        (("2", "1"), ("2", "1")),
        (("Ed Elm", "Ann Ash"), ("Ed Elm", "Ann Ash")),
        (('"Ash, Birch"', "Team-Blue"), ("Birch Ash", "Team Blue")),
    ],
)
def test_group_names(listed, downloaded):
    template = GROUPS.replace("Team Red", listed[0]).replace("Team Blue", listed[1])
    teams = [GradebookStudent(f"x_{n}", "", name, "", n) for name, n in zip(downloaded, "34")]
    assert assert_fills(template, teams).written == 4


def test_the_default_group_has_no_number():
    template = GROUPS.replace("Team Blue", "Default group")
    assert_fills(template, [TEAMS[0], GradebookStudent("default_group", "Default", "group")])


@pytest.mark.parametrize("word", ["Ann Ash", "Participant"])
def test_older_moodle_gives_each_member_a_copy(word):
    template = GROUPS.replace("<b>", "").replace("<a>", "<1>", 1).replace("<a>", "")
    member = GradebookStudent("team_red_x_1", "Team", f"Red-{word}", "", "1")
    assert assert_fills(template.replace("<1>", "<a>"), [member]).written == 1


@pytest.mark.parametrize("student", [("participant_101", ""), ("teilnehmerin_101", "Teilnehmerin")])
def test_anonymous_work_is_matched_after_the_names_are_revealed(student):
    word = "Teilnehmer/in" if student[1] else "Participant "
    template = MOODLE.replace("Participant ", word).replace("<b>", "")
    assert (
        assert_fills(template, [GradebookStudent(student[0], "", student[1], "", "101")]).written
        == 1
    )


def test_a_group_column_in_another_file():
    canvas_groups = [GradebookStudent("teamred_102", lms_user_id="102")]
    assert_fills("Name,Team,Grade\nAnn Ash,Team Red,<a>\nBo Birch,Team Red,<a>\n", canvas_groups)
    assert_fills(
        "login,Group,Grade\na,b,<a>\nb,a,<b>\n",
        [GradebookStudent("a"), GradebookStudent("b", "", "b")],
    )


def test_logins_with_digits_are_not_moodle_participants():
    template = "Student ID,Name,Grade,Max\nabc101,Kim Roe,<a>,10\n"
    assert assert_fills(template, [GradebookStudent("abc101"), NUMBERED[0]]).format == "sheet"


@pytest.mark.parametrize(("name", "heading"), [("canvas", "Section"), ("brightspace", "Username")])
def test_a_heading_that_looks_like_blackboards_does_not_hide_the_lms(name, heading):
    template, students = FORMATS[name]
    assert assert_fills(template.replace(heading, "Room |3"), students).format == name


def test_a_translated_canvas_file_keeps_its_maximum():
    text = CANVAS.replace("Points Possible", "Puntos posibles").replace("10.00", "20.00")
    assert_fills(text, FROM_CANVAS, "15", "20", scale=True)


@pytest.mark.parametrize(
    ("encoding", "first", "last"),
    [("cp1250", "Łukasz", "Wałęsa"), ("cp1251", "Иван", "Петров"), ("cp932", "太郎", "山田")],
)
def test_a_named_encoding_is_used_even_if_it_is_wrong(encoding, first, last):
    template = f"Last Name,First Name,Grade\n{last},{first},<a>\n"
    students = [GradebookStudent("x", first, last)]
    assert assert_fills(template, students, encoding=encoding, named=encoding).encoding == encoding
    _, report = fill(put(template).encode(encoding), students, encoding="latin-1")
    assert report.written == 0


CLASSES = {
    "western": ["José Núñez", "Zoë Müller", "François Lefèvre"],
    "central": ["Łukasz Wałęsa", "Jiří Dvořák", "Paweł Dąbrowski"],
    "cyrillic": ["Иван Петров", "Мария Смирнова", "Ольга Козлова"],
    "japanese": ["太郎 山田", "さくら 佐藤", "花子 鈴木"],
    "chinese": ["小明 王", "秀英 李", "伟 张"],
    "korean": ["민준 김", "서연 이", "지훈 박"],
}
CODE_PAGES = [
    *[("western", each) for each in ("cp1252", "mac_roman", "cp850")],
    *[("central", "cp1250"), ("cyrillic", "cp1251"), ("japanese", "cp932")],
    *[("chinese", "gbk"), ("korean", "cp949")],
]


def class_file(names, grades=("", "", "")):
    """A Brightspace file, since its students can be matched only by name."""
    rows = [
        f"#{n},#u{n},{name.split()[1]},{name.split()[0]},{grade},,#\r\n"
        for n, (name, grade) in enumerate(zip(names, grades))
    ]
    return BRIGHTSPACE.partition("#")[0] + "".join(rows)


def downloaded(names):
    return [
        GradebookStudent(f"x_{n}", *name.split(), "", str(n)) for n, name in enumerate(names, 71)
    ]


@pytest.mark.parametrize(
    ("language", "encoding"),
    [(each, utf) for each in CLASSES for utf in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")]
    + [("western", "cp1252"), ("western", "mac_roman"), ("cyrillic", "cp1251")],
)
def test_the_usual_encodings_need_no_option(language, encoding):
    names = CLASSES[language]
    content, _ = fill(class_file(names).encode(encoding), downloaded(names))
    assert content == class_file(names, ["7.5", "10", "3"]).encode(encoding)


@pytest.mark.parametrize(
    ("heading", "row", "names"),
    [
        (
            "Identifier,Full name,Email address,Status,Grade,Maximum Grade,Grade can be changed",
            "Participant {n},{name},u{n}@example.org,Submitted for grading,{grade},10.00,Yes",
            ["磊 赵", "伟 刘", "伟 陈", "磊 杨", "磊 李", "秀英 王"],
        ),
        (
            "Student,ID,SIS User ID,SIS Login ID,Section,ex01_dft (71)",
            "{name},{n},S{n},u{n},A,{grade}",
            ["俊傑 張", "雅婷 李", "怡君 陳", "怡君 張", "Pat Roe"],
        ),
        ("Name,Grade", "{name},{grade}", ["דוד כהן"]),
    ],
)
def test_utf8_without_a_byte_order_mark_is_not_taken_for_a_code_page(heading, row, names):
    def saved(grades):
        rows = zip(range(71, 80), names, [*grades, *[""] * len(names)])
        lines = [heading, *(row.format(n=n, name=name, grade=grade) for n, name, grade in rows)]
        return "\n".join([*lines, ""]).encode()

    content, report = fill(saved([]), downloaded(names))
    assert (report.encoding, content) == ("utf-8", saved(["7.5", "10", "3"]))


@pytest.mark.parametrize(("language", "encoding"), CODE_PAGES)
@pytest.mark.parametrize("guess", ["cp1252", "mac_roman", "cp1251", "cp932", "euc_kr"])
def test_a_wrong_guess_misplaces_no_grade_and_hides_none(monkeypatch, language, encoding, guess):
    monkeypatch.setattr(csv_table, "from_bytes", lambda *_, **__: [SimpleNamespace(encoding=guess)])
    names, grades = CLASSES[language], ["7.5", "10", "3"]
    original, students = class_file(names).encode(encoding), downloaded(names)
    assert fill(original, students, encoding=encoding)[0] == class_file(names, grades).encode(
        encoding
    )
    try:
        content, report = fill(original, students)
    except UsageError as error:
        assert guess != encoding and "--encoding" in str(error)
        return
    listed = {each.student for each in report.unmatched}
    written = ["" if each.id in listed else grade for each, grade in zip(students, grades)]
    assert content == class_file(names, written).encode(encoding)
    assert any(
        f"read as {report.encoding}" in w and "--encoding" in w for w in report.warnings
    ) == bool(listed)


def test_names_that_a_wrong_guess_could_swap_need_the_encoding():
    """Read as cp1252, the first name in cp1250 is the second student's."""
    original = class_file(["Ana Peńa", "Ana Peňa"]).encode("cp1250")
    with pytest.raises(UsageError, match="differ only in letters(?s:.*)--encoding"):
        fill(original, downloaded(["Ana Peña"]))
    content, _ = fill(original, downloaded(["Ana Peňa"]), encoding="cp1250")
    assert content == class_file(["Ana Peńa", "Ana Peňa"], ["", "7.5"]).encode("cp1250")


def test_a_heading_that_a_wrong_guess_garbles_is_blamed_on_the_encoding():
    original = "login,ex00,Úloha ř. 1\njn,,\n".encode("cp1250")
    with pytest.raises(UsageError, match="No column is called(?s:.*)--encoding"):
        fill(original, LOGINS[:1], column="Úloha ř. 1")
    assert fill(original, LOGINS[:1], column="Úloha ř. 1", encoding="cp1250")[1].written == 1


def test_stray_bytes_stay():
    original = codecs.BOM_UTF8 + b"login,Grade,x\njn,,\xe9\x81\n"
    with pytest.raises(UsageError, match="--encoding, such as utf-8"):
        fill(original, LOGINS[:1])
    content, _ = fill(original, LOGINS[:1], encoding="utf-8")
    assert content == codecs.BOM_UTF8 + b"login,Grade,x\njn,7.5,\xe9\x81\n"


def test_an_equal_value_stays_and_another_is_reported():
    content, report = fill(put(MOODLE, "7.50", "6.00"), NUMBERED)
    assert content == put(MOODLE, "7.50", "10").encode()
    assert [(r.student, r.line, r.old, r.new) for r in report.replaced] == [
        ("sam_lee_102", 4, "6.00", "10")
    ]
    assert [row.line for row in report.untouched_rows] == [5]
    assert fill(put(BLACKBOARD, "Needs Grading"), LOGINS)[1].replaced == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("canvas", "10.00", "4.00"),
        ("moodle", "10.00", "4.00"),
        ("blackboard", "Pts: 10", "Pts: 4"),
        ("brightspace", "Points:10", "Points:4"),
        ("sheet", "ex01_dft", "ex01_dft (out of 4)"),
        ("sheet", "ex01_dft", "ex01_dft（４ points）"),
        ("moodle", "10.00", "4.000E+00"),
        ("brightspace", "MaxPoints:10", "Max Points: 4"),
    ],
)
def test_another_maximum_needs_a_decision(name, old, new):
    template, students = FORMATS[name]
    template = template.replace(old, new)
    with pytest.raises(UsageError, match=r"Line \d .* out of 4.* out of 10.*--scale.*--raw"):
        fill(template, students)
    assert assert_fills(template, students, "3", "4", scale=True).warnings == []
    assert "Above" in assert_fills(template, students, scale=False).warnings[0]


def test_the_column_is_the_only_candidate_or_the_one_asked_for():
    assert_fills(BLACKBOARD.replace("ex01_dft", "Homework 1"), LOGINS)
    assert_fills(CANVAS.replace("Ex01 DFT", "Week 1"), FROM_CANVAS, column="week_1")
    assert_fills(CANVAS.replace("ex00", "Ex01 DFT"), FROM_CANVAS, column="Ex01 DFT (71)")


@pytest.mark.parametrize(
    ("content", "choices", "message"),
    [
        (CANVAS.replace("Ex01 DFT", "Week 1"), {}, r"--column:\n  ex00 \(70\)\n  Week 1 \(71\)$"),
        (CANVAS.replace("ex00", "ex01_dft"), {}, "2 columns are called ex01_dft"),
        (CANVAS, {"column": "Current Score"}, "worked out by the LMS"),
        (CANVAS, {"column": "ID"}, "does not hold grades"),
        (BLACKBOARD, {"column": "Total"}, "worked out by the LMS"),
        (BLACKBOARD.replace("10 Score] |2", "10 Letter] |2"), {}, "shows Letter, not points"),
        (BLACKBOARD.replace("ex01_dft", "ex00"), {}, "No column is called ex01_dft"),
        (MOODLE.replace("Maximum Grade", "Scale"), {}, "words of a scale"),
        ("login,Year\njn,2\n", {}, "--column:\n  Year"),
        ("login\njn\n", {}, "Add a column called ex01_dft"),
        ("login,Grade\njn,\n", {"scale": True}, "no maximum"),
        ("login;Grade\njn;1,5\nsl;2.5\n", {}, "line 2 has 1,5 but line 3 has 2.5.*--decimal-"),
        ("Name,login,Grade\nLee, Sam,sl,\nKim,kr,\n", {}, "Line 2 has 4 cells under 3"),
        ('Name,login,Grade\n"Lee, Sam,sl,\n', {}, "Line 2 opens a quote"),
        ("Who,Grade\njn,\n", {}, "Give one the heading ID.*Line 1 has: Who, Grade"),
        ("login,Grade\n", {}, "no student below"),
        ("", {}, "empty"),
        (SHEET, {"encoding": "klingon"}, "no encoding called klingon"),
        (b"PK\x03\x04\x14\x00", {}, r"\.xlsx or \.ods.*CSV UTF-8"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "Excel workbook"),
        (b"login,Grade\nj\0n,\n", {}, "Line 2 holds a NUL"),
        (b"<html><table>", {}, "not a table in plain text"),
        (codecs.BOM_UTF16_LE + b"a\x00b", {}, "--encoding"),
        (codecs.BOM_UTF16_LE + b"a\x00b", {"encoding": "utf-16-le"}, "cannot be read as utf-16-le"),
        (SHEET.encode("utf-16"), {"encoding": "cp1252"}, "NUL.*--encoding utf-16-le"),
    ],
)
def test_refusals_name_the_cause(content, choices, message):
    with pytest.raises(UsageError, match=message):
        fill(content, LOGINS, **choices)


def test_the_decimal_mark_can_be_given():
    content, _ = fill("login;Grade\njn;1,5\nsl;2.5\n", LOGINS, decimal_comma=False)
    assert content == b"login;Grade\njn;7.5\nsl;10\n"


def test_brightspace_goes_by_name_though_its_numbers_look_like_ids():
    report = assert_fills(BRIGHTSPACE, NUMBERED)
    assert [(each.student, each.line) for each in report.matched_by_name] == [
        ("jose_nunez_101", 2),
        ("sam_lee_102", 3),
    ]
    nameless = "OrgDefinedId,ex01_dft Points Grade,End-of-Line Indicator\n#101,,#\n"
    report = assert_fills(nameless, NUMBERED[:1])
    assert "Last Name and First Name" in report.unmatched[0].reason


@pytest.mark.parametrize(
    ("written", "first", "last"),
    [
        ('"de la Cruz,  MARÍA José"', "María", "José de la Cruz"),
        ("Pat O’Neil", "Pat", "ONeil"),
        ('"King, Jr., Martin"', "Martin", "King, Jr."),
    ],
)
def test_whole_names_are_compared(written, first, last):
    assert assert_fills(
        f"Name,Grade\n{written},<a>\n", [GradebookStudent("x", first, last)]
    ).matched_by_name


def test_a_download_number_in_a_home_made_sheet_needs_the_name_to_agree():
    assert_fills("id,name,Grade\n101,José Núñez,<a>\n102,Kim Roe,\n", FROM_CANVAS)
    assert_fills("id,name,Grade\n7,Sam Lee,\n102,Sam Lee,<a>\n", NUMBERED[1:])
    assert_fills("id,Grade\n101,\n", NUMBERED)
    assert_fills("id,Grade\n101,\n", FROM_CANVAS)


SAM = NUMBERED[1]


@pytest.mark.parametrize(
    ("text", "students", "reason"),
    [
        (BRIGHTSPACE + "#7,#sl2,Lee,Sam,,,#\r\n", [SAM], "2 rows have the name Sam Lee: line 3"),
        (
            BRIGHTSPACE,
            [SAM, GradebookStudent("sam_lee_9", "Sam", "Lee", "", "9")],
            "2 graded students",
        ),
        (MOODLE.replace("102", "902"), [SAM], "not the number 102. Is this the grade file"),
        (MOODLE, [GradebookStudent("x", "Sam", "Lee", "other@u.edu")], "not the email other@u.edu"),
        (BLACKBOARD, [GradebookStudent("sl2", "Sam", "Lee")], "not the login sl2"),
        (CANVAS, [GradebookStudent("103")], "no row has 103"),
        (SHEET + "jn,,\n", LOGINS[:1], "fit 2 rows"),
        (MOODLE, [SAM, GradebookStudent("x", email="sl@u.edu")], "also fits the graded student x"),
        ("Name,Grade\nJose Nunez,\n", NUMBERED[:1], "no row has"),
        (MOODLE.replace("Sam Lee", "Al Ash"), [SAM], "has the number, but not the name Sam Lee"),
        (CANVAS, [GradebookStudent("teamred_102", lms_user_id="102")], "but not the name teamred"),
        (CANVAS, [GradebookStudent("al", "Al", "Ash", "", "103")], "but not the name Al Ash"),
        (BRIGHTSPACE, [GradebookStudent("101", "Al", "Ash")], "but not the name Al Ash"),
        (
            GROUPS.replace("Team Red", "Reds"),
            TEAMS[:1],
            "no row has the group or the name Team Red",
        ),
        (anonymous(GROUPS).replace("Team Red", "Reds"), TEAMS[:1], "no row has the group"),
        (GROUPS.replace(",Group,", ",Extra,").replace("Team", "T"), TEAMS, "but not the name Team"),
        (
            GROUPS,
            [TEAMS[0], GradebookStudent("x", email="u2@example.org")],
            "also fits the graded student x",
        ),
    ],
)
def test_a_doubtful_student_is_listed_and_not_written(text, students, reason):
    content, report = fill(text, students)
    assert content == put(text).encode()
    assert [each.student for each in report.unmatched] == [each.id for each in students]
    assert reason in report.unmatched[0].reason


def test_the_remedy_for_a_group_asks_for_its_name():
    renamed = GROUPS.replace("Team Red", "The Reds")
    (only,) = fill(renamed, TEAMS)[1].unmatched
    assert only.remedy.endswith("team_red_3 --first-name=FIRST --last-name=LAST --lms-user-id=3")
    assert_fills(
        renamed, [GradebookStudent("team_red_3", "The", "Reds", "", "3", "Team Red"), TEAMS[1]]
    )


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Петров, Иван", "cp1251"), ("王, 小明", "gbk"), ("Παππάς, Νίκος", "cp1253")],
)
def test_a_canvas_name_in_another_script_is_compared(name, encoding):
    student = GradebookStudent(
        "student_7", lms_user_id="7", download_name=name.replace(", ", "").lower()
    )
    template = f'Student,ID,Section,ex01_dft (71)\n"{name}",7,A,<a>\n'
    assert assert_fills(template, [student], encoding=encoding, named=encoding).encoding == encoding


def test_the_remedy_for_another_name_asks_for_the_name():
    renamed = CANVAS.replace("Lee, Sam", "Park, Sam").replace("<a>", "").replace("<b>", "<a>")
    (only,) = fill(renamed, FROM_CANVAS[1:])[1].unmatched
    assert only.remedy.endswith("leesam_102 --first-name=FIRST --last-name=LAST --lms-user-id=102")
    assert_fills(renamed, [GradebookStudent("leesam_102", "Sam", "Park", "", "102")])


def test_a_login_with_a_brightspace_number_is_not_taken_for_an_org_defined_id():
    students = [
        GradebookStudent("jn", lms_user_id="101"),
        GradebookStudent("sl", "Sam", "Lee", lms_user_id="102"),
    ]
    assert_fills(BRIGHTSPACE, students)


def test_a_name_does_not_take_a_row_from_an_id():
    report = assert_fills(BRIGHTSPACE.replace("<a>", "").replace("<b>", "<a>"), [LOGINS[1], SAM])
    assert "also fits the graded student sl" in report.unmatched[0].reason


def test_moodle_numbers_of_other_assignments_are_not_missing_students():
    marks = [
        StudentGrade(GradebookStudent(f"kim_roe_{n}", "Kim", "Roe", "", n)) for n in ("103", "903")
    ]
    _, report = fill_grade_file(
        put(MOODLE).encode(), AssignmentGrades("ex01_dft", 10, marks), ExportOptions()
    )
    assert [each.student for each in report.no_submission] == ["kim_roe_103"]
