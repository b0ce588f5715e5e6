import re
from pathlib import Path

import kcut

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *(ROOT / "docs").rglob("*.md")]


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


def test_the_reference_covers_the_interface():
    reference = read(ROOT / "docs" / "api.md")
    for name in kcut.__all__:
        assert getattr(kcut, name).__doc__
        assert re.search(rf"(?m)(^|`){name}\b", reference)
