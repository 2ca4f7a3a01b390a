"""The other objects of a bake, which stir the film or wet it."""

import re
from pathlib import Path
from typing import Any, Iterable

from .cache import PATTERN, Cache

FOLDER = "objects"


def names_in(collection: Any, source: Any) -> tuple[str, ...]:
    """The collection's meshes, but for the source itself and for baked films."""
    items = collection.all_objects if collection else ()
    return tuple(sorted(item.name_full for item in items if item.type == "MESH" and item != source and not item.crema.source))


def keys_of(names: Iterable[str]) -> dict[str, str]:
    """For each object, a name that a formula can spell. No two differ only in case, since they name folders too."""
    keys: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"^(?=\d|input$)", "_", re.sub(r"\W", "_", name.lower(), flags=re.ASCII))
        keys[name] = next(key for key in (stem, *(f"{stem}_{n}" for n in range(2, len(keys) + 3))) if key not in keys.values())
    return keys


def cache_of(key: str, cache_folder: Path) -> Cache:
    return Cache(cache_folder / FOLDER / key)


def pattern_of(key: str) -> str:
    """From the cache's folder."""
    return f"{FOLDER}/{key}/{PATTERN}"
