"""A replay on measured loss, one packet and one run at a time. Every rate must be 1."""

import random
from collections import deque

HOPPING = [16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21]


def plain_replay(instance, schedule, runs):
    rng, loss = random.Random(0), instance.loss
    rows = {pair: k for k, pair in enumerate(loss.pairs)}

    def reading(sender, listener, column):
        row = rows.get((sender, listener))
        if row is None or not loss.ratios[row, column]:
            return 0, 0
        level = instance.gain_db[instance.index[sender], instance.index[listener]]
        return loss.ratios[row, column], 10 ** ((level + loss.fades_db[row, column]) / 10)

    def through(cells):
        for sender, listener, column in cells:
            ratio, power = reading(sender, listener, column)
            others = [s for s, _, c in cells if c == column and s != sender]
            noise = sum(reading(s, listener, column)[1] for s in others)
            if power * (1 + 1e-9) >= noise * 10 ** (instance.sir_db / 10) and rng.random() < ratio:
                yield sender, listener, column

    arrived = 0
    for run in range(runs):
        first, phase = run % loss.sweeps * len(loss.channels), rng.randrange(16)
        queues = {n.id: deque((n.id, k) for k in range(n.backlog)) for n in instance.nodes}
        seen = set()
        for t, slot in enumerate(schedule):
            cells = [
                (
                    e.sender,
                    e.receiver,
                    first + loss.channels.index(HOPPING[(phase + t + e.channel) % 16]),
                )
                for e in slot
                if queues[e.sender]
            ]
            heard = list(through(cells))
            for sender, receiver, _ in heard:
                if (copy := (queues[sender][0], receiver)) not in seen:
                    seen.add(copy)
                    queues[receiver].append(queues[sender][0])
            for _, sender, _ in through([(b, a, column) for a, b, column in heard]):
                queues[sender].popleft()
        arrived += len({packet for gateway in instance.gateways for packet in queues[gateway]})
    return arrived / runs / instance.total
