"""The GA's repair operator, which turns off the genes that break a rule of the radios.

Repair goes through the frame slot by slot, and follows the queues. In each slot it first turns on
the links that a user has forced, and then visits the genes in random order. A gene is turned off if
its link does not exist, is banned by a user, would break (5), (6) or (7) beside the links kept so
far, or would make a leaf relay, or if its sender has nothing to send.

Where the variants leave a choice, repair first tries to save the gene. It switches to a commodity
that waits and is not overdue, and to a free channel. Under one parent, it redirects packets that
are bound for any gateway to the first receiver that the sender has used for such packets.

Every repaired individual therefore meets (5) to (7). Interference is left to the penalty.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE
from ..kernels.decorators import inline_subroutine, kernel, subroutine
from ..kernels.random_numbers import random_below
from .encoding import (
    CHANNEL,
    COMMODITY,
    LEVEL,
    ONE_RADIO,
    OPTION,
    PACKETS,
    RECEIVER,
    SENDER,
    Decoder,
    link_of,
    queue_of,
    receive,
    release_packets,
    send,
    start_frame,
)

NO_OPTION = -1


class FixedLinks(NamedTuple):
    """The activations that a user has fixed to 1 or to 0.

    Attributes:
        forced: A row for each link that must be active: its slot, its sender, its option, and 1 if
            the link may serve any commodity.
        banned: [slot, sender, option]: whether the link must be idle. Empty if no link must.
    """

    forced: np.ndarray
    banned: np.ndarray


@kernel
def repair(decoder: Decoder, fixed: FixedLinks, population: np.ndarray, rng: np.ndarray) -> None:
    """Repair every individual of a population, in place.

    Args:
        decoder: The problem. The links of the slot at hand are kept in `decoder.active[0]`.
        fixed: The activations that a user has fixed, which repair enforces.
        population: [individual, slot, gene].
        rng: The state of the kernels' random generator.
    """
    for genes in population:
        start_frame(decoder)
        next_release = 0
        for t in range(len(genes)):
            next_release, _ = release_packets(decoder, t, next_release)
            for port in range(len(decoder.free)):
                decoder.free[port] = decoder.rules.idle[port]
            count = _activate_forced_links(decoder, fixed, t) if len(fixed.forced) else 0
            count = _activate_usable_links(decoder, fixed, genes[t], t, count, rng)
            _write_genes(decoder, genes[t], decoder.active[0], count)


@inline_subroutine
def _activate_usable_links(
    decoder: Decoder, fixed: FixedLinks, genes: np.ndarray, t: int, count: int, rng: np.ndarray
) -> int:
    """Turn off all genes of a slot, activate the links that may stay, and return the new count."""
    unvisited = decoder.unvisited
    digits = decoder.coding.digits
    rules = decoder.rules
    has_alternatives = len(digits) > len(decoder.parent) or rules.one_parent
    remaining = 0
    for position in range(len(genes)):
        unvisited[remaining] = position  # a silent gene's position is overwritten by the next one
        if genes[position] != 0:
            remaining += 1
    while remaining:
        pick = random_below(rng, remaining)
        position = unvisited[pick]
        remaining -= 1
        unvisited[pick] = unvisited[remaining]
        i, option = link_of(decoder.coding, position, genes[position])
        genes[position] = 0
        if has_alternatives:
            option = _nearest_usable_option(decoder, t, i, option)
            if option == NO_OPTION:
                continue
        j = digits[option, RECEIVER]
        # `&` tests all three at once, which is faster here than a branch for each.
        is_usable = (
            (_free_at_both_ends(decoder, i, j) != 0)
            & (decoder.queue[queue_of(decoder, option, i)] > 0)
            & (rules.rate[digits[option, LEVEL], i, j] > 0)
        )
        if rules.has_leaves and decoder.traffic.closed[queue_of(decoder, option, j)]:
            continue
        if is_usable and not (len(fixed.banned) and fixed.banned[t, i, option]):
            _activate(decoder, count, i, option)
            count += 1
    return count


@inline_subroutine
def _free_at_both_ends(decoder: Decoder, i: int, j: int) -> int:
    """Return a number whose low bits are the channels on which node i can still send to node j."""
    return int(decoder.free[i] & decoder.free[decoder.rules.receiving_offset + j])


@subroutine
def _nearest_usable_option(decoder: Decoder, t: int, i: int, option: int) -> int:
    """Change an option's commodity, receiver and channel where needed, or return `NO_OPTION`."""
    coding = decoder.coding
    option = _option_with_waiting_commodity(decoder, t, i, option)
    if option == NO_OPTION:
        return NO_OPTION
    if _must_go_to_parent(decoder, option) and decoder.parent[i] != NO_NODE:
        option += decoder.parent[i] - coding.digits[option, RECEIVER]
    free_channels = _free_at_both_ends(decoder, i, coding.digits[option, RECEIVER]) % ONE_RADIO
    if free_channels == 0:
        return NO_OPTION
    while not (free_channels >> coding.digits[option, CHANNEL]) & 1:
        option = (option + coding.place_values[CHANNEL]) % len(coding.digits)
    return option


