import re
from pathlib import Path

import console
import pytest

import kcut

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("[be]*/README.md"), *(ROOT / "docs").rglob("*.md")]


def read(path):
    return path.read_text(encoding="utf-8")


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", read(page)):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", read(page.parent / target).lower())
                assert anchor in [
                    re.sub(r"[^\w ]", "", text).replace(" ", "-") for text in headings
                ]


def test_the_papers_map_names_real_tests():
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", read(ROOT / "docs" / "paper.md"))
    assert len(named) > 10
    for file, test in named:
        assert f"def {test}(" in read(ROOT / "tests" / file)


@pytest.mark.parametrize(
    "page", [page for page in console.PAGES if console.examples(read(page))], ids=lambda p: p.name
)
def test_commands_print_what_the_manual_shows(page):
    for example, output in console.outputs(read(page)):
        command, shown = example.groups()
        assert console.content(output, command) == console.content(shown, command), command


def test_the_readme_shows_its_main_commands_output():
    assert "Optimal    yes, proven" in console.MAIN.search(read(ROOT / "README.md"))[2]


def test_the_reference_covers_the_interface():
    overview = read(ROOT / "docs" / "api.md")
    for name in kcut.__all__:
        assert getattr(kcut, name).__doc__
        assert re.search(rf"`{name}\b", overview)
