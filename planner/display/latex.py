"""Text and tables for pdfLaTeX. They need only booktabs, and fit the column or page that they are put in."""

import re
import unicodedata
from collections.abc import Collection, Sequence

PAGE_ROWS = 44  # with a header, notes and a caption, this fills a page of the article class
_COLUMN_CHARACTERS = 76  # about what a column of IEEEtran holds in \scriptsize
_MATH = {
    "±": r"\pm", "−": "-", "≤": r"\le", "≥": r"\ge", "×": r"\times", "→": r"\to", "←": r"\gets", "·": r"\cdot",
    "↔": r"\leftrightarrow", "∞": r"\infty", "≈": r"\approx", "≠": r"\ne", "°": r"^\circ", "′": "'", "<": "<", ">": ">",
    "|": "|", "ς": r"\varsigma", "ϵ": r"\epsilon", "ε": r"\varepsilon", "∆": r"\Delta", "¹": "^1", "²": "^2", "³": "^3",
    "†": r"\dagger", "‡": r"\ddagger", "§": r"\mathsection",  # as text, this may come from a bitmap font
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),  # LaTeX has no names for these
}  # fmt: skip
_TEXT = {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}",
    "–": "--", "—": "---", "‘": "{`}", "’": "'", "“": "``", "”": "''", "`": "{`}",
    '"': r"\texttt{\char34}", "ß": r"\ss{}", "ı": r"\i{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}",
    "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}",
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"${code}$" for sign, code in _MATH.items()},
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
REASONS = re.compile(r"([a-z ]+ on \d+(, |$))+")  # stand in for a mean, as in "blocked on 2, crashed on 1"
_MARKED_NUMBER = re.compile(r"(.*[\d–])([*‡]+)")


def escape(text: str) -> str:
    r"""A user's text, in ASCII. A sign that LaTeX's own fonts lack is written as its code point.

    >>> print(escape("α_β São 東"))
    $\alpha$\_$\beta$ S\~{a}o {[}U+6771]
    """
    signs = unicodedata.normalize("NFC", text)
    # Two hyphens would melt into a dash.
    return "".join("-{}" if signs.startswith("--", at) else _sign(sign) for at, sign in enumerate(signs))


def _sign(sign: str) -> str:
    if sign in _TEXT:
        return _TEXT[sign]
    if " " <= sign <= "~":
        return sign
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)", unicodedata.name(sign, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if "Α" <= sign <= "ω":
            return f"$\\{name if greek[1] == 'SMALL' else name.capitalize()}$"
    parts = unicodedata.normalize("NFKD", sign)
    if len(parts) == 2 and parts[1] in _ACCENTS and parts[0].isalpha():
        return f"\\{_ACCENTS[parts[1]]}{{{_sign(parts[0])}}}"
    if len(parts) == 1 and parts != sign:
        return _sign(parts)
    return f"{{[}}U+{ord(sign):04X}]"


def _number(text: str) -> str:
    """With a real minus, ranges as dashes, and marks that leave the digits aligned."""
    if marked := _MARKED_NUMBER.fullmatch(text):
        marks = marked[2].replace("‡", r"\ddagger")
        return f"{_number(marked[1])}\\rlap{{$^{{{marks}}}$}}"
    return escape(re.sub(r"(?<![\de])-(?=\d)", "−", text if "-" in text else text.replace(" to ", "–")))


def _cell(text: str, right: bool) -> str:
    if REASONS.fullmatch(text) and ", " in text:
        return "\\shortstack[r]{" + ",\\\\".join(map(escape, text.split(", "))) + "}"
    return _number(text) if right else escape(text)


def _note(text: str) -> str:
    """No line ends after a mark, or begins with a percent sign."""
    return re.sub(r"(\{\*\}|dagger\$|mathsection\$) ", r"\1~", escape(text)).replace(" \\%", "~\\%")


def _heading(text: str, width: int, right: bool) -> str:
    """On two lines if that makes the column narrower."""
    breaks = [match.start() for match in re.finditer(" (?!%)", text)]
    if len(text) <= max(width, 8) or not breaks:
        return escape(text)
    at = min(breaks, key=lambda at: max(at, len(text) - at - 1))
    return f"\\shortstack[{'r' if right else 'l'}]{{{escape(text[:at])}\\\\{escape(text[at + 1 :])}}}"


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], bold: Collection[int], note: str
) -> str:
    """No float, so that the paper gives the caption. A table longer than a page comes in pieces."""
    widths = [max((len(row[at]) for row in rows), default=0) for at in range(len(header))]
    head = " & ".join(map(_heading, header, widths, numeric)) + " \\\\\n"
    lines = []
    for at, row in enumerate(rows):
        cells = list(map(_cell, row, numeric))
        if at in bold:
            name = numeric.index(False) if False in numeric else 0
            cells[name] = f"\\textbf{{\\boldmath {cells[name]}}}"
        is_last_bold = at in bold and at + 1 not in bold and at + 1 < len(rows)
        space = "\\addlinespace" if is_last_bold else ""
        lines.append(f"{' & '.join(cells)} \\\\{space}\n")
    columns = "".join("r" if right else "l" for right in numeric) or "l"
    pieces = ["".join(lines[at : at + PAGE_ROWS]) for at in range(0, max(len(lines), 1), PAGE_ROWS)]
    characters = sum(
        max(width, *map(len, text.split() or [""])) + 2 for width, text in zip(widths, header, strict=True)
    )
    place = "table" if characters <= _COLUMN_CHARACTERS else "table* (two columns) or table (one column)"
    where = f"inside {place}" if len(pieces) == 1 else "outside a float, since it is longer than a page"
    boxes = [
        _fitted(f"\\begin{{tabular}}{{{columns}}}\n\\toprule\n{head}\\midrule\n{piece}\\bottomrule\n\\end{{tabular}}")
        for piece in pieces
    ]
    below = f"{{\\scriptsize\\raggedright\\noindent {_note(note)}\\par}}\n" if note else ""
    return f"% Needs booktabs. \\input it {where}.\n\\begingroup\\centering\n{''.join(boxes)}{below}\\endgroup\n"


def _fitted(tabular: str) -> str:
    """The largest type in which the table fits the line. Only graphicx, if it is loaded, can go below \\tiny."""
    return (
        f"\\def\\rmlsatable{{{tabular}}}%\n"
        "\\sbox0{\\footnotesize\\tabcolsep=5pt\\rmlsatable}%\n"
        "\\ifdim\\wd0>\\linewidth\\sbox0{\\scriptsize\\tabcolsep=3pt\\rmlsatable}\\fi\n"
        "\\ifdim\\wd0>\\linewidth\\ifdefined\\resizebox\\sbox0{\\resizebox{\\linewidth}{!}{\\usebox0}}%\n"
        "\\else\\sbox0{\\tiny\\tabcolsep=2pt\\rmlsatable}\\fi\\fi\n"
        "\\usebox0\\par\\smallskip\n"
    )
