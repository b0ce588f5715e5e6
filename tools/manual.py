"""MkDocs hooks: the pages from outside docs/, and the references that are made from the code."""

import importlib
import re
from pathlib import Path
from typing import Any

import typer
from mkdocs.structure.files import File, Files

from kcut.cli.app import app

ROOT = Path(__file__).parent.parent
OUTSIDE = {"index.md": "README.md", "CHANGELOG.md": "CHANGELOG.md", "LICENSE.md": "LICENSE"}
BENCHMARKS = "benchmarks/README.md"
MODULES = ("", ".model_selection", ".distributed", ".sampler", ".files", ".terminal")


def on_files(files: Files, config: Any) -> Files:
    for name, source in OUTSIDE.items():
        files.append(File.generated(config, name, abs_src_path=str(ROOT / source)))
    for path in [*sorted((ROOT / "examples").glob("*.*")), ROOT / BENCHMARKS]:
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri in OUTSIDE:
        return markdown.replace("](docs/", "](").replace("](LICENSE)", "](LICENSE.md)")
    if page.file.src_uri == BENCHMARKS:
        return markdown.replace("](../docs/", "](../")
    title = markdown.partition("\n")[0]
    if "<!-- reference -->" in markdown:
        return f"{title}\n\n{reference()}"
    if "<!-- commands -->" in markdown:
        return f"{title}\n\n{commands()}"
    return re.sub(r"\]\(\.\./(examples|benchmarks)/", r"](\1/", markdown)


def reference() -> str:
    lines = []
    for suffix in MODULES:
        module = importlib.import_module(f"kcut{suffix}")
        lines.append(f"## {module.__name__}")
        lines += [f"::: {module.__name__}.{name}" for name in module.__all__]
    return "\n\n".join(lines)


def commands() -> str:
    group: Any = typer.main.get_command(app)
    root = group.context_class(group, info_name="kcut", terminal_width=100)
    sections = [re.sub(r"(?m)^ +", "", group.help)]
    for name, command in group.commands.items():
        text = command.get_help(command.context_class(command, root, name))
        sections.append(f"## kcut {name}\n\n```text\n{text}\n```")
    return "\n\n".join(sections)
