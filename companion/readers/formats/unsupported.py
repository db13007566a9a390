"""Refuse, with advice, a file that no earlier format recognised and that cannot be a table."""

from companion.readers.formats.base import Format, InputFile
from companion.readers.reading import NoSignalError
from companion.readers.tables.encoding import encoding_of

AS_CSV = "Export or save it as CSV."
# The offset and bytes of a signature, what such a file is, and what the user can do.
SIGNATURES = (
    (0, b"\x93NUMPY", "a single .npy array, with no name or rate", "Save a .npz instead."),
    (0, b"PK", "a spreadsheet or other document", AS_CSV),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", AS_CSV),
    (0, b"SQLite format", "an SQLite database", AS_CSV),
    (0, b"MATLAB", "a MATLAB file", AS_CSV),
    (257, b"ustar", "a tar archive", "Unpack it, and give the folder."),
    (0, b"\x1f\x8b", "gzipped twice", "Unpack it once."),
)


def _refusal(file: InputFile) -> NoSignalError | None:
    name, head = file.member.name, file.head
    for offset, signature, what, advice in SIGNATURES:
        if head.startswith(signature, offset) and b"\0" in head:
            return NoSignalError(name, f"it is {what}", advice)
    opening = head[:4000].decode(encoding_of(head), "replace")
    if sum(ord(c) < 32 and c not in "\t\r\n" for c in opening) > 0.05 * len(opening):
        advice = "docs/formats.md lists those that it does."
        return NoSignalError(name, "it is not in a format that Pulsewell reads", advice)
    packed = "".join(opening.split())
    if packed.startswith(('{"', "[{")):
        advice = f"{AS_CSV} If it is from Fitbit's export, give the whole export."
        return NoSignalError(name, "it is JSON, not a table", advice)
    if packed.startswith(("<?xml", "<!DOCTYPE", "<html")):
        advice = "GPX, TCX and Apple Health's export.xml are read. Save anything else as CSV."
        return NoSignalError(name, "it is markup of a kind that Pulsewell does not read", advice)
    return None


def recognises(file: InputFile) -> bool:
    return _refusal(file) is not None


def read(file: InputFile) -> None:
    if refusal := _refusal(file):
        raise refusal


FORMAT = Format(name="unsupported", recognises=recognises, read=read)
