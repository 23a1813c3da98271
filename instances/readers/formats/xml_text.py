"""Finding XML in a file's text, and parsing it within the size limits.

XML that declares entities is refused, since an entity can expand without bound or name another
file.
"""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ... import limits
from ..source import SAMPLED_CHARACTERS, Source

ENTITIES_REFUSED = "it declares XML entities, which are never expanded or fetched."
# A line that opens with a declaration, a comment, or a tag that has an attribute or a child.
_START = re.compile(r"(?m)^[ \t]*(<\?xml|<!DOCTYPE|<!--|<[A-Za-z][\w:.-]*(?:\s+[\w:]+=|\s*>\s*<))")
# For the root tag of each format, a tag that stands once for each node of the network.
_NODE_TAGS = {"kml": "Point", "simconf": "id", "graphml": "node", "gexf": "node"}


def xml_start(source: Source) -> int | None:
    """Return the index in the text where XML begins, or None if the file is not XML.

    Args:
        source: The file, which may have a title above the XML.
    """
    start = _START.search(source.text[:SAMPLED_CHARACTERS])
    if start is None:
        return None
    ends_with_tag = source.text[-SAMPLED_CHARACTERS:].rstrip().endswith(">")
    return start.start(1) if ends_with_tag or start[1] == "<?xml" else None


def parse_xml(source: Source, start: int) -> Element:
    """Parse a file's XML, and stop as soon as it passes a limit.

    Args:
        source: The file.
        start: The index in the text where the XML begins.

    Returns:
        The root element. All tags have lost their namespaces.

    Raises:
        InputError: The XML is invalid, declares entities, or is over a limit.
    """
    text = source.text[start:]
    if text.count("<") - text.count("</") > limits.CONTAINERS:
        raise source.error(f"it has more tags than the limit of {limits.CONTAINERS:,}.")
    open_elements: list[Element] = []
    node_count = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            if event == "end":
                last_closed = open_elements.pop()
                continue
            element.tag = element.tag.rpartition("}")[2]  # from "{namespace}tag"
            open_elements.append(element)
            if element.tag == _NODE_TAGS.get(open_elements[0].tag):
                node_count += 1
            if node_count > limits.NODES:
                raise source.too_many_nodes()
            if len(open_elements) > limits.NESTING:
                raise source.error(
                    f"it is nested deeper than the limit of {limits.NESTING} levels."
                )
    except DefusedXmlException:
        raise source.error(ENTITIES_REFUSED) from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        line_in_xml, _ = error.position
        lines_above = source.line_at(start) - 1
        raise source.error(f"not valid XML: {cause}.", lines_above + line_in_xml) from None
    return last_closed
