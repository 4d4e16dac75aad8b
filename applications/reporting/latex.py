"""Tables as LaTeX, for a document that loads booktabs (and longtable, for long ones)."""

import re

from applications.reporting.tables import Table

_PAGE_LINES = 40
_NEVER_WRAPPED = 12
_LINE_CHARACTERS = 95
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After a row's closing \\, a bare [ or * would be read as its argument.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\n": " ",
        "\r": " ",
        "−": "$-$",
        "±": r"$\pm$",
        "×": r"$\times$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    }
)


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands, with a true minus sign before a number."""
    return re.sub(r"(?<![\w.)-])-(?=\d)", "$-$", text.translate(_ESCAPES))


def _wrapped_shares(table: Table) -> tuple[dict[int, float], int]:
    """Each wrapped column's share of the page's width, and the lines that the rows then take."""
    rows, numeric = table.rows(), table.numeric()
    widths = [max(map(len, column)) + 2 for column in zip(table.headings(), *rows, strict=True)]
    # The square root keeps one very long column from starving the others.
    roots = {j: w**0.5 for j, w in enumerate(widths) if not numeric[j] and w > _NEVER_WRAPPED}
    if sum(widths) <= _LINE_CHARACTERS or not roots:
        return {}, len(rows)
    fixed = sum(width for j, width in enumerate(widths) if j not in roots)
    room = max(0.3, 1 - fixed / _LINE_CHARACTERS)
    shares = {j: room * root / sum(roots.values()) for j, root in roots.items()}
    lines = sum(
        max(
            1 + len(row[j]) // max(1, int(share * _LINE_CHARACTERS) - 3)
            for j, share in shares.items()
        )
        for row in rows
    )
    return shares, lines


def latex_table(table: Table) -> str:
    shares, lines = _wrapped_shares(table)
    kinds = "".join(
        rf"p{{\dimexpr{shares[j]:.3f}\linewidth-2\tabcolsep}}" if j in shares else "lr"[numeric]
        for j, numeric in enumerate(table.numeric())
    )

    def line(cells: list[str]) -> str:
        texts = [
            rf"\raggedright {escape(cell)}" if j in shares else escape(cell)
            for j, cell in enumerate(cells)
        ]
        return " & ".join(texts) + (r" \tabularnewline" if shares else r" \\")

    caption = rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}"
    if table.name:
        caption += rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', table.name)}}}"
    head = [r"\toprule", line(table.headings()), r"\midrule"]
    body = [*map(line, table.rows()), r"\bottomrule"]
    size = r"\footnotesize\setlength{\tabcolsep}{4pt}"
    if lines > _PAGE_LINES:
        opening = [rf"\begingroup{size}", rf"\begin{{longtable}}{{{kinds}}}", rf"{caption} \\"]
        opening += [*head, r"\endfirsthead", *head, r"\endhead"]
        closing = [r"\end{longtable}", r"\endgroup"]
    else:
        opening = [r"\begin{table}[htbp]", rf"\centering{size}", caption]
        opening += [rf"\begin{{tabular}}{{{kinds}}}", *head]
        closing = [r"\end{tabular}", r"\end{table}"]
    return "\n".join([*opening, *body, *closing]) + "\n"
