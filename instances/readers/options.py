"""What a file does not say, or what the user wants in its place: the flags of `import`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ..._runtime.validated import Validated
from ..channel import Channel
from ..network import Count, Decibels, Packets


class ReadOptions(Validated):
    gateways: tuple[str, ...] = ()
    backlog: Packets | None = None
    flows: str | Path | None = None
    flow_columns: dict[str, str] = Field(default_factory=dict)  # the meaning of each heading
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
    # Fields of the instance. Each is set only if given.
    channels: int | None = None
    barred_links: tuple[tuple[str, str], ...] | None = None
    least_delivery: float | None = None
    acknowledged: bool | None = None
    margin_db: float | None = None
    one_parent: bool | None = None
    reliability: float | None = None

    @property
    def variants(self) -> dict[str, Any]:
        names = "channels barred_links least_delivery acknowledged margin_db one_parent reliability"
        return self.model_dump(include=set(names.split()), exclude_none=True)
