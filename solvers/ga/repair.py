"""Repair: genes are visited in random order, and one that breaks (5) to (7) is turned off.

So is one with nothing to send, and one that would make a leaf relay. Where a variant gives a gene
other digits, they are tried first: the sender's parent, a free channel, a commodity that waits.
Interference is left to the penalty.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import below, inlined, kernel, part
from .encoding import (
    A_RADIO,
    CHANNEL,
    COMMODITY,
    LEVEL,
    OPTION,
    PACKETS,
    RECEIVER,
    SENDER,
    Decoder,
    admit,
    link_of,
    queue_of,
    receive,
    send,
    start_frame,
)

OFF = -1


class Pins(NamedTuple):
    """Variables that a user has fixed."""

    forced: np.ndarray  # rows of slot, sender, option, and 1 if any commodity will do
    banned: np.ndarray  # [slot, sender, option]. Empty if none is


@kernel
def repair(decoder: Decoder, pins: Pins, population: np.ndarray, rng: np.ndarray) -> None:
    for genes in population:
        start_frame(decoder)
        birth = 0
        for t in range(len(genes)):
            birth = admit(decoder, t, birth)[0]
            for side in range(len(decoder.free)):
                decoder.free[side] = decoder.radios.idle[side]
            count = _forced(decoder, pins, t) if len(pins.forced) else 0
            count = _chosen(decoder, pins, genes[t], t, count, rng)
            _write(decoder, genes[t], decoder.active[0], count)


@inlined
def _chosen(
    decoder: Decoder, pins: Pins, genes: np.ndarray, t: int, count: int, rng: np.ndarray
) -> int:
    """Turns all genes off, and activates the links of those that may stay."""
    order, digits, radios = decoder.order, decoder.coding.digits, decoder.radios
    has_choices = len(digits) > len(decoder.parent) or radios.one_parent
    left = 0
    for g in range(len(genes)):
        order[left] = g
        left += genes[g] != 0
    while left:
        pick = below(rng, left)
        left -= 1
        g, order[pick] = order[pick], order[left]
        i, option = link_of(decoder.coding, g, genes[g])
        genes[g] = 0
        if has_choices:
            option = _mended(decoder, t, i, option)
            if option == OFF:
                continue
        j = digits[option, RECEIVER]
        is_usable = (
            (decoder.free[i] & decoder.free[radios.hearing_side + j] != 0)
            & (decoder.queue[queue_of(decoder, option, i)] > 0)
            & (radios.rate[digits[option, LEVEL], i, j] > 0)
        )
        if radios.has_leaves and decoder.traffic.closed[queue_of(decoder, option, j)]:
            continue
        if is_usable and not (len(pins.banned) and pins.banned[t, i, option]):
            _activate(decoder, count, i, option)
            count += 1
    return count


@part
def _mended(decoder: Decoder, t: int, i: int, option: int) -> int:
    coding, radios = decoder.coding, decoder.radios
    option = _with_a_waiting_commodity(decoder, t, i, option)
    if option == OFF:
        return OFF
    if _follows_a_parent(decoder, option) and decoder.parent[i] != -1:
        option += decoder.parent[i] - coding.digits[option, RECEIVER]
    shared = decoder.free[i] & decoder.free[radios.hearing_side + coding.digits[option, RECEIVER]]
    if shared % A_RADIO == 0:
        return OFF
    while not shared >> coding.digits[option, CHANNEL] & 1:
        option = (option + coding.place_values[CHANNEL]) % len(coding.digits)
    return option


@inlined
def _with_a_waiting_commodity(decoder: Decoder, t: int, i: int, option: int) -> int:
    """The option's own, or else the next in turn that the sender holds and that is not overdue."""
    deadline, own = decoder.traffic.deadline, decoder.coding.digits[option, COMMODITY]
    for step in range(len(deadline)):
        k = (own + step) % len(deadline)
        if decoder.queue[k * len(decoder.parent) + i] > 0 and t < deadline[k]:
            return int(option + (k - own) * decoder.coding.place_values[COMMODITY])
    return OFF


@inlined
def _follows_a_parent(decoder: Decoder, option: int) -> bool:
    k = decoder.coding.digits[option, COMMODITY]
    return bool(decoder.radios.one_parent and decoder.traffic.upward[k])


@part
def _forced(decoder: Decoder, pins: Pins, t: int) -> int:
    """Of two that break a rule of the radios, the second is left to the penalty."""
    digits, count = decoder.coding.digits, 0
    for row in pins.forced:
        i, option = row[1], row[2]
        shared = (
            decoder.free[i] & decoder.free[decoder.radios.hearing_side + digits[option, RECEIVER]]
        )
        if row[0] == t and shared >> digits[option, CHANNEL] & 1:
            waiting = _with_a_waiting_commodity(decoder, t, i, option) if row[3] else OFF
            _activate(decoder, count, i, option if waiting == OFF else waiting)
            count += 1
    return count


@inlined
def _activate(decoder: Decoder, count: int, i: int, option: int) -> None:
    j, channel = decoder.coding.digits[option, RECEIVER], decoder.coding.digits[option, CHANNEL]
    for side in (i, decoder.radios.hearing_side + j):
        rest = decoder.free[side] - (1 << channel) - A_RADIO
        decoder.free[side] = rest if rest >= A_RADIO else 0
    if _follows_a_parent(decoder, option) and decoder.parent[i] == -1:
        decoder.parent[i] = j
    send(decoder, decoder.active[0, count], i, option)


@inlined
def _write(decoder: Decoder, genes: np.ndarray, links: np.ndarray, count: int) -> None:
    """Turns on the genes of the active links, and lets their packets arrive."""
    coding = decoder.coding
    if decoder.radios.several:
        _lowest_channel_first(decoder, links, count)
    for a in range(count):
        receive(decoder, links[a])
        g = coding.first_gene[links[a, SENDER]]
        if coding.by_link:
            genes[g + links[a, OPTION]] = 1
        else:
            while genes[g]:  # the sender's next radio
                g += 1
            genes[g] = 1 + links[a, OPTION]


@part
def _lowest_channel_first(decoder: Decoder, links: np.ndarray, count: int) -> None:
    """Sorts the links by option, whose highest digit is the channel, and sends them anew."""
    for a in range(count):
        i, option, b = links[a, SENDER], links[a, OPTION], a
        decoder.queue[queue_of(decoder, option, i)] += links[a, PACKETS]
        while b and links[b - 1, OPTION] > option:
            links[b, SENDER], links[b, OPTION] = links[b - 1, SENDER], links[b - 1, OPTION]
            b -= 1
        links[b, SENDER], links[b, OPTION] = i, option
    for a in range(count):
        send(decoder, links[a], links[a, SENDER], links[a, OPTION])
