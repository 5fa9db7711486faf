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
from fia_pipeline.notices import Notices
from fia_pipeline.study.base import keyword
from fia_pipeline.study.messages import MAX_PROBLEMS, Problem, find_problems
from fia_pipeline.study.model import Study
from fia_pipeline.study.overrides import apply_override
from fia_pipeline.study.unfinished import note_unfinished

MAX_STUDY_BYTES = 1_000_000
# The memory that tomllib needs grows with the square of a key's parts.
_ENDLESS_KEY = re.compile(
    r"""^[ \t\[]*+(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""",
    re.MULTILINE,
)


def load_study(
    path: str | os.PathLike[str], *, overrides: Mapping[str, object] | None = None
) -> Study:
    """Read and check a study file.

    `overrides` changes it as `--set` does: `{"warning.issued": "-1 h"}`.

    Raises `InputError`, which lists every problem in the file.
    """
    file = Path(path).absolute()
    notices = Notices()
    study = validate_study(read_document(file, overrides or {}, notices), file, notices)
    if isinstance(study, Study):
        return study
    if len(study) == 1:
        raise InputError(f"{file}: {study[0].text}")
    count = f"{len(study)} or more" if len(study) >= MAX_PROBLEMS else len(study)
    raise InputError(f"{file} has {count} problems:" + "".join(f"\n  {p.text}" for p in study))


def default_name(file: Path) -> str:
    """The name of a study that states none."""
    return file.parent.name if file.stem == "study" else file.stem


def study_schema() -> dict[str, Any]:
    """A JSON Schema of the study file, for editors."""
    schema = Study.model_json_schema()
    schema["required"].remove("name")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def read_document(file: Path, overrides: Mapping[str, object], notices: Notices) -> dict[str, Any]:
    """The study file's tables, with the overrides applied, not yet checked."""
    if file.is_dir():
        raise InputError(f"{file} is a folder. Give the study file, like {file / 'study.toml'}.")
    text = read_text(file, max_bytes=MAX_STUDY_BYTES, notices=notices)
    if _ENDLESS_KEY.search(text):
        raise InputError(
            f"{file} has a key of over 20 dotted parts. Check that it is a study file."
        )
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file} nests its brackets too deeply. Check the brackets.") from None
    except ValueError as error:
        raise InputError(f"{file} is not valid TOML: {error}.{_hint(text, error)}") from None
    for key, value in overrides.items():
        apply_override(document, key, copy.deepcopy(value))
    if "name" not in map(keyword, document):
        document["name"] = default_name(file)
    note_unfinished(file, text, document, notices)
    return document


def validate_study(document: dict[str, Any], file: Path, notices: Notices) -> Study | list[Problem]:
    """The study that the tables of `file` describe, or else what is wrong with them."""
    try:
        context = {"folder": file.parent, "notices": notices}
        study = Study.model_validate(document, context=context)
    except ValidationError as error:
        return find_problems(error.errors(include_url=False), Study, document)
    study._path, study._notices = file, tuple(notices)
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
