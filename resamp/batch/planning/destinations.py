"""Where each input's result goes: a file, a folder, a template, or the input itself."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

from resamp.errors import ResampError
from resamp.files.descriptors import STANDARD_OUTPUT, dash_for, descriptor_named
from resamp.files.formats import FORMATS, Format, format_named

FIELDS = ("dir", "stem", "ext", "width", "height", "kernel")
_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]*)\}")


class Destination(NamedTuple):
    """`text` is the path or the template. A file named - is standard output."""

    kind: Literal["file", "folder", "template", "in place"]
    text: str = ""

    @staticmethod
    def of_option(text: str, is_folder: Callable[[str], bool]) -> "Destination":
        """Read the value of -o."""
        text = dash_for(text, STANDARD_OUTPUT)
        fields = _fields_in(text)
        if text != "-" and is_folder(text):
            return Destination("folder", text)
        if unknown := [field for field in fields if field not in FIELDS]:
            known = ", ".join(f"{{{field}}}" for field in FIELDS)
            raise ResampError(f"-o has no field {{{unknown[0]}}}; it has {known}")
        if fields:
            return Destination("template", text + "{stem}.{ext}" * _ends_as_folder(text))
        is_stream = text == "-" or descriptor_named(text) is not None
        is_file = is_stream or (format_named(Path(text).suffix) and not _ends_as_folder(text))
        return Destination("file" if is_file else "folder", text)

    def for_inputs(self, is_one_file: bool, format_name: str | None) -> "Destination":
        """Settle an -o such as `small.jxl`, which names a folder unless it suits one result."""
        format = format_named(Path(self.text).suffix)
        if self.kind != "file" or format is None or not format.companion:
            return self
        suits = is_one_file and (not format_name or format_named(format_name) is format)
        return self if suits else self._replace(kind="folder")

    @staticmethod
    def of_argument(text: str, source: str, is_folder: Callable[[str], bool]) -> "Destination":
        """Read OUT, which is never a template."""
        text = dash_for(text, STANDARD_OUTPUT)
        folder = _ends_as_folder(text) or is_folder(text) or (source != "-" and is_folder(source))
        return Destination("folder" if folder and text != "-" else "file", text)

    @property
    def names_a_size(self) -> bool:
        """Whether it is a template that gives results of other sizes other names."""
        return self.kind == "template" and bool({"width", "height"} & set(_fields_in(self.text)))

    def fixed_format(self) -> Format | None:
        """The format that the name itself asks for, if its extension is not the input's."""
        suffix = Path(self.text).suffix
        if self.kind not in ("file", "template") or not suffix:
            return None
        if self.kind == "template" and _FIELD.search(suffix):
            return None
        format = format_named(suffix)
        if format is None or not format.writable:
            names = ", ".join(each.extensions[0] for each in FORMATS if each.writable)
            raise ResampError(f"{self.text}: cannot write {suffix} files; use {names} or --format")
        return format

    def folder_for(self, folder: Path) -> Path | None:
        """The folder that results from `folder` go into, as far as that is known in advance."""
        if self.kind == "folder":
            return Path(self.text)
        if self.kind != "template":
            return None
        before_other_fields = re.split(r"\{(?!dir\})", self.text)[0]
        # The last piece is the start of a file's name, though it may be empty.
        return Path(before_other_fields.replace("{dir}", str(folder)) + "name").parent

    def filled(self, **values: object) -> Path:
        """The template with its fields replaced. Braces in the values mean nothing."""
        return Path(_FIELD.sub(lambda m: str(values[m[1]]) if m[1] else m[0][0], self.text))


STANDARD_OUTPUT_FILE = Destination("file", "-")


def _fields_in(text: str) -> list[str]:
    return [match[1] for match in _FIELD.finditer(text) if match[1] is not None]


def _ends_as_folder(text: str) -> bool:
    return text.endswith(("/", os.sep))
