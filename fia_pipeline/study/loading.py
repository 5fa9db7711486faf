"""Reading a study file."""

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fia_pipeline.errors import InputError
from fia_pipeline.formats.text import read_text
from fia_pipeline.study.base import keyword
from fia_pipeline.study.messages import describe
from fia_pipeline.study.model import Study
from fia_pipeline.study.overrides import apply_override

MAX_STUDY_BYTES = 1_000_000


def load_study(
    path: str | os.PathLike[str], *, overrides: Mapping[str, object] | None = None
) -> Study:
    """Read and check a study file.

    `overrides` changes it as `--set` does: `{"warning.issued": "-1 h"}`.

    Raises `InputError`, which lists every problem in the file.
    """
    file = Path(path).absolute()
    warnings: list[str] = []
    return validate_study(read_document(file, overrides or {}, warnings), file, warnings)


def read_document(
    file: Path, overrides: Mapping[str, object], warnings: list[str]
) -> dict[str, Any]:
    """The study file's tables, with the overrides applied, not yet checked."""
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give the study file, like {file / 'study.toml'}.")
    text = read_text(file, max_bytes=MAX_STUDY_BYTES, warnings=warnings)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file} nests its brackets too deeply. Check the brackets.") from None
    except ValueError as error:
        raise InputError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from None
    for key, value in overrides.items():
        apply_override(document, key, copy.deepcopy(value))
    if "name" not in map(keyword, document):
        document["name"] = file.parent.name if file.stem == "study" else file.stem
    return document


def validate_study(document: dict[str, Any], file: Path, warnings: list[str]) -> Study:
    """Check the tables of the study file `file`."""
    try:
        context = {"folder": file.parent, "warnings": warnings}
        study = Study.model_validate(document, context=context)
    except ValidationError as error:
        problems = describe(error.errors(), Study)
        if len(problems) == 1:
            raise InputError(f"{file}: {problems[0]}") from None
        listed = "".join(f"\n  {problem}" for problem in problems)
        raise InputError(f"{file} has {len(problems)} problems:{listed}") from None
    study._path, study._warnings = file, tuple(warnings)
    return study


def _hint(text: str, error: ValueError) -> str:
    lines = text.split("\n")
    number = re.search(r"at line (\d+)", str(error))
    line = (lines[int(number[1]) - 1] if number else lines[-1]).strip()
    if "\\" in line:
        fix = r"""Write a Windows path as 'C:\new\terrain.tif' or "C:/new/terrain.tif"."""
    elif re.search("[“”‘’]", line):  # noqa: RUF001
        fix = 'Replace the curly quotes with straight ones (").'
    elif "\N{NO-BREAK SPACE}" in line:
        fix = "It holds a non-breaking space. Type it again with ordinary spaces."
    elif re.search("overwrite|twice", str(error)):
        fix = "This is given twice. Remove one."
    else:
        fix = 'Text and quantities go in quotes, like speed = "10 mph"; numbers are like 0.5.'
    return f"\n  {line[:200]}\n{fix}"
