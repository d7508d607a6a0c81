"""Running TeX in the tests."""

import re
import subprocess

from tests.support import SECONDS, program


def compile_tex(folder, source, engine="pdflatex"):
    """The log. A document that doesn't compile raises `CalledProcessError`."""
    (folder / "main.tex").write_text(source, encoding="utf-8")
    words = [program(engine), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "main.tex"]
    run = subprocess.run(words, cwd=folder, capture_output=True, timeout=SECONDS)
    if run.returncode:
        print(run.stdout.decode(errors="replace")[-1500:])
    run.check_returncode()
    return (folder / "main.log").read_text(encoding="utf-8", errors="replace")


def faults(log):
    """What runs more than 1 pt into a margin, and what is missing or defined twice."""
    boxes = re.finditer(r"Overfull \\[hv]box \(([\d.]+)pt.*", log)
    return [box[0] for box in boxes if float(box[1]) > 1] + re.findall("Missing character.*|.*multiply defined", log)


def printed(folder):
    words = [program("pdftotext"), "-enc", "UTF-8", "main.pdf", "-"]
    return " ".join(subprocess.run(words, cwd=folder, capture_output=True, check=True).stdout.decode().split())
