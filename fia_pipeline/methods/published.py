"""The published tables, which ship as data files in `methods/data`, each with its source."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def published(name: str) -> dict[str, Any]:
    """The contents of `data/<name>.toml`. Callers must not change them."""
    resource = files("fia_pipeline.methods").joinpath("data", f"{name}.toml")
    return tomllib.loads(resource.read_text(encoding="utf-8"))
