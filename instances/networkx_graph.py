"""An instance as a graph of NetworkX. `readers/formats/instance_graph.py` reads such a graph back.

Every attribute is a number, a boolean or text, so that GraphML, GML and node-link JSON can hold
the graph.
"""

import json
from types import ModuleType
from typing import Any

import numpy as np

from .._runtime.errors import MeshslotError
from .objectives import OBJECTIVE_NAMES
from .variants import require_handled

# The graph's attribute that holds, as JSON, the fields that belong to no node and no edge.
SETTINGS_ATTRIBUTE = "meshslot"

# The variants that a graph holds in full, so that `load` gives the same instance back.
EXPORTED_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "flows",
        "objective",
        "reliability",
        *OBJECTIVE_NAMES,
    }
)


def import_networkx() -> ModuleType:
    """Return the module `networkx`.

    Raises:
        MeshslotError: If NetworkX is not installed.
    """
    try:
        import networkx
    except ImportError:
        raise MeshslotError(
            'Graphs need NetworkX. In the checkout: pip install ".[networkx]"'
        ) from None
    module: ModuleType = networkx
    return module


def graph_of_instance(instance: Any) -> Any:
    """Return an instance as a `networkx.DiGraph`.

    A node has the fields of its `Node`. Every pair with a gain is an edge, with `gain_db`, with
    `rate` in packets a slot, and with the mean delivery ratio as `pdr` if one was measured. An
    edge with a rate of 0 only interferes.

    Args:
        instance: An `Instance`. That class calls this module, so it is not imported here.

    Raises:
        MeshslotError: If NetworkX is not installed.
        UnsupportedError: If the instance uses a variant that is not in `EXPORTED_VARIANTS`.
    """
    require_handled(instance, EXPORTED_VARIANTS, "The export to NetworkX")
    graph = import_networkx().DiGraph(name=instance.name)
    graph.graph[SETTINGS_ATTRIBUTE] = _settings_as_json(instance)
    _add_nodes(graph, instance)
    _add_edges(graph, instance)
    return graph


def _settings_as_json(instance: Any) -> str:
    settings = instance.model_dump(
        exclude={"name", "nodes", "gain_db", "loss"}, exclude_defaults=True, by_alias=True
    )
    if instance.loss:
        settings["loss"] = instance.loss.model_dump(exclude_none=True)
    return json.dumps(settings, default=np.ndarray.tolist)


def _add_nodes(graph: Any, instance: Any) -> None:
    for node in instance.nodes:
        fields = node.model_dump(exclude={"id", "arrivals"}, exclude_none=True)
        if node.arrivals:
            fields["arrivals"] = json.dumps(node.arrivals)
        graph.add_node(node.id, **fields)


def _add_edges(graph: Any, instance: Any) -> None:
    ids = list(instance.index)
    for i, j in np.argwhere(np.isfinite(instance.gain_db)).tolist():
        graph.add_edge(ids[i], ids[j], gain_db=instance.gain_db.item(i, j), rate=0)
    # With power levels a pair has several links, and its edge gets the best rate.
    for link, rate in instance.links.items():
        edge = graph.edges[link.sender, link.receiver]
        edge["rate"] = max(edge["rate"], rate)
    if instance.loss:
        for pair, ratio in instance.loss.mean_ratios.items():
            if graph.has_edge(*pair):
                graph.edges[pair]["pdr"] = ratio
