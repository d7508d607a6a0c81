"""The command: what it prints, its exit status, and what it leaves on disk."""

import errno
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from symrel import SymrelError
from symrel.files import write_whole
from tests.support import command, run, solve

DIE = "X ~ Die(6); E[X]"


def test_json_is_what_python_renders():
    printed = run("solve", "-", "--format", "json", input=DIE).stdout
    assert printed == solve(DIE).render("json")
    (part,) = json.loads(printed)["parts"]
    assert (part["label"], part["answer"], part["latex"], part["sympy"]) == ("a", "7/2", r"\frac{7}{2}", "7/2")
    assert part["cross_check"] == {"method": "enumeration"} and set(part["steps"][0]) == {"latex", "reason", "check"}


def test_a_refused_part_gives_status_1_and_the_others_are_still_solved():
    result = run("solve", "-e", "X ~ Die(6); P(X = 1 | X > 6); E[X]", "-f", "json")
    first, second = json.loads(result.stdout)["parts"]
    assert (result.returncode, set(first), second["answer"]) == (1, {"label", "error"}, "7/2")


@pytest.mark.parametrize(
    "words, message",
    [
        (["solve", "-e", "X ~ Die(6); E[Y]"], "<expression>:1:15:"),
        (["solve", "missing.symrel"], "missing.symrel"),
        (["solve", "reliability/trm"], "reliability/tmr"),
        (["solve", "-e", DIE, "--set", "n=3"], "`n`"),
        (["solve", "-e", DIE, "-o", "no/such/folder.tex"], "can't write"),
        (["check", "reliability/tmr", "--part", "z", "1"], "crossover"),
        (["check", "--key", "1/(", "1"], "the key"),
    ],
)
def test_what_cannot_be_read_gives_status_2(words, message, tmp_path):
    result = run(*words, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "") and message in result.stderr


def test_an_old_console_gets_plain_notation():
    problem = "let lambda > 0; X ~ Exponential(lambda); Var(X)"
    assert "1/λ²" in run("solve", "-e", problem).stdout
    assert "1/lambda^2" in run("solve", "-e", problem, env={"PYTHONIOENCODING": "cp1252"}).stdout


def test_help_and_syntax_errors_need_no_sympy():
    for words in (["--help"], ["solve", "-e", "X ~"]):
        assert not re.search(r"\| +(sympy|numpy)\n", run(*words, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr)


def test_list_show_and_copy(tmp_path):
    assert re.search("reliability/tmr +Triple modular redundancy", run("list").stdout)
    run("copy", "reliability/tmr", cwd=tmp_path)
    assert (tmp_path / "tmr.symrel").read_text(encoding="utf-8") == run("show", "reliability/tmr").stdout
    assert run("copy", "reliability/tmr", cwd=tmp_path).returncode == 2


def test_check():
    result = run("check", "--key", "-ln(2)/lambda", "--let", "lambda > 0", "-0.693/λ", "--format", "json")
    assert (result.returncode, json.loads(result.stdout)["verdict"]) == (0, "correct")
    assert run("check", "--key", "1/3", "--working", "-", input="1/2 - 1/6\n= 1/4").returncode == 1


def test_a_course_is_solved_again_only_where_it_changed(tmp_path):
    for name, text in (("week2", "> Second.\n\nX ~ Die(4); E[X]"), ("week10", "> Tenth.\n\nX ~ Die(8); E[X]")):
        (tmp_path / f"{name}.symrel").write_text(text)

    def build():
        return run("build", ".", "-o", "all.txt", cwd=tmp_path).stderr, (tmp_path / "all.txt").read_text("utf-8")

    said, text = build()
    assert "2 solved anew" in said and text.index("Second") < text.index("Tenth")
    (tmp_path / "week2.symrel").write_text("> Reworded.\n\nX ~ Die(4); E[X]")
    (tmp_path / "week10.symrel").write_text("X ~ Die(10); E[X]")
    said, text = build()
    assert "1 solved anew" in said and "Reworded" in text and "11/2" in text


def test_watching_survives_a_mistake(tmp_path):
    (problem := tmp_path / "die.symrel").write_text(DIE)
    words = command("build", problem, "-o", out := tmp_path / "out.txt", "--watch")
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as watcher:
        try:
            for text, said in ((None, "Wrote"), ("X ~ Dye(4); E[X]", "Die"), ("X ~ Die(4); E[X]", "Wrote")):
                if text:
                    write_whole(problem, text)
                assert any(said in line for line in watcher.stderr)
        finally:
            watcher.kill()
    assert "5/2" in out.read_text(encoding="utf-8")


def test_each_student_gets_a_sheet_and_none_does_if_a_variant_fails(tmp_path):
    (tmp_path / "class.csv").write_text("student\n007\n012\n")
    words = ["build", "die.symrel", "--roster", "class.csv", "--style", "sheet", "-o", "sheets"]
    (tmp_path / "die.symrel").write_text("vary n in 3..5; X ~ Die(n); P(X = 1 | X > 4)")
    assert run(*words, cwd=tmp_path).returncode == 1 and not (tmp_path / "sheets").exists()
    (tmp_path / "die.symrel").write_text("vary n in 3..5\n> A die with \\val{n} sides.\n\nX ~ Die(n); E[X]")
    assert run(*words, cwd=tmp_path).returncode == 0
    assert "4 sides" in (tmp_path / "sheets" / "007.tex").read_text()
    assert "012,,die,n,5" in (tmp_path / "sheets" / "variants.csv").read_text()


def test_a_closed_pipe_ends_quietly():
    with subprocess.Popen(command("solve", "-e", DIE), stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize("trouble", [OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), KeyboardInterrupt()])
def test_a_write_that_is_cut_short_loses_nothing(trouble, tmp_path, monkeypatch):
    (notes := tmp_path / "notes.tex").write_text("earlier")

    def half(path, data):
        path.write_text("hal")
        raise trouble

    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises((SymrelError, KeyboardInterrupt)):
        write_whole(notes, "later")
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(notes, "earlier")]
