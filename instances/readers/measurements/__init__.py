"""Measured signal levels and delivery ratios, from rows or matrices to pairs of nodes.

A *pair* is a sender and a receiver, in that order. A *level* is the strength of a pair's signal in
dB: a gain, or an RSSI, which still includes the transmit power. A *delivery ratio* is the share of
a pair's packets that the receiver gets. A *trace* is a table that measures its pairs repeatedly.

Start with `link_rows.py`, which reads a table of links by the columns that `link_columns.py`
chooses. `matrices.py` does the same for a matrix. The values then go two ways:

- `signal_levels.py` drops the invalid levels, and averages the rest for each pair.
  `scale_advice.py` words its errors.
- `delivery_ratios.py` computes each row's ratio, and `traces.py` arranges the ratios in a `Loss`.
  To that end `timestamps.py` parses the rows' times, and `rounds.py` and `held_rows.py` each handle
  one of the two kinds of trace.
"""
