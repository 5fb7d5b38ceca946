"""Our own TOML files: presets, suite recipes and campaigns."""

import re
import tomllib
from collections.abc import Collection, Mapping
from typing import Any

from ..problem._errors import InputError
from ._source import Location, Source


class Table:
    """Keys and values as a file has them, but given in Python."""

    def __init__(self, contents: Mapping[str, Any], newest_version: int) -> None:
        self.contents = dict(contents)
        version = self.contents.pop("version", 1)
        if version not in range(1, newest_version + 1):
            raise self.error(
                "version", f"this release reads versions up to {newest_version}, not {version!r}"
            )

    def error(self, key: object, cause: object) -> ValueError:
        return ValueError(str(cause))

    def check_keys(self, table: dict[str, Any], known: Collection[str]) -> None:
        for key in table:
            if key not in known:
                raise self.error(key, f"unknown key {key!r}; use one of {', '.join(known)}")

    def tables(self, key: str) -> list[dict[str, Any]]:
        tables = self.contents.get(key)
        if (
            not isinstance(tables, list)
            or not tables
            or not all(isinstance(t, dict) for t in tables)
        ):
            raise self.error(key, f"expected one or more [[{key}]] tables")
        return tables


class TomlFile(Table):
    """The contents of a file, with errors that point at the line of a key."""

    def __init__(self, location: Location, newest_version: int) -> None:
        self._source = Source(location)
        self._text = self._source.text()
        try:
            contents = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            place = re.search(r" \(at line (\d+), column \d+\)", str(error))
            line = int(place[1]) if place else self._text.count("\n")
            raise self._source.error(line, str(error).partition(" (at ")[0]) from None
        super().__init__(contents, newest_version)

    def error(self, key: object, cause: object) -> InputError:
        """Blame the first line that has `key` as a word."""
        found = re.search(
            rf"^[^#\n]*(?<![\w-]){re.escape(str(key))}(?![\w-])", self._text, re.MULTILINE
        )
        return self._source.error(
            self._text.count("\n", 0, found.start()) + 1 if found else 1, cause
        )