@inline_subroutine
def _option_with_waiting_commodity(decoder: Decoder, t: int, i: int, option: int) -> int:
    """From the option's commodity on, find one that node i holds and that is not overdue."""
    deadline = decoder.traffic.deadline
    first = decoder.coding.digits[option, COMMODITY]
    for step in range(len(deadline)):
        k = (first + step) % len(deadline)
        if decoder.queue[k * len(decoder.parent) + i] > 0 and t < deadline[k]:
            return int(option + (k - first) * decoder.coding.place_values[COMMODITY])
    return NO_OPTION


@inline_subroutine
def _must_go_to_parent(decoder: Decoder, option: int) -> bool:
    k = decoder.coding.digits[option, COMMODITY]
    return bool(decoder.rules.one_parent and decoder.traffic.upward[k])


@subroutine
def _activate_forced_links(decoder: Decoder, fixed: FixedLinks, t: int) -> int:
    """Activate the links that a user has forced in slot t, and return their number.

    Of two forced links that need one radio, the second stays idle, and the penalty counts that.
    """
    digits = decoder.coding.digits
    count = 0
    for forced in fixed.forced:
        slot = forced[0]
        i = forced[1]
        option = forced[2]
        serves_any_commodity = forced[3]
        free_channels = _free_at_both_ends(decoder, i, digits[option, RECEIVER])
        if slot == t and (free_channels >> digits[option, CHANNEL]) & 1:
            if serves_any_commodity:
                with_packets = _option_with_waiting_commodity(decoder, t, i, option)
                if with_packets != NO_OPTION:
                    option = with_packets
            _activate(decoder, count, i, option)
            count += 1
    return count


@inline_subroutine
def _activate(decoder: Decoder, count: int, i: int, option: int) -> None:
    """Take a radio and the channel at both ends of a link, and send the link's packets."""
    j = decoder.coding.digits[option, RECEIVER]
    channel = decoder.coding.digits[option, CHANNEL]
    for port in (i, decoder.rules.receiving_offset + j):
        still_free = decoder.free[port] - (1 << channel) - ONE_RADIO
        # Without a free radio, a free channel is of no use.
        decoder.free[port] = still_free if still_free >= ONE_RADIO else 0
    if _must_go_to_parent(decoder, option) and decoder.parent[i] == NO_NODE:
        decoder.parent[i] = j
    send(decoder, decoder.active[0, count], i, option)


@inline_subroutine
def _write_genes(decoder: Decoder, genes: np.ndarray, links: np.ndarray, count: int) -> None:
    """Turn on the genes of the active links, and let the receivers have the links' packets."""
    coding = decoder.coding
    if decoder.rules.has_several_radios:
        _resend_lowest_channel_first(decoder, links, count)
    for e in range(count):
        receive(decoder, links[e])
        position = coding.first_gene[links[e, SENDER]]
        if coding.by_link:
            genes[position + links[e, OPTION]] = 1
        else:
            while genes[position]:  # this radio is taken, so try the sender's next one
                position += 1
            genes[position] = 1 + links[e, OPTION]


@subroutine
def _resend_lowest_channel_first(decoder: Decoder, links: np.ndarray, count: int) -> None:
    """Send the slot's packets again in the order of the channels, as the checker does.

    The channel is an option's highest digit, so an insertion sort by option gives that order.
    """
    for e in range(count):
        i = links[e, SENDER]
        option = links[e, OPTION]
        decoder.queue[queue_of(decoder, option, i)] += links[e, PACKETS]
        place = e
        while place and links[place - 1, OPTION] > option:
            links[place, SENDER] = links[place - 1, SENDER]
            links[place, OPTION] = links[place - 1, OPTION]
            place -= 1
        links[place, SENDER] = i
        links[place, OPTION] = option
    for e in range(count):
        send(decoder, links[e], links[e, SENDER], links[e, OPTION])
