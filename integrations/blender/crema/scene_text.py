"""Changes values in a scene as `crema new` lays it out, and keeps its comments. Python has no writer of TOML."""

import re
from typing import Optional

from .errors import BakeError

NUMBER = r"-?\d[\d.]*(?:e[-+]?\d+)?"
VALUE = r'"""[\s\S]*?"""|"[^"\n]*"|\[[^\n]*?\]|\{[^\n]*\}|[^\s,}]+'


class SceneText:
    """A key is dotted, as in flow.noise. The tables of a list are counted from 0, and the first needs no number."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __contains__(self, key: str) -> bool:
        return self.find(key) is not None

    def __getitem__(self, key: str) -> str:
        """The value as it is written."""
        span = self.find(key)
        if span is None:
            raise BakeError(f"This preset has no {key}, so the program is of another version. Use the one from the add-on's zip.")
        return self.text[span[0]:span[1]]

    def __setitem__(self, key: str, value: str) -> None:
        table, name = key.rsplit(".", 1)
        span, body = self.find(key), self.body(table)
        if span:
            self.text = self.text[:span[0]] + value + self.text[span[1]:]
        elif body:
            self.text = f"{self.text[:body[0]]}{name} = {value}\n{self.text[body[0]:]}"
        else:
            self.append(f"[{table}]\n{name} = {value}")

    def append(self, lines: str) -> None:
        self.text = f"{self.text.rstrip()}\n\n{lines}\n"

    def comment_out(self, key: str) -> None:
        span = self.find(key)
        if span:
            line = self.text.rfind("\n", 0, span[0]) + 1
            self.text = f"{self.text[:line]}# {self.text[line:]}"

    def numbers(self, key: str) -> list[float]:
        return [float(number) for number in re.findall(NUMBER, self[key])]

    def scale(self, key: str, factor: float) -> None:
        """Multiplies a number, each of a list, or a formula."""
        if not self[key].startswith('"'):
            self[key] = re.sub(NUMBER, lambda number: f"{float(number[0]) * factor:.6g}", self[key])
        elif factor != 1:
            self[key] = f'"{factor:.6g} * ({self.formula(key)})"'

    def formula(self, key: str) -> str:
        return " ".join(self[key].strip('"').split())

    def body(self, table: str) -> Optional[tuple[int, int]]:
        stem, _, last = table.rpartition(".")
        name, place = (stem, int(last)) if last.isdigit() else (table, 0)
        found = list(re.finditer(rf"^\[\[?{re.escape(name)}\]\]?[^\n]*\n(.*?)(?=^\[|\Z)", self.text, re.MULTILINE | re.DOTALL))
        return found[place].span(1) if place < len(found) else None

    def find(self, key: str) -> Optional[tuple[int, int]]:
        table, _, name = key.rpartition(".")
        body = self.body(table)
        # Without a heading, the table may be written in braces.
        span = body or (self.find(table) if table else None)
        start = "^" if body else "[{,] *"
        found = span and re.compile(rf"{start}{re.escape(name)} = ({VALUE})", re.MULTILINE).search(self.text, *span)
        return found.span(1) if found else None
