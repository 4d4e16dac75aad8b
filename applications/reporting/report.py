"""A report as one HTML file that needs no other file and no network."""

import base64
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import jinja2

from applications.reporting.charts import Chart
from applications.reporting.tables import Table
from wcf_core import __version__


@dataclass(frozen=True)
class Notice:
    """A paragraph that must not be missed."""

    text: str
    kind: Literal["good", "warning", "bad"] = "warning"


@dataclass(frozen=True)
class Link:
    """A sentence that starts with a link to another page, by its relative path."""

    text: str
    target: str
    rest: str = ""


# A string is a paragraph and a list of strings is a bulleted list. All text is escaped.
Block = str | list[str] | Notice | Link | Table | Chart


def _kind(block: Block) -> str:
    return next(
        (kind.__name__ for kind in (Notice, Link, Table, Chart) if isinstance(block, kind)), ""
    )


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    summary: Sequence[Block]
    sections: Sequence[Section]
    off_the_page: Sequence[Block] = ()  # written as files all the same

    def blocks(self) -> Iterator[Block]:
        yield from self.summary
        yield from self.off_the_page
        for section in self.sections:
            yield from section.blocks

    def html(self, files: str = "") -> str:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("applications.reporting"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
        environment.filters["kind"] = _kind
        return environment.get_template("report.html").render(
            report=self,
            files=files,
            sections=[section for section in self.sections if section.blocks],
            version=__version__,
        )
