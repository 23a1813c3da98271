"""Reading a table of flows: its columns, their units, and each flow's source and destination."""
