"""MkDocs hooks that make a site of pages written to be read in the repository.

The README is the home page. A file outside docs/ that a page links to, such as an example, gets a
page of its own, so that the site stands alone.
"""

import posixpath
import re
import shutil
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
_LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")
_origins: dict[str, str] = {}  # a page's path in the site, and its path in the repository


def on_startup(command: str, dirty: bool) -> None:
    """mkdocstrings drops a search path that does not exist when it reads its settings."""
    (ROOT / "build" / "api").mkdir(parents=True, exist_ok=True)


def on_pre_build(config: MkDocsConfig) -> None:
    """Copy the package under its own name: given the root, mkdocstrings would search .venv too."""
    copy = ROOT / "build" / "api" / "sojourn"
    shutil.rmtree(copy, ignore_errors=True)
    for marker in ROOT.glob("*/__init__.py"):
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(marker.parent, copy / marker.parent.name, ignore=caches)
    shutil.copy(ROOT / "__init__.py", copy)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    _origins.clear()
    _origins.update({page.src_uri: f"docs/{page.src_uri}" for page in files.documentation_pages()})
    waiting = ["README.md", *(x for origin in _origins.values() for x in _linked_from(origin))]
    while waiting:
        origin = waiting.pop()
        place = _place_in_site(origin)
        if origin.startswith("docs/") or place in _origins or not (ROOT / origin).is_file():
            continue
        _origins[place] = origin
        text = (ROOT / origin).read_text("utf-8")
        if origin.endswith(".md"):
            waiting += _linked_from(origin)
        else:
            language = {".py": "python", ".toml": "toml"}.get(Path(origin).suffix, "text")
            text = f"# {origin}\n\n````{language}\n{text}````\n"
        files.append(
            File.generated(config, place, content=text, inclusion=InclusionLevel.NOT_IN_NAV)
        )
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    place = page.file.src_uri

    def relink(link: re.Match[str]) -> str:
        target = _place_in_site(_resolve(link[0], _origins[place]))
        return posixpath.relpath(target, posixpath.dirname(place) or ".")

    return _LINK.sub(relink, markdown) if _origins[place].endswith(".md") else markdown


def _resolve(link: str, origin: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(origin), link))


def _linked_from(origin: str) -> list[str]:
    return [_resolve(link, origin) for link in _LINK.findall((ROOT / origin).read_text("utf-8"))]


def _place_in_site(origin: str) -> str:
    if origin == "README.md":
        return "index.md"
    if origin.startswith("docs/"):
        return origin.removeprefix("docs/")
    return f"source/{origin.removesuffix('.md')}.md"
