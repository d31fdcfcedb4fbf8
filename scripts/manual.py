"""Hooks for MkDocs, which add to the site what does not stand in docs/ as Markdown.

Pages link to each other and to other files by their paths in the repository, so the links work on
its host. In the site, each linked file outside docs/ becomes a page beside the others.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import material  # type: ignore[import-untyped]
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_FENCED = re.compile(r"(^```.*?^```)", re.MULTILINE | re.DOTALL)
_NAMES = re.compile(r"<!-- reference: (.*?) -->", re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting, seen = [*sorted(DOCS.glob("*.md"))], set[Path]()
    while waiting:
        if (path := waiting.pop()) in seen:
            continue
        seen.add(path)
        for name, content in _site_files(path, waiting):
            if old := files.get_file_from_path(name):
                old.content_string = str(content)
                continue
            is_listed = path.suffix in (".md", ".ipynb")
            level = InclusionLevel.INCLUDED if is_listed else InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, name, content=content, inclusion=level))
    files.append(File.generated(config, config.extra["polyfills"][0], content=_search_worker()))
    return files


def _site_files(path: Path, linked: list[Path]) -> Iterator[tuple[str, str | bytes]]:
    """The page for a file or a folder, and its pictures. What it links to joins `linked`."""
    if path.suffix == ".md":
        text = _NAMES.sub(_reference, path.read_text("utf-8"))
        text = re.sub("<!-- commands -->", lambda _: _commands(), text)
    elif path.suffix == ".ipynb":
        naming = {"unique_key": path.stem, "output_files_dir": "images"}
        text, resources = MarkdownExporter().from_filename(str(path), naming)
        yield from resources["outputs"].items()
        text = re.sub(r"(?<=\]\()(?=images/)", "../docs/", text)
        text += f"\n\nTo run this notebook, open `{path.relative_to(ROOT).as_posix()}`.\n"
    else:
        text = _listing(path)
    yield _page_name(path), _with_site_links(text, path if path.is_dir() else path.parent, linked)


def _page_name(path: Path) -> str:
    if path.suffix in (".md", ".ipynb"):
        return f"{path.stem.lower()}.md"
    return "-".join(path.relative_to(ROOT).parts).lstrip(".") + ".md"


def _listing(path: Path) -> str:
    heading = f"---\nsearch:\n  exclude: true\n---\n# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_dir():
        names = sorted(each.name for each in path.glob("[!._]*"))
        return heading + "".join(f"- [`{name}`]({name})\n" for name in names)
    return f"{heading}```{path.suffix[1:] or 'text'}\n{path.read_text('utf-8').rstrip()}\n```\n"


def _with_site_links(text: str, folder: Path, linked: list[Path]) -> str:
    def site_link(match: re.Match[str]) -> str:
        target = Path(os.path.normpath(folder / match[0]))
        if target.is_relative_to(DOCS):
            return target.relative_to(DOCS).as_posix()
        if not (target.is_relative_to(ROOT) and target.exists()):
            raise PluginError(f"a link leads to {match[0]}, which is not in the repository")
        if target == ROOT / "README.md":
            return "index.md"
        linked.append(target)
        return _page_name(target)

    parts = _FENCED.split(text)
    parts[::2] = [_LINK.sub(site_link, prose) for prose in parts[::2]]
    return "".join(parts)


def _reference(match: re.Match[str]) -> str:
    """`module name name ...` as the blocks that mkdocstrings fills."""
    module, *names = match[1].split()
    return "\n\n".join(f"::: {module}.{name}" for name in names)


def _commands() -> str:
    overview = _help()
    names = re.findall(r"^  (\w+)", overview.partition("Commands:")[2], re.MULTILINE)
    sections = (f"## {name}\n\n```text\n{_help(name)}```" for name in names)
    return "\n\n".join([f"```text\n{overview}```", *sections])


def _help(*command: str) -> str:
    arguments = [sys.executable, "-m", "truckdispatch_env.cli", *command, "--help"]
    return subprocess.check_output(arguments, text=True, env=os.environ | {"COLUMNS": "80"})


def _search_worker() -> str:
    """A page on the disk may not start a worker from a file, but it may start one from text."""
    [script] = Path(material.__file__).parent.glob("templates/assets/**/workers/search.*.min.js")
    return f"""if (location.protocol === "file:") {{
  const url = URL.createObjectURL(new Blob([{json.dumps(script.read_text("utf-8"))}]));
  window.Worker = class extends Worker {{ constructor() {{ super(url); }} }};
}}
"""
