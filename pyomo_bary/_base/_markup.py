"""Escaping the user's text for LaTeX and Markdown."""

import re

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "$": r"\symbol{36}",
    **{char: f"\\{char}" for char in "&%#_{}"},
}
_ACCENTED = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ")


def latex_text(text: str) -> str:
    """Escape text for LaTeX. A character that plain pdflatex can't typeset is shown by its code point."""
    return "".join(
        _LATEX.get(char, char if " " <= char <= "~" or char in _ACCENTED else f"(U+{ord(char):04X})")
        for char in " ".join(text.split())
    )


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$!])", r"\\\1", " ".join(text.split()))
