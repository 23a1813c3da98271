"""The user's options for reading a network, which are the flags of `meshslot import`.

An option supplies what a file does not say, or overrules what the file says.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ..._runtime.validated import Validated
from ..channel import Channel
from ..network import Count, Decibels, Packets

# The options that set the field of `Instance` that has the same name.
_INSTANCE_FIELDS = {
    "channels",
    "barred_links",
    "least_delivery",
    "acknowledged",
    "margin_db",
    "one_parent",
    "reliability",
}


class ReadOptions(Validated):
    """The keyword arguments of `load`. None means that the user did not give an option.

    Attributes:
        gateways: The ids of the gateways, in place of those that the file marks.
        backlog: The packets at every router, in place of the file's backlogs.
        flows: The path of a table of flows.
        flow_columns: For headings in the table of flows, what each column means.
        slot_ms: The length of a slot, which turns the times in a table of flows into slots.
        packet_bytes: The size of a packet, which turns the sizes in that table into packets.
        radios: The number of radios at every node.
        radio: The name of a radio in `RADIOS`, or the path of a JSON file that describes one.
        link_floor_db: The least gain of a link. It replaces the rate table by one row, which
            gives one packet a slot.
        tx_power_dbm: The transmit power, which is subtracted from an RSSI to give a gain.
        rssi_offset_db: What to add to a radio's raw RSSI values to get dBm.
        gains_as: The scale of the measured values.
        gaps: What a gap between a pair's rows in a trace means: "lost" if the pair delivered
            nothing then, and "held" if the earlier row still holds.
        channel: The one channel whose measurements are read.
        use_noise: Whether to read the noise floors of a TOSSIM file.
        propagation: The channel model, which computes gains from positions.
        columns: For roles such as "x" or "rssi", the column that has the role: a heading, a
            number counted from 1, or "none".
        part: The sheet, variable, array, list or site to read, in a file that has several.
        encoding: The code page of a text file.
        drop_unreachable: Whether to leave out the nodes that have no path to a gateway.
        both_ways: Whether a pair that was heard one way only gets that gain the other way too.
        number_repeats: Whether to tell nodes with the same id apart by a number.
        skip_invalid: Whether to skip invalid rows and values, where they would be an error.
        channels: See `Instance.channels`.
        barred_links: See `Instance.barred_links`.
        least_delivery: See `Instance.least_delivery`.
        acknowledged: See `Instance.acknowledged`.
        margin_db: See `Instance.margin_db`.
        one_parent: See `Instance.one_parent`.
        reliability: See `Instance.reliability`.
    """

    gateways: tuple[str, ...] = ()
    backlog: Packets | None = None
    flows: str | Path | None = None
    flow_columns: dict[str, str] = Field(default_factory=dict)
    slot_ms: Annotated[float, Field(ge=0.1, le=10_000)] | None = None
    packet_bytes: Annotated[int, Field(ge=1)] | None = None
    radios: Count | None = None
    radio: str | Path | None = None
    link_floor_db: Decibels | None = None
    tx_power_dbm: Decibels | None = None
    rssi_offset_db: Decibels | None = None
    gains_as: Literal["db", "path-loss", "linear", "ratio", "etx"] = "db"
    gaps: Literal["lost", "held"] | None = None
    channel: int | None = None
    use_noise: bool = False
    propagation: Channel = Channel()
    columns: dict[str, str] = Field(default_factory=dict)
    part: str | None = None
    encoding: str | None = None
    drop_unreachable: bool = False
    both_ways: bool = False
    number_repeats: bool = False
    skip_invalid: bool = False
    channels: int | None = None
    barred_links: tuple[tuple[str, str], ...] | None = None
    least_delivery: float | None = None
    acknowledged: bool | None = None
    margin_db: float | None = None
    one_parent: bool | None = None
    reliability: float | None = None

    def instance_fields(self) -> dict[str, Any]:
        """Return the fields of `Instance` that the user has set directly, by name."""
        return self.model_dump(include=_INSTANCE_FIELDS, exclude_none=True)
