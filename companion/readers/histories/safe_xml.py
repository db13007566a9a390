"""Stream XML from outside: no DTD is read, no entity expanded, and no element held for long."""

import codecs
import re
from collections.abc import Callable, Mapping
from xml.parsers import expat

from companion.errors import ReadError
from companion.readers.archives import Member

PROLOGUE_BYTES = 2**20  # before the root element
MOST_DEPTH = 32
LONGEST_TOKEN_BYTES = 2**20  # of a tag with its attributes, a comment or a text
MOST_NAMES = 10_000  # different ones, of elements and attributes
READ_BYTES = 2**16
# XML forbids most control characters, but apps write them into names and notes as they were typed.
SPACED = bytes(32 if 0 < byte < 32 and byte not in b"\t\n\r" else byte for byte in range(256))

OnStart = Callable[[str, Mapping[str, str]], object]
OnEnd = Callable[[str, str], object]


def root_of(head: bytes) -> str:
    """Return the name of a document's root, without its prefix; empty if it is no XML."""
    text = re.sub(r"<!--.*?-->", "", head.decode(_encoding(head), "replace"), flags=re.DOTALL)
    found = re.match(
        r"\s*(?:<\?.*?\?>\s*)*<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", text, re.DOTALL
    )
    return found[1] if found else ""


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    named = re.match(rb"\s*<\?xml[^>]*encoding=.(?:iso-8859-1|windows-1252)", head, re.IGNORECASE)
    return "cp1252" if named else "utf-8-sig"


class MalformedError(ReadError):
    """The document breaks off. All that came before the break has been passed on."""


class _BeyondLimitError(Exception):
    pass


def parse(member: Member, root: str, on_start: OnStart, on_end: OnEnd) -> None:
    """Call `on_start(name, attributes)` and `on_end(name, text)` for each element.

    A name is "NAMESPACE local" if it has a namespace. All that precedes the root is skipped, so a
    broken DTD does no harm, and an entity that it declares stays undefined. Raises `ReadError`.
    """
    texts: list[str] = []
    depth = text_size = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, text_size
        depth, text_size = depth + 1, 0
        if depth > MOST_DEPTH:
            raise _BeyondLimitError(f"is nested more than {MOST_DEPTH} levels deep")
        texts.clear()
        on_start(name, attributes)

    def end(name: str) -> None:
        nonlocal depth, text_size
        depth, text_size = depth - 1, 0
        on_end(name, "".join(texts).strip())
        texts.clear()

    def text(part: str) -> None:
        nonlocal text_size
        if (text_size := text_size + len(part)) <= LONGEST_TOKEN_BYTES:
            texts.append(part)

    names: dict[str, str] = {}
    parser = expat.ParserCreate("utf-8", " ", names)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text
    with member.open() as stream:
        head = stream.read(PROLOGUE_BYTES)
        decode = codecs.getincrementaldecoder(_encoding(head))("replace").decode
        opening = decode(head)
        found = re.search(rf"<!--.*?-->|(<(?:[\w.-]+:)?{root}[\s>/])", opening, re.DOTALL)
        while found and not found[1]:
            found = found.re.search(opening, found.end())
        if not found:
            raise ReadError(f"{member.name} has no <{root}> in its first megabyte.")
        skipped_lines, fed = opening.count("\n", 0, found.start()), 0
        data = opening[found.start() :].encode().translate(SPACED)
        try:
            while data:
                parser.Parse(data, False)
                fed += len(data)
                if fed - parser.CurrentByteIndex > LONGEST_TOKEN_BYTES:
                    raise _BeyondLimitError("has a tag or a comment of over a megabyte")
                if len(names) > MOST_NAMES:
                    raise _BeyondLimitError(f"has over {MOST_NAMES} different names of tags")
                data = decode(stream.read(READ_BYTES)).encode().translate(SPACED)
            parser.Parse(b"", True)
        except _BeyondLimitError as error:
            raise ReadError(f"{member.name} {error}.") from None
        except expat.ExpatError as error:
            if depth or not names:  # what follows a whole document is of no account
                line, cause = error.lineno + skipped_lines, expat.ErrorString(error.code)
                raise MalformedError(
                    f"{member.name} is cut short or damaged at line {line} ({cause}). "
                    "Export it again."
                ) from None
