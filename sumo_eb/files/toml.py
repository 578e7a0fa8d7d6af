"""Read TOML that people typed, and write keys and values that stay text."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

from sumo_eb.errors import InputError
from sumo_eb.files.limits import MAX_TOML_BYTES, MAX_TOML_DEPTH, MAX_TOML_KEYS
from sumo_eb.files.text import read_text

_STRING_OR_COMMENT = re.compile(
    r"""(?s)"{3}.*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"[^"\n]*"?|'[^'\n]*'?|#[^\n]*"""
)
_LONG_KEY = re.compile(rf"(?:\.[\w-]+){{{MAX_TOML_DEPTH}}}")
_KEY = re.compile(r"(?m)^\[\[?[\w.-]+\]|(?<![\w.-])[\w.-]+=")
# What a line that does not parse most likely meant, tried in order.
_HINTS = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'use straight quotes (")'),
    (r"[\u00a0\u202f\u200b\ufeff]", "replace the invisible character on this line with a space"),
    (r"[\u2212\u2013]", "use a plain minus sign (-)"),
    (r'"[^"]*\\', "write paths with / or in single quotes"),
    (r"=\s*-?\d+,\d+\s*(#|$)", "write a decimal point and no thousands separator"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true or false in lower case"),
    (r"=\s*\d+:\d", 'put a clock time in quotes: "7:00:00"'),
    (r"^\s*\[[^\]\"']*[^\w\s.\[\]\"'-]", 'put an id in quotes: [links."a#1"]'),
    (r"^\s*(;|//)", "start a comment with #"),
    (r"^\s*[\w.-]+\s*:", "write key = value"),
    (r"=\s*(?!true|false)[A-Za-z./]", "put text in quotes"),
)


def read_toml(path: Path) -> dict[str, Any]:
    """Return the file's tables, or say which line is wrong and how to mend it."""
    text = read_text(path, MAX_TOML_BYTES)
    too_deep = InputError(f"{path}: nested deeper than the limit of {MAX_TOML_DEPTH} levels")
    # The parser needs far more memory than the text, so the limits are checked before it starts.
    outline = _outline(text)
    if _LONG_KEY.search(outline) or any(depth > MAX_TOML_DEPTH for depth in _depths(outline)):
        raise too_deep
    parts = accumulate(key[0].count(".") + 1 for key in _KEY.finditer(outline))
    if any(count > MAX_TOML_KEYS for count in parts):
        raise InputError(f"{path}: more keys than the limit of {MAX_TOML_KEYS:,}")
    try:
        data = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from None
    if _is_deeper(data, MAX_TOML_DEPTH):
        raise too_deep
    return data


def _outline(text: str) -> str:
    """Return TOML with no blanks, and with one letter for each string and comment."""
    unescaped = text.replace("\\\\", "e").replace('\\"', "e")
    return _STRING_OR_COMMENT.sub("s", unescaped).replace(" ", "").replace("\t", "")


def _depths(outline: str) -> Iterator[int]:
    """Yield how many brackets and braces are open after each one."""
    return accumulate(1 if mark[0] in "[{" else -1 for mark in re.finditer(r"[][{}]", outline))


def _hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:200]
    hint = next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")
    return f"{hint}\n  {line.strip()}".rstrip()


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in items)


def toml_comment(text: str) -> list[str]:
    """Return text as comment lines."""
    return [f"# {''.join(filter(str.isprintable, line))}" for line in text.splitlines()]


def toml_key(key: str) -> str:
    """Return one part of a key, in quotes if it needs them."""
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: object) -> str:
    """Return a value as TOML on one line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Path):
        return toml_value(value.as_posix())
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    if isinstance(value, Mapping):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(value)
