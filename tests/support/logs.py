"""Folders of logs, and what `maxcls score` makes of them."""

import json
import lzma

from conftest import run


def write_logs(folder, logs):
    for name, text in logs.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(
            lzma.compress(text.encode()) if name.endswith(".xz") else text.encode()
        )


def scored(*arguments):
    result = json.loads(run("score", *arguments, "--format", "json").stdout)
    return {row["solver"]: row for row in result["rows"]}, result["notes"]
