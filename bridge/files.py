"""Reading text as people save it, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from typing import BinaryIO

from bridge.errors import BridgeError, Diagnostic, LimitError, Source, Span
from bridge.limits import MAX_FILE_BYTES

# What stands in a source for bytes that are not UTF-8. Which code page they are in cannot be
# known, so a reader passes over them in a comment and refuses them anywhere else.
UNDECODED = "\ufffd"
NOT_UTF8 = "this text is not UTF-8: save the file as UTF-8"

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_source(path: str | os.PathLike[str], name: str | None = None) -> Source:
    """The file's text, with `\\n` for every line ending. `name` defaults to the path."""
    name = os.fspath(path) if name is None else name
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise BridgeError(f"cannot read {name}: {_cause(error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"{name} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    source = Source(name, text.replace("\r\n", "\n").replace("\r", "\n"))
    if (zero := source.text.find("\0")) >= 0:
        place = Span(source, zero, zero + 1)
        raise BridgeError(Diagnostic("this is not a text file: it has a zero byte", place))
    return source


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # All our formats open with ASCII, whose zero bytes give away a wide encoding with no mark.
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    wide = {"x000": "utf-32-le", "000x": "utf-32-be", "x0": "utf-16-le", "0x": "utf-16-be"}
    return wide.get(zeros) or wide.get(zeros[:2], "utf-8")


def _cause(error: Exception) -> str:
    cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return cause[:1].lower() + cause[1:]


def write_whole(path: str | os.PathLike[str], chunks: Iterable[str | bytes]) -> None:
    """Write `chunks`, text as UTF-8. On any failure the file is left as it was."""
    if isinstance(chunks, str):
        chunks = [chunks]
    data = (chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe cannot be replaced, only written to.
            with open(path, "wb") as file:
                file.writelines(data)
        else:
            _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BridgeError(f"cannot write {os.fspath(path)}: {_cause(error)}") from None


def _replace(target: str, data: Iterable[bytes]) -> None:
    folder = os.path.dirname(target)
    temporary = os.path.join(folder, f".{os.urandom(8).hex()}.part")
    nameless = _nameless_file(folder)
    try:
        with nameless or open(temporary, "xb") as file:
            file.writelines(data)
            file.flush()
            if nameless:
                # With a descriptor given, which this absolute path ignores, `link` follows it.
                handle = file.fileno()
                os.link(f"/proc/self/fd/{handle}", temporary, src_dir_fd=handle)
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _nameless_file(folder: str) -> BinaryIO | None:
    """Where the system has them: a file that vanishes even if the process is killed."""
    flag = getattr(os, "O_TMPFILE", None)
    if flag is None or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return open(os.open(folder, flag | os.O_WRONLY, 0o666), "wb")
    except OSError:
        return None
