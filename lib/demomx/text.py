"""The one place where a file's bytes become text."""

# With Mac Roman or code page 850 among these, INEGI's own exports in Windows-1252 are taken for them.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def decode(content: bytes) -> str:
    """Return the text of a file in any of `ENCODINGS`, or none if it is not text."""
    import chardet

    encoding = chardet.detect(content, include_encodings=ENCODINGS, max_bytes=len(content) + 1)["encoding"]
    return content.decode(encoding, errors="replace") if encoding else ""
