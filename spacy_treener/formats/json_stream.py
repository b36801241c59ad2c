"""JSON values one at a time, from JSON Lines or from an array of any length."""

import json
import re
from collections.abc import Iterator
from typing import Any

from .source import Source

_VISIBLE = re.compile(r"[^\s\ufeff\x1a]")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_PAIR = re.compile(r'\[\s*"(?:[^"\\]|\\.)*"\s*,\s*\{')


def detect(source: Source) -> bool:
    start = "\n".join(source.head[:50]).lstrip()
    looks = re.match(
        r'(\[\s*){0,2}\{\s*("[^"]*"\s*:|\})|\[\s*\]\s*$|(\[\s*)?' + _PAIR.pattern, start
    )
    return bool(looks) or source.suffix in (".json", ".jsonl", ".ndjson")


def values(source: Source) -> Iterator[tuple[int, Any]]:
    """Each top-level value, or each item of a top-level array, with its first line."""
    chunks = source.chunks()
    decoder = json.JSONDecoder()
    buffer, at, line, in_array = "", 0, 1, False

    def refill() -> bool:
        # Doubling what is held keeps the repeated attempts on one long value linear.
        nonlocal buffer, at
        parts, held = [buffer[at:]], len(buffer) - at
        source.check_length(held, line, "JSON record")
        added = 0
        while added <= held and (chunk := next(chunks, None)) is not None:
            parts.append(chunk)
            added += len(chunk)
        buffer, at = "".join(parts), 0
        return added > 0

    while True:
        match = _VISIBLE.search(buffer, at)
        start = match.start() if match else len(buffer)
        line, at = line + buffer.count("\n", at, start), start
        if not match:
            if refill():
                continue
            if in_array:
                raise source.error(line, "the JSON array is not closed. Was the file cut short?")
            return
        opens = match[0] == "[" and not in_array and not _PAIR.match(buffer, at)
        if opens or (in_array and match[0] in ",]"):
            in_array, at = match[0] != "]", at + 1
            continue
        try:
            value, end = decoder.raw_decode(buffer, at)
            if _SURROGATE.search(buffer, at, end):
                json.dumps(value, ensure_ascii=False).encode()
        except json.JSONDecodeError as error:
            where = line + buffer.count("\n", at, error.pos)
            cut_short = error.pos > len(buffer) - 20 or error.msg.startswith("Unterminated")
            if cut_short and refill():
                continue
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            raise source.error(where, f"not valid JSON ({cause}). Mend the record.") from error
        except UnicodeEncodeError as error:
            raise source.error(line, "a \\u escape is half a character. Remove it.") from error
        except (RecursionError, ValueError) as error:
            raise source.error(line, "JSON is nested too deep, or a number too long.") from error
        yield line, value
        line, at = line + buffer.count("\n", at, end), end
