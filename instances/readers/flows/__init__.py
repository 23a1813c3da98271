"""Reading a table of flows, for a network that has been read already.

A *flow* is a number of packets that must travel from a source to a destination, perhaps between a
release slot and a deadline. A column that is misread or overlooked could make a schedule miss a
requirement. So this package refuses what it does not understand, and never skips an invalid row.

Start with `read_flows` in `reader.py`, which takes these steps:

1. `table.py` finds the table in its file, and `columns.py` gives each column its role.
2. `column_checks.py` refuses the columns that are ambiguous or not understood.
3. `endpoints.py` reads each row's nodes, and `units.py` converts its numbers to slots and packets.
4. `releases.py` makes one flow of each row or, if the row has a period, one for each release.
"""
