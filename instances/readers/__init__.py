"""The readers, which turn a user's file, array or graph into an `Instance`.

Start with `read` in `load.py`. It takes a file through four steps:

1. `source.py` opens the file as a `Source`: bytes or text, within the size limits. Every later
   step makes its errors through the source, and leaves notes there for the user's summary.
2. `formats/` recognises the format and gives a `Content` (see `records.py`): a table of nodes, a
   table of links, or a matrix. The tables still hold the file's own text. Each column has been
   matched by its heading to a *role*, such as "x", "source" or "rssi", but no field is parsed yet.
3. `survey.py` parses the content into a `Survey`: nodes with ids, and either their positions in
   metres or the signal levels and delivery ratios that were measured between them. `nodes/` and
   `measurements/` do that work.
4. `assembly.py` adds what a survey lacks: the radio, the gateways and the traffic. The result is
   the `Instance`.

For example, take a CSV file with the header `src,dst,rssi` and the row `A,G,-58`. Step 2 finds
the comma and the header, and gives a table of links. Step 3 gives the nodes A and G, and a level
of -58 dBm from A to G. Step 4 subtracts the transmit power to get a gain, makes G the gateway if
the user gave `--gateway G`, and gives A one packet to send.

A file that meshslot saved holds a whole instance, so it skips step 3. A generated scenario goes
straight to step 4.

The other modules are:

- `options.py`: the user's flags, which every step may consult.
- `advice.py`: the flags to suggest if some node has no path to a gateway.
- `tables/`: what all tables share, such as the roles of headings and the parsing of one field.
- `flows/` and `schedules.py`: the readers of two further kinds of file, a table of flows and a
  table that holds a schedule.
"""
