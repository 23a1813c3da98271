"""Which format a file has, by its content alone."""

from typing import Any

from ...network import Instance
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from . import arrays, graphs, xml_text
from .archives import content_of_archive
from .cooja import read_cooja
from .geojson import is_geojson, read_geojson
from .json_lists import read_json_lists
from .json_text import json_start, parse_json
from .kml import read_kml
from .matlab import read_mat
from .meshviewer import is_meshviewer, read_meshviewer
from .own_json import is_own, read_instance
from .text_table import read_text
from .tsch_sim import is_tsch_sim, read_tsch_sim


def content_of(source: Source, options: ReadOptions) -> Instance | Content:
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old or an encrypted workbook. Save it as .xlsx or CSV.")
    if source.data.startswith(b"PK\x03\x04") and (
        content := content_of_archive(source, options, read_text)
    ):
        return content
    if source.data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(source, source.data, options)
    if source.data.startswith(b"MATLAB ") and b"MAT-file" in source.data[:24]:
        return read_mat(source, options)
    if (start := xml_text.xml_start(source)) is not None:
        return _of_xml(source, start, options)
    if graphs.is_gml(source):
        return graphs.read_gml(source, options)
    if graphs.is_edge_list(source):
        return graphs.read_edge_list(source, options)
    if (start := json_start(source)) is not None:
        return _of_json(source, parse_json(source, start), options)
    return read_text(source, options)


def _of_xml(source: Source, start: int, options: ReadOptions) -> Instance | Content:
    root = xml_text.parse_xml(source, start)
    if root.tag == "simconf":
        return read_cooja(source, root, options)
    if root.tag in ("graphml", "gexf"):
        return graphs.read_graph_xml(source, root, start, options)
    if root.tag == "kml" or root.find(".//Placemark") is not None:
        return read_kml(source, root, options)
    raise source.error(
        f"this is XML of the kind <{root.tag[:40]}>. The XML that meshslot reads is KML, GraphML, "
        "GEXF and Cooja's simulations."
    )


def _of_json(source: Source, document: Any, options: ReadOptions) -> Instance | Content:
    if is_own(document):
        return read_instance(source, document)
    for is_one, read in (
        (graphs.is_own_node_link, graphs.read_own_node_link),
        (is_geojson, read_geojson),
        (is_tsch_sim, read_tsch_sim),
        (is_meshviewer, read_meshviewer),
    ):
        if is_one(document):
            return read(source, document, options)
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        return arrays.content_of_array(source, document, options, "JSON array")
    return read_json_lists(source, document, options)
