"""Tables as LaTeX, for a document that loads booktabs (and longtable, for long ones)."""

import re

from applications.tables import Table

_LONG_TABLE_ROWS = 45
_WRAPPED_WIDTH = 24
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


def _column_types(table: Table) -> str:
    """Right-align numbers; if the rows are too wide for a page, wrap the text columns."""
    columns = list(zip(table.headings(), *table.rows(), strict=True))
    widths = [max(map(len, column)) + 2 for column in columns]
    kinds = ["r" if numeric else "l" for numeric in table.numeric()]
    wide = [j for j, width in enumerate(widths) if kinds[j] == "l" and width > _WRAPPED_WIDTH / 2]
    if sum(widths) > _LINE_CHARACTERS and wide:
        fixed = sum(width for j, width in enumerate(widths) if j not in wide)
        room = max(0.3, 1 - fixed / _LINE_CHARACTERS)
        roots = {j: widths[j] ** 0.5 for j in wide}
        for j, root in roots.items():
            share = room * root / sum(roots.values())
            kinds[j] = rf"p{{\dimexpr{share:.3f}\linewidth-2\tabcolsep}}"
    return "".join(kinds)


def latex_table(table: Table) -> str:
    kinds = _column_types(table)

    def line(cells: list[str]) -> str:
        wraps = [kind.startswith("p") for kind in re.findall(r"p\{.*?\}|[lr]", kinds)]
        texts = [
            rf"\raggedright {escape(cell)}" if wrapped else escape(cell)
            for cell, wrapped in zip(cells, wraps, strict=True)
        ]
        return " & ".join(texts) + (r" \tabularnewline" if any(wraps) else r" \\")

    caption = rf"\caption{{{escape(f'{table.title}. {table.note}'.strip())}}}"
    if table.name:
        caption += rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]+', '-', table.name)}}}"
    head = [r"\toprule", line(table.headings()), r"\midrule"]
    body = [*map(line, table.rows()), r"\bottomrule"]
    size = r"\footnotesize\setlength{\tabcolsep}{4pt}"
    if len(table.frame) > _LONG_TABLE_ROWS:
        opening = [rf"\begingroup{size}", rf"\begin{{longtable}}{{{kinds}}}", rf"{caption} \\"]
        opening += [*head, r"\endfirsthead", *head, r"\endhead"]
        closing = [r"\end{longtable}", r"\endgroup"]
    else:
        opening = [r"\begin{table}[htbp]", rf"\centering{size}", caption]
        opening += [rf"\begin{{tabular}}{{{kinds}}}", *head]
        closing = [r"\end{tabular}", r"\end{table}"]
    return "\n".join([*opening, *body, *closing]) + "\n"
