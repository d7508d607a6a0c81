"""HTML in a browser, Markdown, Moodle XML, figures and notebooks."""

import html
import json
import os
import re
import subprocess
import xml.etree.ElementTree as ET
from types import SimpleNamespace

import pytest

import symrel
from symrel.output import as_text
from symrel.render.settings import Settings
from tests.support import BUNDLED, SECONDS, program, run, solve

# The page goes into a frame, since a browser's own window can't be as narrow as a phone.
PROBE = """<iframe style="width: WIDTHpx; height: 800px; border: 0" srcdoc="PAGE"></iframe>
<script>
onload = () => {
  const page = frames[0].document, all = (what) => [...page.querySelectorAll(what)];
  const visible = () => all(".step").filter((step) => getComputedStyle(step).display != "none").length;
  const shown = [visible()];
  page.querySelector("button").click();
  shown.push(visible());
  all("button").filter((button) => button.textContent == "Show all").forEach((button) => button.click());
  const fraction = all("mfrac").pop(), [top, bottom] = [...fraction.children].map((n) => n.getBoundingClientRect());
  document.body.textContent = JSON.stringify({
    shown, hidden: all(".step").length - visible(), stacked: top.bottom <= bottom.top,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth, errors: all("merror").length,
    commands: all("math").filter((maths) => maths.textContent.includes("\\\\")).length,
  });
};
</script>"""
QUIET = "--disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync"


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_in_a_browser(width, solved, tmp_path):
    browser = program("chromium", "chromium-browser", "google-chrome")
    page = as_text("html", "Everything", list(map(solved, BUNDLED)), Settings())
    assert not re.search(r"""(src|href)=["'](?!#|data:)|@import|url\(""", page)
    (probe := tmp_path / "probe.html").write_text(
        "<meta charset=utf-8>" + PROBE.replace("WIDTH", str(width)).replace("PAGE", html.escape(page)), encoding="utf-8"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    words = [browser, "--headless", *QUIET.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dom = subprocess.run([*words, probe.as_uri()], capture_output=True, timeout=SECONDS).stdout.decode()
    found = json.loads(re.search("<body>(.*)</body>", dom, re.DOTALL)[1])
    assert found == {"shown": [0, 1], "hidden": 0, "stacked": True, "overflow": 0, "errors": 0, "commands": 0}


@pytest.mark.parametrize("format", ["html", "markdown", "moodle"])
def test_prose_never_becomes_markup(format):
    text = solve("title: <script>x</script>\n> <img src=x> $\\text{<b>}$\n\nX ~ Die(6); E[X]").render(format)
    markup = "".join(ET.fromstring(text).itertext()) if format == "moodle" else text
    shown = markup.replace("<script>x</script>", "", 2 * (format == "moodle"))  # Its names are plain text.
    assert not re.search(r"(?<!\\)(<script>x|<img src=x|<b>\})", shown)


def test_markdown_has_dollar_maths_and_its_figures_beside_it(tmp_path):
    run("solve", "-e", "X ~ Normal(0, 1); P(X > 1)", "-o", tmp_path / "normal.md")
    text = (tmp_path / "normal.md").read_text(encoding="utf-8")
    assert "$$\n\\begin{aligned}" in text and r"\Phi(1)" in text
    assert ET.parse(tmp_path / re.search(r"!\[.*\]\((.*)\)", text)[1]).getroot().tag.endswith("svg")


def test_moodle_questions_hold_each_variant_and_its_solution(tmp_path):
    (tmp_path / "die.symrel").write_text("vary n in {4, 7}; X ~ Die(n); E[X]")
    run("build", "die.symrel", "--variants", 20, "-f", "moodle", "-o", "die.xml", cwd=tmp_path)
    questions = ET.parse(tmp_path / "die.xml").findall("question[@type='cloze']")
    keys = {re.search(r"NUMERICAL:=([\d.]+):", each.findtext("questiontext/text"))[1] for each in questions}
    assert len(questions) == 2 and keys == {"2.5", "4"}
    assert all("mean of" in each.findtext("generalfeedback/text") for each in questions)


@pytest.mark.parametrize(
    "name, caption",
    [
        ("reliability/tmr", "voter"),
        ("reliability/tmr", "Drawn for"),
        ("reliability/tmr", "cross"),
        ("reliability/bridge", "network"),
        ("continuous/stockout", "shaded"),
        ("continuous/bathtub", "hazard"),
        ("finite/two_dice", "mass function"),
        ("distributions/jumps", "cdf"),
        ("independence/four_sided_dice", "Shaded"),
        ("events/screening_test", "along a path"),
        ("joint/triangle", "region"),
    ],
)
def test_a_solution_has_the_figures_that_help(name, caption, solved):
    page = as_text("html", "", [solved(name)], Settings())
    assert caption in " ".join(re.findall("<figcaption>(.*?)</figcaption>", page))
    assert "<svg" not in as_text("html", "", [solved(name)], Settings(figures=False))


def test_a_notebook_cell_displays_its_solution():
    magics = {}
    symrel.load_ipython_extension(SimpleNamespace(register_magic_function=lambda f, *key: magics.update({key: f})))
    solution = magics["cell", "symrel"]("", "X ~ Die(6)\nE[X]")
    assert "<mfrac>" in solution._repr_html_() and r"\frac{7}{2}" in solution._repr_markdown_()
