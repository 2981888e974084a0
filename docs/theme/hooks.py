"""What MkDocs needs to turn pages that read well in the repository into a typeset site."""

import html
import re
import warnings
from pathlib import Path
from xml.etree.ElementTree import Element

from markdown.extensions import Extension
from markdown.inlinepatterns import InlineProcessor
from mkdocs.structure.files import File
from pymdownx.superfences import SuperFencesException

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    from ziamath import Latex

ROOT = Path(__file__).parents[2]
COPIES = "repository"
"""The folder of the site that holds the configs and other files to which pages link."""

_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")
_BRACED = r"(?:\{([^{}]+)\}|\(([^()]+)\)|([^\W_]+|±))"
# Only a lone letter takes an index, so a name such as tau_sync stays as it is.
_SUBSCRIPT = rf"(?:(?<=[Α-ω⟩])|(?<=[A-Za-z])(?<![A-Za-z_]{{2}}))_{_BRACED}|(?<=[γω])(0)"
_SUPERSCRIPT = rf"(?<=\S)\^{_BRACED}"


class _Script(InlineProcessor):
    """Raises or lowers a piece of a formula in running text, such as e^{iΘ}, α_j or γ0."""

    def __init__(self, pattern, tag):
        super().__init__(pattern)
        self.tag = tag

    def handleMatch(self, match, data):
        element = Element(self.tag)
        element.text = match[match.lastindex]
        return element, match.start(), match.end()


class _Scripts(Extension):
    def extendMarkdown(self, md):
        # These priorities come after code and links, and before emphasis.
        md.inlinePatterns.register(_Script(_SUPERSCRIPT, "sup"), "superscript", 76)
        md.inlinePatterns.register(_Script(_SUBSCRIPT, "sub"), "subscript", 75)


def _equation(source, *args, **kwargs):
    """Typeset a block of TeX as SVG, for which a browser needs no script and no font."""
    try:
        picture = Latex(source, size=19).svg()
    except Exception as error:  # Any other exception would be swallowed, and the block left raw.
        raise SuperFencesException(f"cannot typeset {source}") from error
    return f'<div class="equation" role="img" aria-label="{html.escape(source)}">{picture}</div>'


def on_config(config):
    config.markdown_extensions.append(_Scripts())
    fence = {"name": "math", "class": "equation", "format": _equation}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_files(files, config):
    """Add each file outside docs/ to which a page links."""
    linked = {
        _outside(page, link)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    for name in sorted(linked - {None}):
        files.append(File.generated(config, f"{COPIES}/{name}", abs_src_path=str(ROOT / name)))


def on_page_markdown(markdown, page, **kwargs):
    """Point the links that leave docs/ at the site's copies."""

    def to_copy(link):
        name = _outside(page.file, link[0])
        return f"{'../' * page.file.src_uri.count('/')}{COPIES}/{name}" if name else link[0]

    return _LINK.sub(to_copy, markdown)


def _outside(page, link):
    """Return the path of a link's file in the repository, or None unless it lies outside docs/."""
    path = (ROOT / "docs" / page.src_uri).parent.joinpath(link).resolve()
    is_outside = path.is_file() and not path.is_relative_to(ROOT / "docs")
    return path.relative_to(ROOT).as_posix() if is_outside else None
