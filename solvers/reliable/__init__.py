"""Solvers for lossy links: `reliable`, our planner, and `etx`, the usual baseline.

A link loses some of its packets, so a frame needs spare *cells* for retries. A cell is a link in a
slot on a channel offset. Both solvers look for a short frame that is expected to deliver a given
share of the packets, the instance's *reliability*.

How `reliable` chooses a cell is in `slot_filling`, which is the place to start reading. From the
bottom up:

- `delivery_probabilities` gives each router its candidate parents, and each such link its chances.
- `trees` picks one candidate for each router, and balances the load.
- `scenarios` simulates the frame so far in many sampled scenarios of loss.
- `slot_filling` builds a frame along a tree. In each slot it ranks the routers on those scenarios,
  and then gives each in turn a cell if the router qualifies.
- `plans` turns a tree and the parameters of the filling into a frame with a cost.
- `solver` improves the plan by hill climbing.

`etx_baseline` is the other solver. The two share `base`, which says what they accept, and
`validation`, which replays a frame before it is offered.
"""

from .etx_baseline import Etx
from .solver import Reliable

__all__ = ["Etx", "Reliable"]
