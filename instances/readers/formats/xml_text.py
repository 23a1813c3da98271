"""Parsing XML within limits, and with no entities."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ... import limits
from ..source import Source

ENTITIES = "it declares XML entities, which are never expanded or fetched."
_START = re.compile(r"(?m)^[ \t]*(<\?xml|<!DOCTYPE|<!--|<[A-Za-z][\w:.-]*(?:\s+[\w:]+=|\s*>\s*<))")
_ONE_A_NODE = {
    "kml": "Point",
    "simconf": "id",
    "graphml": "node",
    "gexf": "node",
}  # by the root's tag


def xml_start(source: Source) -> int | None:
    """Where the XML begins, perhaps under a title."""
    start = _START.search(source.text[:5000])
    is_xml = start and (source.text[-5000:].rstrip().endswith(">") or start[1] == "<?xml")
    return start.start(1) if start and is_xml else None


def parse_xml(source: Source, start: int) -> Element:
    """Tags lose their namespaces."""
    text, above = source.text[start:], source.text.count("\n", 0, start)
    if text.count("<") - text.count("</") > limits.CONTAINERS:
        raise source.error(f"it has more tags than the limit of {limits.CONTAINERS:,}.")
    path: list[Element] = []
    nodes = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
            if event == "end":
                root = path.pop()
                continue
            element.tag = element.tag.rpartition("}")[2]
            path.append(element)
            nodes += element.tag == _ONE_A_NODE.get(path[0].tag)
            if nodes > limits.NODES:
                raise source.too_many_nodes()
            if len(path) > limits.NESTING:
                raise source.error(
                    f"it is nested deeper than the limit of {limits.NESTING} levels."
                )
    except DefusedXmlException:
        raise source.error(ENTITIES) from None
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise source.error(f"not valid XML: {cause}.", error.position[0] + above) from None
    return root
