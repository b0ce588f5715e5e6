"""The `console` examples in the manual. ``python tests/console.py`` writes their output afresh."""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"(?m)^\$ (.*)\n((?:(?!\$ |```).*\n)*)")
# The README's main command installs kcut first, and has its output in a block of its own.
MAIN = re.compile(r"(?m)^python3 .*bin/(kcut .*)\n```\n\n```text\n((?:(?!```).*\n)*)")
PROGRAMS = {"kcut": [sys.executable, "-m", "kcut"], "python": [sys.executable]}
# Where wishes are proven and the balance is not, only these lines are the same on every processor.
SEARCHED = "Optimal    in the "
SETTLED = re.compile(r"(?m)^(?:Matched|Left out|Kept|Wishes|Moves|Ranks|Note|Wrote)  .*")


def examples(text):
    return sorted([*EXAMPLE.finditer(text), *MAIN.finditer(text)], key=re.Match.start)


def outputs(text):
    """Each example and what it prints. They run in order, in a folder with a copy of examples/."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        for example in examples(text):
            program, *words = shlex.split(example[1])
            command = PROGRAMS.get(program, [program])
            done = subprocess.run([*command, *words], cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            yield example, done.stdout


def content(output, command):
    """Its words, in no order and with no times: parts that are alike may be numbered either way."""
    if command.startswith("python "):  # a recipe's figures have tests of their own
        output = re.sub(r"[0-9]+", "0", output)
    if SEARCHED in output:
        output = "\n".join(SETTLED.findall(output))
    return sorted(re.sub(r"after [0-9.]+ s|in part [0-9]+", "", output).split())


if __name__ == "__main__":
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for example, output in reversed(list(outputs(text))):
            text = text[: example.start(2)] + output + text[example.end(2) :]
        page.write_text(text, encoding="utf-8")
