"""The file formats. Each finds the tables or the matrix in a file, and returns a `Content`.

A format knows where a file keeps its nodes and links. Parsing their fields is left to
`../survey.py`, which does it in one way for all formats. Only what meshslot itself wrote is read
straight into an `Instance`.

Start with `recognition.py`, which chooses the format by a file's content. `cooja.py` is a short
example of a format.

- Text: `text_table.py` decides what a text file holds. `delimited.py` splits lines into fields,
  `header_lines.py` finds a header, and `headerless_tables.py` does without one. `text_matrix.py`
  finds a matrix, and `matrix_rows.py` parses it. `tossim.py` reads TOSSIM's gain files.
- JSON: `json_text.py` parses it, and `json_records.py` turns objects into flat records.
  `meshslot_json.py`, `geojson.py`, `meshviewer.py` and `tsch_sim.py` each read one kind of
  document. `json_lists.py` reads any other, with `json_shapes.py` and `json_graphs.py`.
- XML: `xml_text.py` parses it, for `kml.py`, `cooja.py` and the XML formats of graphs.
- Graphs: `graph_files.py` has NetworkX parse a file, and `graphs.py` reads the graph.
  `instance_graph.py` reads a graph that meshslot made.
- Arrays: `arrays.py`, `data_frames.py`, `numpy_files.py` and `matlab.py`.
- Zip archives: `archives.py` opens them. `workbook.py` reads a workbook, with `sheet_scan.py`.
- Shared by several formats: `table_kinds.py` tells a table of links from one of nodes, `parts.py`
  applies `--part`, and `map_points.py` makes a table of a map's points.
"""
