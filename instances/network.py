"""The instance: nodes, gains, the radio, and the variants of the model that it asks for."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from .._runtime.errors import listed, shown
from .._runtime.validated import Validated
from . import limits
from .gains import gain_matrix, require_decibels
from .links import LinkTable, link_table
from .loss import Loss, modelled_ratio
from .objectives import ObjectiveName, must_deliver_all
from .schedule import Link
from .variants import find_variants


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number.")
    return value


def _plain_text(text: str) -> str:
    if not text.strip():
        raise ValueError("it is blank.")
    # No-break spaces and the joiners of emoji and of some scripts are text too.
    if not re.sub("[\xa0\u202f\u3000\u200c\u200d]", "", text).isprintable():
        raise ValueError(f"{shown(text)} holds a control character.")
    return unicodedata.normalize("NFC", text)


_NUMBER = BeforeValidator(_no_boolean)
Name = Annotated[str, Field(max_length=limits.NAME_CHARACTERS), AfterValidator(_plain_text)]
Packets = Annotated[int, Field(ge=0, le=limits.PACKETS), _NUMBER]
Slot = Annotated[int, Field(ge=0, lt=limits.SLOTS), _NUMBER]
Decibels = Annotated[float, Field(ge=-limits.DECIBELS, le=limits.DECIBELS), _NUMBER]
Metres = Annotated[float, Field(ge=-1e9, le=1e9), _NUMBER]
Count = Annotated[int, Field(ge=1, le=limits.CHANNELS), _NUMBER]
Share = Annotated[float, Field(gt=0, le=1), _NUMBER]


def _best_first(rows: tuple[tuple[float, int], ...]) -> tuple[tuple[float, int], ...]:
    rows = tuple(sorted(rows, reverse=True))
    if not rows or rows[0][1] == 0:
        raise ValueError("it needs a row [lowest gain in dB, packets a slot] with a rate over 0.")
    for (high_db, high), (low_db, low) in pairwise(rows):
        if high_db == low_db:
            raise ValueError(f"{high_db:g} dB is listed twice.")
        if low > high:
            raise ValueError(f"the rate at {low_db:g} dB is higher than at {high_db:g} dB.")
    return rows


RateTable = Annotated[tuple[tuple[Decibels, Packets], ...], AfterValidator(_best_first)]


class Node(Validated):
    """A router or a gateway. `sir_db` and `noise_db` override the instance's at this receiver.

    A `leaf` never relays: it receives only packets whose destination it is, and so it sends only
    its own. A gateway that is a leaf still receives what is bound for any gateway.
    """

    id: Name
    gateway: bool = False
    backlog: Packets = 0
    x: Metres | None = None
    y: Metres | None = None
    z: Metres | None = None
    sir_db: Decibels | None = None
    noise_db: Decibels | None = None
    radios: Count = 1
    arrivals: tuple[tuple[Slot, Packets], ...] = ()
    leaf: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.gateway and self.packets:
            raise ValueError(
                f"gateway {self.id} has {self.packets} packets, but by (3) a gateway starts empty."
            )
        if (self.x is None) != (self.y is None):
            raise ValueError(f"node {self.id} has only one of x and y.")
        return self

    @property
    def packets(self) -> int:
        """The backlog and all that arrives later."""
        return self.backlog + sum(packets for _, packets in self.arrivals)


class Flow(Validated):
    """Packets with a queue of their own at every node. With no `destination`, any gateway will do.

    They may move from slot `release` on, and must arrive in a slot before `deadline`.
    Messages show the `label`. One release of periodic traffic has `repeats_after`: the slots after
    which the whole schedule is to be repeated. That field adds no packets.
    """

    model_config = ConfigDict(populate_by_name=True)

    source: Name = Field(validation_alias="from", serialization_alias="from")
    destination: Name | None = Field(None, validation_alias="to", serialization_alias="to")
    packets: Packets
    release: Slot = 0
    deadline: Annotated[int, Field(ge=1, le=limits.SLOTS), _NUMBER] | None = None
    label: Name | None = None
    repeats_after: Annotated[int, Field(ge=1, le=limits.SLOTS), _NUMBER] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.source == self.destination:
            raise ValueError(f"it goes from {shown(self.source)} to the same node.")
        return self

    def __str__(self) -> str:
        ends = f"{self.source} to {self.destination or 'any gateway'}"
        return ends if self.label is None else f"{ends}, {self.label}"


class Instance(Validated):
    """A network and its traffic. `gain_db[i, j]` runs from node i to node j; none is -inf."""

    name: Name = "unnamed"
    sir_db: Decibels
    rate_table: RateTable
    noise_db: Decibels | None = None
    duplex: Literal["half", "full"] = "half"
    interference: Literal["physical", "protocol"] = "physical"
    interference_range_db: Decibels | None = None
    power_levels_db: tuple[Decibels, ...] = Field(default=(0.0,), min_length=1)
    channels: Count = 1
    barred_links: tuple[tuple[Name, Name], ...] = ()
    least_delivery: Share | None = None
    acknowledged: bool = False
    margin_db: Annotated[Decibels, Field(ge=0)] = 0.0
    one_parent: bool = False
    objective: ObjectiveName | None = None
    reliability: Annotated[Share, Field(lt=1)] | None = None
    nodes: tuple[Node, ...] = Field(min_length=1, max_length=limits.NODES)
    flows: tuple[Flow, ...] = Field(default=(), max_length=limits.FLOWS)
    gain_db: Annotated[np.ndarray, BeforeValidator(gain_matrix)]
    loss: Loss | None = None

    @field_validator("power_levels_db")
    @classmethod
    def _distinct_levels(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        limits.require_at_most("the number of levels", len(levels), limits.POWER_LEVELS)
        if len(set(levels)) < len(levels):
            raise ValueError("a level is listed twice.")
        return tuple(sorted(levels, reverse=True))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for position, node in enumerate(self.nodes):
            if self.index[node.id] != position:
                raise ValueError(f"the id {shown(node.id)} is used by two nodes.")
        if not self.gateways:
            raise ValueError('there is no gateway: give a node "gateway": true.')
        if len(self.gain_db) != len(self.nodes):
            raise ValueError(f"gain_db has {len(self.gain_db)} rows for {len(self.nodes)} nodes.")
        require_decibels(self.gain_db, list(self.index))
        if self.interference_range_db is not None and self.interference != "protocol":
            raise ValueError('interference_range_db needs "interference": "protocol".')
        for field, pairs in (
            ("barred_links", self.barred_links),
            ("loss", self.loss and self.loss.pairs),
        ):
            if strangers := [end for pair in pairs or () for end in pair if end not in self.index]:
                raise ValueError(f"{field}: {shown(strangers[0])} is not a node.")
        for k, flow in enumerate(self.flows):
            if fault := self.fault_of(flow):
                raise ValueError(f"flows[{k}]: {fault}")
        if self.reliability and self.objective:
            raise ValueError("reliability and an objective do not go together.")
        return self

    def fault_of(self, flow: Flow) -> str | None:
        """Why the flow cannot be one of this network's."""
        for end in filter(None, [flow.source, flow.destination]):
            if end not in self.index:
                return f"{shown(end)} is not a node. Nodes: {listed(list(self.index))}."
        if flow.destination is None and self.node(flow.source).gateway:
            return f'it starts at the gateway {shown(flow.source)}, and so needs a "to".'
        return None

    @cached_property
    def index(self) -> dict[str, int]:
        """Each id's position in `nodes` and `gain_db`."""
        return {node.id: position for position, node in enumerate(self.nodes)}

    @property
    def gateways(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if node.gateway)

    @property
    def routers(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes if not node.gateway)

    @property
    def leaves(self) -> tuple[str, ...]:
        """The ids of the nodes that never relay."""
        return tuple(node.id for node in self.nodes if node.leaf)

    @property
    def links(self) -> dict[Link, int]:
        """Every link that can carry a packet, with its rate.

        That includes the links that (4) forbids and the links into leaves, since an
        acknowledgement may take them.
        """
        return dict(self._rates)

    @cached_property
    def _rates(self) -> dict[Link, int]:
        table = self._link_table()
        places = table.places(list(self.index), self.channels)
        return {link: table.rate.item(e) for link, e in places.items()}

    def _link_table(self) -> LinkTable:
        sir_db = [self.sir_db if n.sir_db is None else n.sir_db for n in self.nodes]
        noise_db = [self.noise_db if n.noise_db is None else n.noise_db for n in self.nodes]
        sir_db = [threshold + self.margin_db for threshold in sir_db]
        table = link_table(self.gain_db, self.rate_table, self.power_levels_db, sir_db, noise_db)
        if self.barred is not None:
            table = table.only(~self.barred[table.sender, table.receiver])
        return table.only(table.reverse_link >= 0) if self.acknowledged else table

    @property
    def last_arrival(self) -> int:
        """The last slot in which packets join a queue."""
        releases = (flow.release for flow in self.flows)
        return max([0, *(t for node in self.nodes for t, _ in node.arrivals), *releases])

    @property
    def floor_db(self) -> float:
        """The lowest gain that carries a packet."""
        return min(floor_db for floor_db, rate in self.rate_table if rate)

    @cached_property
    def barred(self) -> np.ndarray | None:
        """[sender, receiver]: the pairs that only interfere. None if none is asked to."""
        if not self.barred_links and self.least_delivery is None:
            return None
        ratios = (
            np.zeros(self.gain_db.shape)
            if self.loss
            else modelled_ratio(self.gain_db - self.floor_db)
        )
        for (sender, receiver), ratio in self.loss.mean_ratios.items() if self.loss else ():
            ratios[self.index[sender], self.index[receiver]] = ratio
        barred = ratios + 1e-12 < (self.least_delivery or 0)
        for sender, receiver in self.barred_links:
            barred[self.index[sender], self.index[receiver]] = True
        return barred

    @cached_property
    def total(self) -> int:
        """The packets to deliver, the flows' included."""
        return sum(node.packets for node in self.nodes) + sum(flow.packets for flow in self.flows)

    @cached_property
    def variants(self) -> frozenset[str]:
        """The ways in which this instance departs from the paper's model."""
        return find_variants(self)

    @property
    def must_deliver_all(self) -> bool:
        """Whether constraint (2) holds: a valid schedule must deliver every packet."""
        return must_deliver_all(self.objective)

    @cached_property
    def digest(self) -> str:
        """A hash of the content. Defaults stay out, so a new optional field does not change it."""
        fields = self.model_dump_json(exclude={"gain_db", "loss"}, exclude_defaults=True)
        tables = self.gain_db.astype("<f8").tobytes() + (self.loss.digest if self.loss else b"")
        return hashlib.sha256(fields.encode() + tables).hexdigest()

    def node(self, node_id: str) -> Node:
        return self.nodes[self.index[node_id]]

    def with_backlog(self, packets: int) -> Self:
        """The same network with `packets` at every router."""
        return self.replace(
            nodes=[node if node.gateway else node.replace(backlog=packets) for node in self.nodes]
        )

    def to_networkx(self) -> Any:
        """Return the network as a directed graph of NetworkX, which `load` reads back.

        Raises:
            MeshslotError: NetworkX is not installed. It comes with the extra `networkx`.
        """
        from .networkx_graph import graph_of_instance

        return graph_of_instance(self)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's own would keep the cached digest, and so pass for the original."""
        return self.replace(**update or {})

    def copy(self, *, update: Mapping[str, Any] | None = None, **_: Any) -> Self:
        return self.model_copy(update=update)

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self  # nothing in it can change, which a copy of the matrix could

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, which makes the matrix read-only again.
        return _rebuilt, (self._field_values(),)

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {len(self.nodes)} nodes, {self.total} packets>"

    __str__ = __repr__


def _rebuilt(fields: dict[str, Any]) -> Instance:
    return Instance(**fields)
