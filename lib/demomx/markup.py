"""Keeps names and labels plain text, whatever they contain, in each format that demomx writes."""

import html
import re


def markdown(text: str) -> str:
    """Text that Markdown and Quarto's shortcodes leave as it is."""
    text = re.sub(r"[\\`*_{}\[\]<>#$@|~^&]|-(?=-)", r"\\\g<0>", " ".join(text.split()))
    text = re.sub(
        r"(?<!\S)\\(--[a-z]+(?: official| DIR)?)", r"`\1`", text
    )  # or Typst would set a flag with a dash
    return re.sub(r"^(\w?\d*)([-+:.)=!])(?=\s|[-:=]|$)", r"\1\\\2", text)


def raw_html(text: str) -> str:
    """Text inside a raw HTML block, where shortcodes would still expand."""
    return html.escape(" ".join(text.split())).replace("{", "&#123;").replace("`", "&#96;")


def typst(text: str, *, verbatim: bool = False) -> str:
    """A Typst string literal. Unless `verbatim`, it is one line, with typographic apostrophes."""
    if not verbatim:
        text = re.sub(r"(?<=\w)'(?=\w)|(?<=s)'(?= )", "’", " ".join(text.split()))
    escaped = re.sub(r'[\\"{`\x00-\x1f]', lambda found: f"\\u{{{ord(found[0]):x}}}", text)
    return f'"{escaped}"'


def spreadsheet(text: str) -> str:
    """A CSV cell that no spreadsheet takes for a formula."""
    number = re.fullmatch(r"[-+]*|[-+][\d.]+([eE][-+]?\d+)?", text)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not number
    return "'" + text if is_formula else text
