"""The one place from which the families get the compatible link sets of a network.

A link set is *compatible* if its links may share a slot. Listing these sets takes time, and the
list does not depend on the frame. So it is made once for all families and all frame lengths.
"""

from functools import lru_cache

from ...instances import Instance
from ...instances.graph import graph_of
from ..bounds.link_sets import LinkSet, compatible_sets

MAX_SETS = 20_000  # about 16 nodes have so many
# The family `set-caps` goes through the list for each of many sets of routers, so it takes fewer.
MAX_SETS_FOR_SET_CAPS = 5_000


@lru_cache(maxsize=2)
def link_sets_of(instance: Instance) -> list[LinkSet]:
    """List the compatible link sets of a network, if there are few enough.

    Args:
        instance: The network, with one half-duplex radio a node and the physical model.

    Returns:
        Every compatible set, with the empty set first. A set holds positions in the graph's link
        arrays. The list is empty if there are too many sets. Callers share it, and must not
        change it.
    """
    # With several channels, `set-caps` is the only family that uses the list.
    max_sets = MAX_SETS if instance.channels == 1 else MAX_SETS_FOR_SET_CAPS
    link_sets = compatible_sets(graph_of(instance), max_sets)
    return [] if link_sets is None else link_sets
