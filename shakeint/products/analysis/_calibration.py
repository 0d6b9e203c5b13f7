"""Calibration files."""

import json
import os
from contextlib import suppress
from pathlib import Path

from shakeint._version import __version__
from shakeint.core._calibration import FORMAT, FORMAT_VERSION, Calibration
from shakeint.products.folder._staging import staged_file


def write_calibration(calibration: Calibration, path: Path) -> None:
    """Write JSON with one top-level key a line."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "shakeint_version": __version__}
    lines = [f'"{key}":{_as_json(value)}' for key, value in (header | vars(calibration)).items()]
    with staged_file(path) as aside, aside.open("w", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
        file.flush()
        if aside.is_file():  # or a power cut could leave an empty file in place of the old one
            os.fsync(file.fileno())


def _as_json(value: object) -> str:
    """Pydantic's encoder is the quicker, but it lets NaN pass and fails on undecodable names."""
    from pydantic_core import PydanticSerializationError, to_json

    with suppress(PydanticSerializationError):
        text = to_json(value).decode()
        if "NaN" not in text and "Infinity" not in text:
            return text
    return json.dumps(value, default=vars, allow_nan=False, separators=(",", ":"))
