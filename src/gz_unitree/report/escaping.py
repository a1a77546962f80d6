"""Keeps a program's log, a name or a path as plain text in Markdown, XML and HTML."""

import re

_TERMINAL_CODES = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(\x07|\x1b\\)")
# What XML forbids, what UTF-8 cannot hold, and what reverses the text around it.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]"
)
_MARKUP = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[-+=]")
# GitHub finds mentions, references, emoji and links after it has read the Markdown, so a backslash is no use.
_GITHUB_LINKS = re.compile(r"([@#]|:(?=//|[\w+-]+:)|\bwww(?=\.))")


def printable(text: str) -> str:
    plain = _TERMINAL_CODES.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
    return _UNPRINTABLE.sub("\ufffd", plain)


def inline(text: str, most: int = 600) -> str:
    """One line of Markdown, safe in a table's cell too."""
    line = " ".join(printable(text).split())
    line = line if len(line) <= most else line[: most - 1] + "…"
    line = _GITHUB_LINKS.sub("\\1\u200b", _MARKUP.sub(r"\\\g<0>", line))
    return line.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def fenced(text: str) -> str:
    """A Markdown code block that no line of `text` can close."""
    # Some parsers count no further than 255 backticks.
    body = re.sub("`{100}", "\\g<0>\u200b", printable(text).strip("\n"))
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", body))])
    return f"{fence}text\n{body}\n{fence}"


def table(head: list[str], rows: list[list[str]]) -> str:
    """A Markdown table of plain-text cells."""
    lines = [" | ".join(inline(cell) for cell in row) for row in (head, *rows)]
    lines.insert(1, " | ".join("---" for _ in head))
    return "\n".join(f"| {line} |" for line in lines)
