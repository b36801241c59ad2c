"""Templates: which attributes, at which offsets, make each feature."""

import zlib
from collections.abc import Sequence

import numpy as np

from ..jit import kernel
from ..linear.index import as_key, mix

#: (attribute, offset) for each of up to three parts. Attributes "name#0", "name#1"... are slots
#: of one bag: a value is the same feature in whichever slot it stands.
Template = tuple[tuple[str, int], ...]

EDGE = 1  # the value of every attribute beyond the ends of a text


def hash_text(text: str) -> int:
    return max(zlib.crc32(text.encode("utf-8", "surrogatepass")), 2)


def template_name(template: Template) -> str:
    return "|".join(f"{name.partition('#')[0]}[{offset}]" for name, offset in template)


def compile_templates(templates: Sequence[Template], attributes: Sequence[str]) -> np.ndarray:
    """[templates, 8]: a salt, the number of parts, then each part's column and offset."""
    table = np.zeros((len(templates), 8), np.int64)
    for row, template in zip(table, templates):
        parts = [number for name, at in template for number in (attributes.index(name), at)]
        row[: 2 + len(parts)] = hash_text(template_name(template)), len(template), *parts
    return table


def feature_keys(
    values: np.ndarray, bounds: np.ndarray, table: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    """[positions, templates] keys, 0 where one of a template's attributes is absent."""
    keys = np.empty((len(positions), len(table)), np.uint64)
    text = np.searchsorted(bounds, positions, "right")
    _feature_keys(values, positions, bounds[text - 1], bounds[text], table, keys)
    return keys


@kernel
def _feature_keys(
    values: np.ndarray,
    positions: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
    keys: np.ndarray,
) -> None:
    width, salts = values.shape[1], np.empty(len(table), np.uint64)
    flat, widest = values.reshape(-1), 0
    for t in range(len(table)):
        salts[t] = mix(0, table[t, 0])
        widest = max(widest, abs(table[t, 3]), abs(table[t, 5]), abs(table[t, 7]))
    for k in range(len(positions)):
        position, start, end = positions[k], starts[k], ends[k]
        inland = start + widest <= position < end - widest
        for t in range(len(table)):
            state, present = salts[t], True
            if inland and table[t, 1] == 1:  # The usual case, without its loop and its tests.
                value = flat[np.uint64((position + table[t, 3]) * width + table[t, 2])]
                keys[k, t] = as_key(mix(state, value)) * np.uint64(value != 0)
                continue
            for part in range(table[t, 1]):
                at = position + table[t, 3 + 2 * part]
                value = np.uint32(EDGE)
                if start <= at < end:
                    value = flat[np.uint64(at * width + table[t, 2 + 2 * part])]
                present &= value != 0  # type: ignore[assignment]
                state = mix(state, value)
            keys[k, t] = as_key(state) * np.uint64(present)
