"""From a scenario's name, a file of any format, an array or a graph to an instance."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.errors import InputError, counted, listed, printable, shown
from ..generators import NAMES, generate
from ..graph import graph_of
from ..network import Instance
from ..reachability import cut_off, stranded, unreachable, without_unreachable
from .advice import advice_for
from .assembly import Assembly
from .formats.arrays import content_of_array, content_of_frame, is_data_frame
from .formats.graphs import is_graph, read_graph
from .formats.own_json import name_of
from .formats.recognition import content_of
from .options import ReadOptions
from .records import Content
from .source import Source
from .survey import Survey, survey_of
from .tables.column_roles import require_roles

# `Any` stands for a graph of NetworkX and a data frame of pandas, which are optional packages.
Loadable = str | Path | np.ndarray | Sequence[Sequence[float | None]] | Any

_FLAGS = {
    "tx_power_dbm": "--tx-power",
    "rssi_offset_db": "--rssi-offset",
    "gains_as": "--gains-as",
    "gaps": "--gaps",
    "channel": "--channel",
    "use_noise": "--use-noise",
    "part": "--part",
    "number_repeats": "--number-repeats",
    "propagation": "--exponent, --shadowing or --shadowing-seed",
}


@dataclass(frozen=True)
class Reading:
    """An instance, and what was understood on the way to it."""

    instance: Instance
    kind: str
    notes: tuple[str, ...]
    assembly: Assembly = field(repr=False, compare=False)

    def require_paths(self) -> None:
        if self.instance.must_deliver_all and (cause := stranded(self.instance)):
            raise InputError(cause + (advice_for(self.assembly) if cut_off(self.instance) else ""))

    def __str__(self) -> str:
        instance, graph = self.instance, graph_of(self.instance)
        depth = graph.hops[np.isfinite(graph.hops)].max()
        links = np.count_nonzero(graph.best_rate[~graph.gateway])
        flows = f" with {counted(len(instance.flows), 'flow')}" * bool(instance.flows)
        facts = [
            f"{len(instance.nodes):,} nodes, {links:,} links from routers, "
            f"{instance.total:,} packets{flows}, hop depth {depth:.0f}",
            f"gateways: {listed(list(instance.gateways))}",
        ]
        if leaves := [node.id for node in instance.nodes if node.leaf]:
            facts.append(f"leaves, which never relay: {listed(leaves)}")
        facts += self.notes
        if lost := unreachable(instance):
            facts.append(f"no path to a gateway: {listed(lost)}")
        return printable("\n  ".join([f"{instance.name}: {self.kind}", *facts]))


def load(name_or_path: Loadable, **options: Any) -> Instance:
    """Read a network.

    Args:
        name_or_path: A scenario such as "grid12-A-3", a file, a square array of gains in dB or of
            delivery ratios, a graph of NetworkX, or a data frame of pandas.
        **options: The flags of `meshslot import`, as docs/reading.md names them.

    Returns:
        The network and its traffic.

    Raises:
        InputError: The input is invalid or ambiguous. The message names the cause.
    """
    return read(name_or_path, ReadOptions(**options)).instance


def read(given: Loadable, options: ReadOptions) -> Reading:
    require_roles(options.columns)
    source, content, kind = _opened(given, options)
    if isinstance(content, Content) and content.radio and options.radio is None:
        options = options.replace(radio=content.radio)
        source.notes.append(f"took the radio {content.radio} for this format (--radio)")
    found = content if isinstance(content, Instance) else survey_of(source, content, options)
    try:
        assembly = Assembly(found, name_of(source), options)
    except InputError as error:
        is_of_the_flows = options.flows and str(error).startswith(str(Path(options.flows)))
        raise (error if is_of_the_flows else source.error(str(error))) from None
    skipped = [f"{n:,} row{'s' * (n > 1)} skipped: {why}" for why, n in source.skipped.items()]
    notes = [
        *source.notes,
        *skipped,
        *assembly.notes,
        *_unused(options, source.used | assembly.used),
    ]
    instance = assembly.instance
    if options.drop_unreachable and (lost := unreachable(instance)):
        if len(lost) == len(instance.routers):
            cause = "no router has a path to a gateway, so none would be left."
            raise source.error(cause + advice_for(assembly))
        notes.append(f"dropped, with no path to a gateway: {listed(lost, 50)}")
        flows, instance = instance.flows, without_unreachable(instance)
        if gone := [f"{k} ({flow})" for k, flow in enumerate(flows) if flow not in instance.flows]:
            notes.append(f"dropped with them, so the rest are numbered anew: flow {listed(gone)}")
    if isinstance(found, Survey) and found.has_only_ratios:
        kind = kind.replace("gain matrix", "matrix of delivery ratios")
    return Reading(instance, kind, tuple(notes), assembly)


def _opened(given: Loadable, options: ReadOptions) -> tuple[Source, Instance | Content, str]:
    content: Instance | Content
    if is_graph(given):
        source = Source("graph", data=b"")
        content = read_graph(source, given, options, "NetworkX graph")
    elif is_data_frame(given):
        source = Source("table", data=b"")
        content = content_of_frame(source, given, options)
    elif not isinstance(given, str | os.PathLike):
        source = Source("array", data=b"")
        content = content_of_array(source, given, options, "array")
    elif not os.path.isfile(given) and (scenario := generate(str(given))):
        return Source(Path(given), data=b""), scenario, "generated scenario"
    elif os.path.exists(given):
        source = Source(Path(given), options.encoding)
        content = content_of(source, options)
    else:
        raise InputError(
            f"{shown(given, 200)} is neither a file nor a scenario. Scenarios: {NAMES}."
        )
    return source, content, content.kind if isinstance(content, Content) else "instance file"


def _unused(options: ReadOptions, used: set[str]) -> list[str]:
    given = options.model_dump(exclude_defaults=True)
    flags = [
        flag
        for name, flag in _FLAGS.items()
        if given.get(name) not in (None, {}) and name not in used
    ]
    flags += [f"--columns {role}" for role in options.columns if f"columns {role}" not in used]
    return [f"{flag} does not apply to this input, and was not used" for flag in flags]
