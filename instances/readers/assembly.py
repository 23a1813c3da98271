"""From what a file says to an instance: the radio, the traffic and the flags are applied here."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.errors import InputError, counted, listed, shown
from ..loss import modelled_over_floor_db
from ..network import Instance
from ..radio import RADIOS, Radio
from ..reachability import both_ways
from .flows.reader import read_flows
from .formats.own_json import read_radio
from .nodes.node_rows import Fields
from .nodes.positions import spacing_m
from .options import ReadOptions
from .source import Source
from .survey import Survey, mean_ratios
from .tables import fields as cells

MIN_LINK_RATIO = 0.5  # of a pair whose gain comes from its delivery ratio


@dataclass
class Assembly:
    """It can be made again with other options, which is how advice is tried before it is given."""

    found: Instance | Survey
    name: str
    options: ReadOptions
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    scale: str = ""  # where gains are modelled: the radio's range, beside the nodes' spacing

    def __post_init__(self) -> None:
        options, found = self.options, self.found
        radio = _radio(options.radio or "paper").at_power(options.tx_power_dbm)
        fields = radio.instance_fields() if options.radio or isinstance(found, Survey) else {}
        fields |= options.variants
        if options.link_floor_db is not None:
            fields["rate_table"] = ((options.link_floor_db, 1),)
        elif radio.tx_power_dbm is not None:
            self.used.add("tx_power_dbm")
            weakest = min(level for level, rate in radio.rate_table if rate)
            note = f"radio {options.radio}: sends {radio.tx_power_dbm:g} dBm and hears {weakest:g}"
            if not (isinstance(found, Survey) and found.has_only_ratios):
                note += f", so a link needs a gain of {weakest - radio.tx_power_dbm:g} dB"
            self.notes.append(note)
        if isinstance(found, Survey):
            instance = self._from_survey(found, radio, fields)
        else:
            if options.gateways or options.backlog is not None:
                fields["nodes"] = self._with_traffic([dict(node) for node in found.nodes], {}, 0)
            instance = found.replace(**fields) if fields else found
        if options.radios is not None:
            instance = self._with_radios(instance, options.radios)
        if options.flows is not None:
            instance = self._with_flows(instance, options.flows)
        if options.both_ways:
            self.notes.append("a pair heard one way only got that gain both ways")
        self.instance = both_ways(instance) if options.both_ways else instance

    def _with_radios(self, instance: Instance, radios: int) -> Instance:
        if radios > instance.channels:
            raise InputError(
                f"{radios} radios need as many channels, and there "
                f"{'is' if instance.channels == 1 else 'are'} {instance.channels}. Give --channels."
            )
        return instance.replace(nodes=[node.replace(radios=radios) for node in instance.nodes])

    def _with_flows(self, instance: Instance, path: str | Path) -> Instance:
        aliases = self.found.aliases if isinstance(self.found, Survey) else {}
        source = Source(path, self.options.encoding)
        flows = read_flows(source, instance, aliases, self.notes, self.options)
        if instance.flows:
            self.notes.append(
                f"they replace the network's own {counted(len(instance.flows), 'flow')}"
            )
        return instance.replace(flows=flows)

    def _from_survey(self, survey: Survey, radio: Radio, fields: dict[str, Any]) -> Instance:
        options = self.options
        silent = not any("backlog" in node for node in survey.nodes)
        if silent and options.backlog is None:
            self.notes.append("no backlog given: took 1 packet a router (--backlog)")
        nodes = self._with_traffic(survey.nodes, survey.aliases, int(silent))
        power = radio.tx_power_dbm or options.tx_power_dbm or 0.0
        for node in (node for node in nodes if "noise_db" in node):
            node["noise_db"] -= power
            self.used.add("tx_power_dbm")
        fields = {"name": self.name, "nodes": nodes, **fields}
        if survey.heard:
            level_db, is_rssi = survey.heard
            fields["loss"] = survey.loss
            if is_rssi and not survey.has_only_ratios:
                self.used.add("tx_power_dbm")
                self.notes.append(f"gain = RSSI - {power:g} dBm (--tx-power)".replace("- -", "+ "))
            gain_db = (level_db - power).round(6) if is_rssi else level_db
            if survey.loss:
                ratios = mean_ratios([node["id"] for node in nodes], survey.loss)
                return Instance(**fields | self._gains_from_ratios(gain_db, ratios, radio))
            return Instance(gain_db=gain_db, **fields)
        assert survey.positions_m is not None
        model = radio.channel(options.propagation)
        instance = Instance(gain_db=model.gains_db(survey.positions_m), **fields)
        usual, most = map(_metres, spacing_m(survey.positions_m))
        self.scale = (
            f"the radio's range is about {_metres(model.range_m(instance.floor_db))}; the nodes' "
            f"spacing is {usual}, and at most {most}"
        )
        loss = f"{model.loss_at_1m_db:g} dB lost at 1 m, " * bool(model.loss_at_1m_db)
        self.used.add("propagation")
        self.notes += [
            f"gains from the channel model: {loss}exponent {model.exponent:g}, "
            f"shadowing {model.shadowing_db:g} dB, seed {model.seed}",
            self.scale,
        ]
        return instance

    def _gains_from_ratios(
        self, gain_db: np.ndarray, ratios: np.ndarray, radio: Radio
    ) -> dict[str, Any]:
        """The instance's gains, with the radio's error curve inverted for pairs that lack one.

        On that curve, only a ratio over 0.95 reaches the radio's floor. Poorer pairs must be links
        too. So the floor is lowered to meet them or, if measured gains share that floor, the curve
        is raised.
        """
        lacks_gain = np.isinf(gain_db) & (ratios > 0)
        if not lacks_gain.any():
            return {"gain_db": gain_db}
        options = self.options
        floor_db, rate = min(row for row in radio.instance_fields()["rate_table"] if row[1])
        min_ratio = options.least_delivery or MIN_LINK_RATIO
        min_gain_db = round(floor_db + float(modelled_over_floor_db(min_ratio)), 6)
        modelled_db = floor_db + modelled_over_floor_db(ratios)
        fields: dict[str, Any] = {}
        if np.isfinite(gain_db).any():
            modelled_db += floor_db - min_gain_db
            whose = f"{lacks_gain.sum():,} pairs have no signal strength: their"
        else:
            whose = "no signal strength is given: the"
            if options.link_floor_db is None:  # a ratio says nothing of faster rates
                fields["rate_table"] = ((min_gain_db, rate),)
        self.notes.append(
            f"{whose} delivery ratios are the loss, and the radio's error curve was inverted to "
            "give gains, so interference is an estimate"
        )
        if options.link_floor_db is None:
            self.notes.append(
                f"such a pair is a link if it delivers at least {min_ratio:g} (--least-delivery), "
                "and otherwise only interferes"
            )
        return fields | {"gain_db": np.where(lacks_gain, modelled_db.round(6), gain_db)}

    def _with_traffic(
        self, nodes: list[Fields], aliases: dict[str, str], default_backlog: int
    ) -> list[Fields]:
        options, ids = self.options, [node["id"] for node in nodes]
        known = aliases | dict(zip(ids, ids))
        wanted = [cells.identifier(text) for text in options.gateways]
        if unknown := [name for name in wanted if name not in known]:
            raise InputError(
                f"the gateway {shown(unknown[0])} is not a node. Nodes: {listed(ids)}."
            )
        gateways = {known[name] for name in wanted} or {n["id"] for n in nodes if n.get("gateway")}
        if not gateways:
            raise InputError(f"there is no gateway. Name one with --gateway. Nodes: {listed(ids)}.")
        if len(gateways) == len(ids):
            raise InputError(f"there is no router: every node is a gateway. Nodes: {listed(ids)}.")

        def settled(node: Fields) -> Fields:
            if node["id"] not in gateways:
                own = node.get("backlog", default_backlog)
                backlog = own if options.backlog is None else options.backlog
                return node | {"gateway": False, "backlog": backlog}
            if node.get("backlog") or node.get("arrivals"):
                self.notes.append(
                    f"the packets of gateway {node['id']} need no slot, and were left out"
                )
            return node | {"gateway": True, "backlog": 0, "arrivals": (), "leaf": False}

        return [settled(node) for node in nodes]


def _metres(length_m: float) -> str:
    return f"{length_m:,.0f} m" if length_m >= 10 else f"{length_m:.2g} m"


def _radio(name: str | Path) -> Radio:
    if str(name) in RADIOS:
        return RADIOS[str(name)]
    if not os.path.exists(name):
        raise InputError(f"--radio {shown(name)} is not {', '.join(RADIOS)} or a file.")
    return read_radio(Source(name))
