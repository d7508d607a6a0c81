"""Marking a class from the sheets that people have."""

import csv
import datetime
import json

import openpyxl
import pytest

from symrel import SymrelError
from symrel.sheets.layout import read_sheet
from tests.support import run

PROBLEM = "title: Coins\nX ~ Binomial(3, 1/2)\n> One head?\n(a) P(X = 1)\n> The mean?\n(b) E[X] with marks = 2\n"
PROMPTS = {"a": "One head?", "b": "The mean?"}
CLEAN = "student,a,b\n007,3/8,1.5\nZoë,0.5,\n"
LAYOUTS = {
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows-1252 with semicolons": CLEAN.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
    "a title and empty rows": ("Homework 3,,\n,,\n" + CLEAN.replace("\n", "\n\n")).encode("utf-8-sig"),
    "other headers": CLEAN.replace("student,a,b", "Student ID, (A) ,Part b").encode(),
    "Google Forms": "Timestamp,Student,One head?,The mean?\n2026/01/05,007,3/8,1.5\n2026/01/05,Zoë,0.5,\n".encode(),
    "Moodle": (
        '"Last name","ID number",Status,Grade/3.00,"Response 1","Response 2"\n'
        "A,007,Finished,-,3/8,1.5\nB,Zoë,Finished,-,0.5,-\nOverall average,,,,,\n"
    ).encode("utf-8-sig"),
    "Canvas": (
        "name,id,sis_id,section,submitted,101: First,1.0,102: Second,2.0,n correct,score\n"
        "A,007,s1,X,today,3/8,0,1.5,0,0,0\nB,Zoë,s2,X,today,0.5,0,,0,0,0\n"
    ).encode(),
}


@pytest.fixture
def grade(tmp_path):
    def graded(sheet, *options, problem=PROBLEM):
        (tmp_path / "coins.symrel").write_text(problem, encoding="utf-8")
        if isinstance(sheet, str):
            (tmp_path / "class.csv").write_text(sheet, encoding="utf-8")
        return run("grade", "coins.symrel", "class.csv" if isinstance(sheet, str) else sheet, *options, cwd=tmp_path)

    return graded


def verdicts(result):
    return [(row["student"], row["part"], row["verdict"]) for row in json.loads(result.stdout)]


def rows_of(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_answers(layout, tmp_path):
    (path := tmp_path / "class.csv").write_bytes(LAYOUTS[layout])
    found = [(each.student, each.answers) for each in read_sheet(path, PROMPTS, {}, None).submissions]
    assert found == [("007", {"a": "3/8", "b": "1.5"}), ("Zoë", {"a": "0.5", "b": ""})]


@pytest.mark.parametrize(
    "text, words",
    [
        ("who,a\nx,1\n", "--id"),
        ("student,first\nx,1\n", "--map"),
        ("student,a,(a)\nx,1,2\n", "could both be"),
        ("student,a,b\nx,0,375,1,5\n", "class.csv:2"),
    ],
)
def test_a_sheet_that_is_unclear_is_refused(text, words, tmp_path):
    (path := tmp_path / "class.csv").write_text(text)
    with pytest.raises(SymrelError, match=words):
        read_sheet(path, PROMPTS, {}, None)


def test_verdicts_and_columns_by_hand(grade):
    result = grade(CLEAN.replace("student,a,b", "who,x,y"), "-f", "json", "--id", "who", "--map", "a=x", "--map", "b=C")
    assert verdicts(result) == [
        ("007", "a", "correct"), ("007", "b", "correct"), ("Zoë", "a", "incorrect"), ("Zoë", "b", "blank"),
    ]  # fmt: skip


def test_what_a_spreadsheet_did_to_the_cells(grade, tmp_path):
    book = openpyxl.Workbook()
    for row in (["student", "a"], [7, datetime.date(2026, 3, 8)], [8, 0.375]):
        book.active.append(row)
    book.active["A2"].number_format, book.active["B3"].number_format = "000", "0.0%"
    book.save(tmp_path / "class.xlsx")
    first, second = json.loads(grade(tmp_path / "class.xlsx", "-f", "json").stdout)
    assert (first["student"], first["verdict"]) == ("007", "undecided") and "date" in first["feedback"]
    assert (second["answer"], second["verdict"]) == ("37.5%", "correct")


def test_the_gradebook_the_feedback_and_the_summary(grade, tmp_path):
    sheet = "student,a,b\n007,3/8,1.5\nx/y,5/8,2\nz,0.625,3/2\nz,3/8,?\n"
    summary = grade(sheet, "-o", "marks.csv", "--feedback", "letters").stdout
    assert rows_of(tmp_path / "marks.csv")[1:3] == [["007", "1", "2", "3", "3", ""], ["x/y", "0", "0", "0", "3", ""]]
    assert "2 × 5/8  (complement)" in summary and "z is a duplicate, in rows 4, 5" in summary and "z (b): ?" in summary
    assert "opposite event" in (tmp_path / "letters" / "x_y.txt").read_text(encoding="utf-8")
    assert len(list((tmp_path / "letters").iterdir())) == 4


def test_gradebooks_for_moodle_and_canvas_leave_a_doubtful_total_empty(grade, tmp_path):
    sheet = "Email address,a,b\nx@example.org,3/8,1.5\ny@example.org,3/8,?\n"
    grade(sheet, "--for", "moodle", "-o", "moodle.csv")
    assert [row[:2] for row in rows_of(tmp_path / "moodle.csv")] == [
        ["Email address", "Coins"], ["x@example.org", "3"], ["y@example.org", ""],
    ]  # fmt: skip
    grade(sheet, "--for", "canvas", "-o", "canvas.csv")
    assert [row[3:] for row in rows_of(tmp_path / "canvas.csv")] == [
        ["SIS Login ID", "Section", "Coins"], ["", "", "3"], ["x@example.org", "", "3"], ["y@example.org", "", ""],
    ]  # fmt: skip


def test_no_cell_becomes_a_formula(grade, tmp_path):
    sheet = 'student,a,b\n"=HYPERLINK(""x"")",9^9^9^9,(10^9)!\n'
    grade(sheet, "-o", "marks.csv")
    assert rows_of(tmp_path / "marks.csv")[1][0] == "'" + '=HYPERLINK("x")'
    grade(sheet, "-o", "marks.xlsx")
    assert openpyxl.load_workbook(tmp_path / "marks.xlsx").active["A2"].data_type == "s"


def test_the_input_is_never_overwritten(grade, tmp_path):
    assert grade(CLEAN, "-o", "./class.csv").returncode == 2
    assert (tmp_path / "class.csv").read_text(encoding="utf-8") == CLEAN


def test_each_student_is_marked_against_their_own_variant(grade):
    result = grade("student,a\n007,2.5\n012,2.5\n", "-f", "json", problem="vary n in 3..5; X ~ Die(n); E[X]")
    assert verdicts(result) == [("007", "a", "correct"), ("012", "a", "incorrect")]
