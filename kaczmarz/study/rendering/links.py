"""The book's links, for a notebook that has left the book and has no other pages beside it."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from IPython import get_ipython
from IPython.display import HTML, Markdown

from ...locations import BOOK

#: Fenced or inline code, in which nothing is markup.
CODE = r"(?P<ticks>`+)(?s:.*?)(?<!`)(?P=ticks)(?!`)"

_LABEL = re.compile(r"(?m)^\(([\w-]+)\)=$|^(?::label|:name| +name): ([\w-]+)$|\$\$ \(([\w-]+)\)$")
_MARKDOWN = re.compile(rf"{CODE}|(?<!!)\[(?P<text>(?:[^][]|\[[^][]*\])*)\]\((?P<to>[^()\s]+)\)")
_ANCHOR = re.compile(r'(?s)<a [^>]*?href="(?P<to>[^"]*)"[^>]*>(?P<text>.*?)</a>')
_TO_PAGE = re.compile(r"(?:([\w-]+)\.(?:md|ipynb|html))?(?:#([\w-]+))?")


@dataclass(frozen=True)
class Links:
    """Points the links of `page` at the published `site`. Without a site they become plain text."""

    page: str
    site: str = ""
    book: Path = BOOK
    #: Whether result files in the working folder count, as they do while the notebook runs.
    running: bool = False

    @cached_property
    def labels(self) -> dict[str, str]:
        """The page that holds each of the book's link targets."""
        return {
            "".join(groups): path.stem
            for path in self.book.glob("*.md")
            for groups in _LABEL.findall(path.read_text("utf-8"))
        }

    def address(self, to: str) -> str:
        """Return where a link should lead, or "" if there is no such place."""
        if to in self.labels:
            to = f"#{to}"
        if found := _TO_PAGE.fullmatch(to):
            page, label = found[1] or self.labels.get(found[2], self.page), found[2]
            if page == self.page and label:
                return f"#{label}"
            if (self.book / f"{page}.md").exists():
                return self.site and f"{self.site}{page}.html" + (f"#{label}" if label else "")
        if to.startswith("results/") and not (self.running and Path(to).exists()):
            return self.site and self.site + to
        return to

    def markdown(self, text: str) -> str:
        """Rewrite the links in Markdown, and in any HTML that it holds."""

        def rewrite(link: re.Match[str]) -> str:
            if link["ticks"]:
                return link[0]
            words = link["text"] or link["to"].lstrip("#").removesuffix(".md")
            return f"[{words}]({to})" if (to := self.address(link["to"])) else words

        return self.html(_MARKDOWN.sub(rewrite, text))

    def html(self, text: str) -> str:
        """Rewrite the links in HTML."""

        def rewrite(link: re.Match[str]) -> str:
            if to := self.address(link["to"]):
                return link[0].replace(f'href="{link["to"]}"', f'href="{to}"')
            return link["text"]

        # These words say nothing once they are not links.
        return re.sub(
            r" <span>CSV · LaTeX</span>| Evidence(?=</td>)", "", _ANCHOR.sub(rewrite, text)
        )


def adapt(page: str, site: str = "") -> None:
    """Rewrite the links in all the Markdown and HTML that this notebook goes on to show."""
    if shell := get_ipython():
        links, formatters = Links(page, site, running=True), shell.display_formatter.formatters
        formatters["text/markdown"].for_type(Markdown, lambda shown: links.markdown(shown.data))
        formatters["text/html"].for_type(HTML, lambda shown: links.html(shown.data))
