"""XML as people's programs write it, with no entities and no namespaces."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from .._errors import InputError
from .limits import refuse_nesting
from .opening import decode, read_bytes

_BARE_AMPERSAND = re.compile(
    r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)", re.DOTALL
)


def xml_text(path: Path, data: bytes | None = None) -> str:
    """The text of a file, or of `data` from within it, less the declaration of its encoding."""
    data = read_bytes(path) if data is None else data
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data, re.IGNORECASE)
    text = decode(data, path.name, declared[1].decode() if declared else None)
    if "<!ENTITY" in text:
        raise InputError(f"{path.name} defines XML entities, which are not read: export it again.")
    return re.sub(r"^\s*<\?xml[^>]*>", "", text)


def parse_xml(text: str, source: str) -> Element:
    """Tags lose their prefixes, so one that was never declared does no harm."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        refuse_nesting(depth, source)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    try:
        parser.Parse(_BARE_AMPERSAND.sub(lambda match: match[1] or "&amp;", text), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"{source} is not valid XML ({error}): export it again.") from None
    return builder.close()
