"""Reading a table of nodes: their ids, positions and roles, without their owners' personal data.

Start with `read_nodes` in `node_rows.py`. It parses each row, and calls on the other modules:

- `axes.py` chooses the columns of the coordinates, and finds their unit.
- `positions.py` converts degrees to metres, and recognises positions that must be wrong.
- `missing_positions.py` drops or refuses the nodes that have no position.
- `ids.py` chooses each node's id, and `privacy.py` keeps people's names from becoming ids.
- `roles.py` reads which nodes are gateways, and which are leaves.

Throughout, a node is a dictionary of the keyword arguments of a `Node`.
"""
