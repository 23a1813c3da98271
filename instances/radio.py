"""Radios: a rate table, an SIR threshold and, for a real one, its link budget."""

from typing import Any

from pydantic import Field

from .._runtime.validated import Validated
from .channel import Channel
from .network import Count, Decibels, RateTable


class Radio(Validated):
    """With a transmit power, the rate table and the noise are received powers in dBm, not gains."""

    sir_db: Decibels
    rate_table: RateTable
    noise_db: Decibels | None = None
    tx_power_dbm: Decibels | None = None
    loss_at_1m_db: Decibels | None = None  # less both antennas' gains
    exponent: float | None = Field(default=None, gt=0, le=10)
    channels: Count | None = None
    acknowledged: bool | None = None
    one_parent: bool | None = None

    def at_power(self, tx_power_dbm: float | None) -> "Radio":
        if self.tx_power_dbm is None or tx_power_dbm is None:
            return self
        return self.replace(tx_power_dbm=tx_power_dbm)

    def instance_fields(self) -> dict[str, Any]:
        """On the scale of gains."""
        power = self.tx_power_dbm or 0
        rates = tuple((round(level - power, 9), rate) for level, rate in self.rate_table)
        noise = {} if self.noise_db is None else {"noise_db": self.noise_db - power}
        stack = self.model_dump(
            include={"channels", "acknowledged", "one_parent"}, exclude_none=True
        )
        return {"sir_db": self.sir_db, "rate_table": rates, **noise, **stack}

    def channel(self, asked: Channel) -> Channel:
        """The radio's own figures, but for those that the user has set."""
        own = self.model_dump(include={"loss_at_1m_db", "exponent"}, exclude_none=True)
        return Channel(**own | asked.model_dump(exclude_unset=True))


FREE_SPACE_AT_1M_DB = 40.0  # at 2.4 GHz

# docs/radios.md gives the source of each figure.
RADIOS = {
    "paper": Radio(sir_db=3.5, rate_table=((-53, 11), (-60, 5), (-65, 2), (-70, 1))),
    "ieee802154": Radio(
        sir_db=3.0, rate_table=((-85, 1),), tx_power_dbm=0, loss_at_1m_db=FREE_SPACE_AT_1M_DB
    ),
    "tsch": Radio(
        sir_db=3.0,
        rate_table=((-95, 1),),
        tx_power_dbm=0,
        loss_at_1m_db=FREE_SPACE_AT_1M_DB,
        channels=16,
        acknowledged=True,
        one_parent=True,
    ),
    "wifi": Radio(
        sir_db=10.0,
        rate_table=(
            (-64, 10),
            (-65, 9),
            (-66, 8),
            (-70, 6),
            (-74, 4),
            (-77, 3),
            (-79, 2),
            (-82, 1),
        ),
        tx_power_dbm=21,
        loss_at_1m_db=FREE_SPACE_AT_1M_DB - 2 * 15,
        exponent=2.7,
    ),
}
