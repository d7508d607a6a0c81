"""Running the user's TeX."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel.errors import SymrelError

ENGINES = ("pdflatex", "lualatex", "xelatex", "tectonic")
SECONDS = 600
NO_TEX = (
    "a PDF needs TeX, and {} was not found. Install MiKTeX (miktex.org) on Windows, MacTeX (tug.org/mactex) on macOS, "
    "or TeX Live on Linux (apt install texlive-latex-extra). Without TeX, use --format html, or upload the output of "
    "--format latex to Overleaf"
)


def find_engine(wanted: str = "") -> str:
    if wanted and wanted not in ENGINES:
        raise SymrelError(f"there is no engine `{wanted}`; choose from {', '.join(ENGINES)}")
    if (found := next(filter(None, map(shutil.which, [wanted] if wanted else ENGINES)), None)) is None:
        raise SymrelError(NO_TEX.format(wanted or "pdflatex"))
    return found


def as_pdf(source: str, engine: str = "") -> bytes:
    program = find_engine(engine)
    tectonic = Path(program).stem.lower() == "tectonic"
    flags = ["--untrusted"] if tectonic else ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "document.tex").write_text(source, encoding="utf-8")
        for _ in range(2):
            try:
                run = subprocess.run(
                    [program, *flags, "document.tex"],
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=SECONDS,
                )
            except (OSError, subprocess.TimeoutExpired) as error:
                raise SymrelError(f"{Path(program).stem} did not finish: {error}") from None
            log = (run.stdout + run.stderr).decode(errors="replace")
            if run.returncode or not Path(folder, "document.pdf").exists():
                cause = match[0].strip() if (match := re.search(r"(?m)^(!|error).*(\n.*){0,3}", log)) else log[-400:]
                hint = "\nInstall that package with your TeX's package manager." * ("not found" in cause)
                raise SymrelError(f"{Path(program).stem} stopped:\n{cause}{hint}")
            if "Rerun" not in log:
                break
        return Path(folder, "document.pdf").read_bytes()
