"""What all tables share: the roles of their columns, and the values of their fields.

A table has a *heading* over each column, and a *field* of text where a row meets a column. A
column's *role* is what the column means to meshslot, such as "x", "source" or "rssi".

Start with `column_roles.py`, which matches headings to roles. That module splits headings into
words with `headings.py`, and looks the words up in `vocabulary.py`. `fields.py` then parses the
text of a field as an id, a number or a yes.

Two modules serve only the tables of flows and the schedules. `headed_tables.py` finds such a table
in its file, and `unread_columns.py` decides whether a column with no role can be left unread.
"""
