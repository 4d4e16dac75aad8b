"""Print replication.md to replication.pdf, the copy that data editors ask for. Needs chromium."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from markdown_it import MarkdownIt

PAGE = Path(__file__).with_name("replication.md")
STYLE = (PAGE.parents[1] / "applications/reporting/templates/report.css").read_text(
    encoding="utf-8"
)
STYLE += "body { font-size: 10pt } table, code { font-size: 8.5pt } h2 { break-after: avoid }"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
    "--disable-background-networking --disable-component-update --no-pdf-header-footer"
)

if __name__ == "__main__":
    body = MarkdownIt().enable("table").render(PAGE.read_text(encoding="utf-8"))
    # In a PDF, a relative link would point into the folder where it was printed.
    body = re.sub(r'<a href="(?!https:)[^"]*">(.*?)</a>', r"<code>\1</code>", body)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "replication.html")
        head = f'<meta charset="utf-8"><title>Replication package</title><style>{STYLE}</style>'
        page.write_text(f"<!DOCTYPE html>{head}<main>{body}</main>", encoding="utf-8")
        options = [
            f"--user-data-dir={folder}/profile",
            f"--print-to-pdf={PAGE.with_suffix('.pdf')}",
        ]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            options.append("--no-sandbox")  # chromium does not start as root otherwise
        subprocess.run(
            ["chromium", *FLAGS.split(), *options, page], check=True, capture_output=True
        )
