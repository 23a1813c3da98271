"""Choosing a file's format by its content. The file's name and extension play no part.

Binary formats are known by their first bytes. Text is tested for XML, GML, an edge list and JSON,
in that order. Any other text is taken for a table or a matrix.
"""

from typing import Any

from ...network import Instance
from ..options import ReadOptions
from ..records import Content
from ..source import Source
from . import graph_files
from .archives import OLD_EXCEL_SIGNATURE, ZIP_SIGNATURE, content_of_archive
from .arrays import content_of_array
from .cooja import read_cooja
from .geojson import is_geojson, read_geojson
from .json_lists import read_json_lists
from .json_text import json_start, parse_json
from .kml import read_kml
from .matlab import is_mat_file, read_mat
from .meshslot_json import is_meshslot_json, read_instance
from .meshviewer import is_meshviewer, read_meshviewer
from .numpy_files import NPY_SIGNATURE, read_npy
from .text_table import read_text
from .tsch_sim import is_tsch_sim, read_tsch_sim
from .xml_text import parse_xml, xml_start


def content_of(source: Source, options: ReadOptions) -> Instance | Content:
    """Recognise a file's format, and read the file in that format.

    Args:
        source: The file, whose text has not been used yet.
        options: The user's options.

    Returns:
        An instance if meshslot wrote the file, and otherwise the file's tables or matrix.

    Raises:
        InputError: The format is unknown, or the file is damaged or lacks what a network needs.
    """
    if source.data.startswith(OLD_EXCEL_SIGNATURE):
        raise source.error("this is an old or an encrypted workbook. Save it as .xlsx or CSV.")
    if source.data.startswith(ZIP_SIGNATURE):
        content = content_of_archive(source, options, read_sheet=read_text)
        if content is not None:
            return content
        # The archive is a KMZ, and its KML has taken its place in the source.
    if source.data.startswith(NPY_SIGNATURE):
        return read_npy(source, source.data, options)
    if is_mat_file(source):
        return read_mat(source, options)
    if (start := xml_start(source)) is not None:
        return _read_xml(source, start, options)
    if graph_files.is_gml(source):
        return graph_files.read_gml(source, options)
    if graph_files.is_edge_list(source):
        return graph_files.read_edge_list(source, options)
    if (start := json_start(source)) is not None:
        return _read_json(source, parse_json(source, start), options)
    return read_text(source, options)


def _read_xml(source: Source, start: int, options: ReadOptions) -> Instance | Content:
    root = parse_xml(source, start)
    if root.tag == "simconf":
        return read_cooja(source, root, options)
    if root.tag in ("graphml", "gexf"):
        return graph_files.read_graph_xml(source, root, start, options)
    if root.tag == "kml" or root.find(".//Placemark") is not None:
        return read_kml(source, root, options)
    raise source.error(
        f"this is XML of the kind <{root.tag[:40]}>. The XML that meshslot reads is KML, GraphML, "
        "GEXF and Cooja's simulations."
    )


def _read_json(source: Source, document: Any, options: ReadOptions) -> Instance | Content:
    if is_meshslot_json(document):
        return read_instance(source, document)
    if graph_files.is_instance_node_link(document):
        return graph_files.read_instance_node_link(source, document, options)
    if is_geojson(document):
        return read_geojson(source, document, options)
    if is_tsch_sim(document):
        return read_tsch_sim(source, document, options)
    if is_meshviewer(document):
        return read_meshviewer(source, document, options)
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        return content_of_array(source, document, options, container="JSON array")
    return read_json_lists(source, document, options)
