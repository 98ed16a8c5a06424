"""The manual points only at pages, headings and files that exist."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CODE_FOLDERS = ("smart", "analysis", "tracking", "templates", "tests", "benchmarks")
SOURCE_SUFFIXES = {"", ".py", ".js", ".html", ".css", ".toml", ".service"}

_FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
_CODE = re.compile(r"`([^`]+)`")
_LINK = re.compile(r"""\]\(<?([^)\s>]+)|^\[[^\]^]+\]: +(\S+)|\b(?:href|src)="([^"]+)""", re.MULTILINE)


def prose(page):
    return _FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: a repeated heading gets a number."""
    seen = Counter()
    for heading in re.findall(r"^#{1,6} +(.+)", prose(page), re.MULTILINE):
        words = re.sub(r"\]\([^)]*\)", "", heading).strip().lower()
        anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def leads_somewhere(link, origin):
    path, _, anchor = unquote(link).partition("#")
    target = origin.parent / path if path else origin
    return target.exists() and (not anchor or target.suffix != ".md" or anchor in anchors(target))


def sources():
    folders = (*CODE_FOLDERS, "training", "deploy", ".ci")
    files = [*ROOT.iterdir(), *(file for folder in folders for file in (ROOT / folder).rglob("*"))]
    return [file for file in files if file.suffix in SOURCE_SUFFIXES and file.is_file()]


def test_every_relative_link_leads_somewhere():
    links = [(page, "".join(found)) for page in PAGES for found in _LINK.findall(_CODE.sub("", prose(page)))]
    relative = [(page, link) for page, link in links if not urlsplit(link).scheme]
    assert relative
    assert [f"{page.name}: {link}" for page, link in relative if not leads_somewhere(link, page)] == []


def test_every_page_that_the_code_names_exists():
    named = [
        (file.relative_to(ROOT), link)
        for file in sources()
        for link in re.findall(r"(?<![\w/])docs/[\w-]+\.md(?:#[\w-]+)?", file.read_text("utf-8", "replace"))
    ]
    assert named
    assert [f"{file}: {link}" for file, link in named if not leads_somewhere(link, ROOT / "README.md")] == []


def test_every_path_that_the_manual_names_exists():
    path_pattern = re.compile(rf"(?<!\S)(?:{'|'.join(CODE_FOLDERS)})/[\w./*@-]*")
    named = [
        (page, path)
        for page in PAGES
        for code in _CODE.findall(prose(page))
        for path in path_pattern.findall(code)
    ]
    assert named
    assert [f"{page.name}: {path}" for page, path in named if not any(ROOT.glob(path))] == []
