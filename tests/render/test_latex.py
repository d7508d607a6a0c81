"""The LaTeX compiles, keeps to the margins, and fits into a lecturer's own document."""

import subprocess

import pytest

from symrel.formats import STYLES
from symrel.laws.reading import law_named, titles
from symrel.output import as_text
from symrel.render.settings import Settings
from tests.methods.test_systems import grid
from tests.render.tex import compile_tex, faults, printed
from tests.support import BUNDLED, program, run, solve

DICE = "title: Two dice\nX, Y ~ Die(6)\n(a) P(X + Y = 7)\n(b) E[X Y]"


def own_document(body, packages="amsmath,amssymb,array,booktabs,graphicx,longtable,tikz"):
    return rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}" + f"\n{body}\n" + r"\end{document}"


@pytest.mark.parametrize(
    "style, engine", [*((style, "pdflatex") for style in STYLES), ("notes", "xelatex"), ("notes", "lualatex")]
)
def test_every_bundled_problem_and_law(style, engine, solved, tmp_path):
    program(engine)
    items = [*map(solved, BUNDLED), *map(law_named, titles())]
    assert faults(compile_tex(tmp_path, as_text("latex", "Everything", items, Settings(style=style)), engine)) == []


@pytest.mark.parametrize("name", ["independence", "bernoulli_trials", "continuous_lifetimes"])
def test_the_bundled_notes_build_with_one_command(name, tmp_path):
    program("pdflatex")
    assert run("build", f"notes/{name}", "-o", tmp_path / "main.pdf", "--time-limit", 600).returncode == 0
    assert "Proof" in printed(tmp_path)


def test_large_results_and_long_tables_keep_to_the_page(tmp_path):
    program("pdflatex")
    problem = f"let 0 < p < 1; {grid(6)}; X[1..100] ~ Die(6); P(S); P(sum(X) = 350); pmf(sum(X[i] for i in 1..15))"
    assert faults(compile_tex(tmp_path, solve(problem).render("latex"))) == []


def test_fragments_need_only_the_packages_that_they_name_and_do_not_clash(solved, tmp_path):
    fragments = [as_text("latex", "", [solved(name)], Settings(fragment=True)) for name in BUNDLED[::4]]
    needs = [fragment.partition("\n")[0].removeprefix(r"% Needs \usepackage{")[:-1] for fragment in fragments]
    assert faults(compile_tex(tmp_path, own_document("\n".join(fragments), ",".join(needs)))) == []


def test_the_bytes_and_labels_are_the_same_on_every_run():
    first, second = (run("solve", "-e", DICE, "-f", "latex", env={"PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert first == second and r"\label{symrel:two-dice:a}" in first


def test_results_are_cited_by_name(tmp_path):
    (tmp_path / "results.sty").write_text(solve(DICE, filename="dice.symrel").render("sty"), encoding="utf-8")
    compile_tex(tmp_path, own_document(r"It is \symrelvalue{dice}{b}. \symrelderivation{dice}{a}", "results"))
    assert "It is 12.25" in printed(tmp_path) and "36 outcomes" in printed(tmp_path)
    with pytest.raises(subprocess.CalledProcessError):
        compile_tex(tmp_path, own_document(r"\symrelanswer{dice}{c}", "results"))


@pytest.mark.parametrize("engine", ["pdflatex", "xelatex"])
def test_prose_stays_text(engine, tmp_path):
    (tmp_path / "secret.tex").write_text("LEAKED")
    typed = r"R&D 5% #1 a_b {c} ~ \input{secret} café $\input{secret}$ $5 and $10"
    source = solve(f"title: {typed}\n> {typed} λ $\\lambda^2$\n\n" + DICE.partition("\n")[2]).render("latex")
    assert faults(compile_tex(tmp_path, source, engine)) == [] and r"$\lambda^2$" in source
    page = printed(tmp_path)
    assert "LEAKED" not in page and all(word in page for word in typed.replace("~", "").replace("a_b", "").split())


def test_the_users_own_names_commands_and_templates(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "statement.tex").write_text(r"\VAR{page.prose(topic.statement[0])} My own.")
    (settings := tmp_path / "symrel.toml").write_text(
        "templates = 'mine'\npreamble = '\\newcommand{\\RR}{R}'\n[commands]\nRR = 0\n[names]\nq = '\\hat{q}'"
    )
    solution = solve("typeset: R_TMR = R_{\\mathrm{T}}\n> In $\\RR$.\n\nlet q, R_TMR\nq R_TMR")
    source = solution.render("latex", settings=settings)
    assert all(piece in source for piece in (r"In $\RR$. My own.", r"\hat{q}", r"R_{\mathrm{T}}"))
    assert r"$\RR$" not in solution.render("latex")
    compile_tex(tmp_path, source)


def test_styles_and_detail():
    solution = solve("X ~ Exponential(2); E[X^3 + X] with marks = 3")
    assert "13" not in (sheet := solution.render("latex", style="sheet")) and r"\part[3]" in sheet
    assert r"\boxed" not in sheet and r"\boxed" in solution.render("latex", style="solutions")
    assert r"\uncover" in solution.render("latex", style="slides")
    brief, normal, full = (len(solution.render(detail=detail)) for detail in ("brief", "normal", "full"))
    assert brief < normal < full


def test_without_tex_a_pdf_says_how_to_get_one(tmp_path):
    result = run("solve", "-e", DICE, "-o", tmp_path / "dice.pdf", env={"PATH": str(tmp_path)})
    assert result.returncode == 2 and "MiKTeX" in result.stderr and not list(tmp_path.iterdir())
