"""Formulations as students hand them in: right, subtly wrong, and broken."""

import os
import time

import pyomo.environ as pyo


def sent(m, i, t):
    return sum(m.x[e, t] for e in m.out_of[i])


def everyone_loaded_sends(m):
    @m.Constraint(m.routers)
    def sends(m, i):
        if not m.instance.node(i).backlog:
            return pyo.Constraint.Skip
        return sum(sent(m, i, t) for t in m.slots) >= 1


def first_slot_is_used(m):
    """Only a shift of the whole schedule is lost."""
    m.prompt = pyo.Constraint(expr=sum(m.x[e, 0] for e in m.links) >= 1)


def everyone_sends(m):
    m.sends = pyo.Constraint(m.routers, rule=lambda m, i: sum(sent(m, i, t) for t in m.slots) >= 1)


def one_delivery_a_slot(m):
    """Wrong with two gateways."""

    @m.Constraint(m.slots)
    def delivers(m, t):
        return sum(m.x[e, t] for g in m.gateways for e in m.into[g]) <= 1


def at_most_two_links(m):
    m.two = pyo.Constraint(m.slots, rule=lambda m, t: sum(m.x[e, t] for e in m.links) <= 2)


def one_next_hop(m):
    m.hop = pyo.Var(m.links, domain=pyo.Binary)
    m.on_hop = pyo.Constraint(m.links, m.slots, rule=lambda m, e, t: m.x[e, t] <= m.hop[e])
    m.one = pyo.Constraint(m.routers, rule=lambda m, i: sum(m.hop[e] for e in m.out_of[i]) <= 1)


def gateways_are_served_directly(m):
    """A router with a best-rate link to a gateway uses no other."""
    for i in m.routers:
        if any(e.receiver in m.gateways and m.rate[e] == m.best_rate[i] for e in m.out_of[i]):
            for e in (e for e in m.out_of[i] if e.receiver not in m.gateways):
                for t in m.slots:
                    m.x[e, t].fix(0)


def ties_clash(m):
    """Wrong only when a link is exactly on its threshold."""
    m.clash = pyo.ConstraintList()
    for e in m.links:
        for f in (f for f, share in m.harm[e].items() if share > 0.999999):
            for t in m.slots:
                m.clash.add(m.x[e, t] + m.x[f, t] <= 1)


def may_hold_back(m):
    m.full_rate.deactivate()


def pairs_only(m):
    m.sir.deactivate()
    m.clash = pyo.ConstraintList()
    for e in m.links:
        for f in (f for f, share in m.harm[e].items() if share > 1.000001):
            for t in m.slots:
                m.clash.add(m.x[e, t] + m.x[f, t] <= 1)


def late_start(m):
    for e in m.links:
        m.x[e, 0].fix(0)


def raises(m):
    m.oops = pyo.Constraint(m.slots, rule=lambda m, t: m.x["nobody", t] <= 1)


def hangs(m):
    time.sleep(1000)


def dies(m):
    os._exit(7)


def whole(instance, T):
    """Its own names, with links as pairs of ids and one pick for each side of the min."""
    rate = {
        (e.sender, e.receiver): r for e, r in instance.links.items() if e.sender in instance.routers
    }
    total, index, gamma = instance.total, instance.index, 10 ** (instance.sir_db / 10)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(rate), range(T), domain=pyo.Binary)
    m.moved = pyo.Var(list(rate), range(T), domain=pyo.NonNegativeIntegers, bounds=(0, total))
    m.all_of_it = pyo.Var(list(rate), range(T), domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    queue = {node.id: node.backlog for node in instance.nodes}

    def gain(i, j):
        return 10 ** (instance.gain_db[index[i], index[j]] / 10)

    for t in range(T):
        for (i, j), r in rate.items():
            x, moved, all_of_it = m.x[i, j, t], m.moved[i, j, t], m.all_of_it[i, j, t]
            m.rows.add(moved <= r * x)
            m.rows.add(moved <= queue[i])
            m.rows.add(moved >= r * (x - all_of_it))
            m.rows.add(moved >= queue[i] - total * (1 - all_of_it))
            heard = sum(
                min(2, gamma * gain(k, j) / gain(i, j)) * m.x[k, h, t] for k, h in rate if k != i
            )
            m.rows.add(heard <= 1 + 1e-9 + 2 * len(index) * (1 - x))
        for n in index:
            if touching := [m.x[i, j, t] for i, j in rate if n in (i, j)]:
                m.rows.add(sum(touching) <= 1)
            queue[n] += sum(((n == j) - (n == i)) * m.moved[i, j, t] for i, j in rate)
    m.rows.add(sum(queue[g] for g in instance.gateways) >= total)
    return m


def without_x(instance, T):
    return pyo.ConcreteModel()


# Each of these gives a function that is right but for its big M, which is a constant.


def queue_m(constant):
    def cut(m):
        m.whole_queue.deactivate()

        @m.Constraint(m.routers, m.slots)
        def mine(m, i, t):
            kept = m.q[i, t] - sum(m.flow[e, t] for e in m.out_of[i])
            return kept <= constant * (1 - m.drains[i, t])

    return cut


def rate_m(constant):
    def cut(m):
        m.mine = pyo.Constraint(
            m.links, m.slots, rule=lambda m, e, t: m.flow[e, t] <= constant * m.x[e, t]
        )

    return cut


def unused_rate_m(constant):
    def cut(m):
        @m.Constraint(m.routers, m.slots)
        def mine(m, i, t):
            unused = sum(m.rate[e] * m.x[e, t] - m.flow[e, t] for e in m.out_of[i])
            return unused <= constant * m.drains[i, t]

    return cut


def slots_m(constant):
    def cut(m):
        m.used = pyo.Var(m.links, domain=pyo.Binary)
        m.mine = pyo.Constraint(
            m.links, rule=lambda m, e: sum(m.x[e, t] for t in m.slots) <= constant * m.used[e]
        )

    return cut


def senders_m(constant):
    def cut(m):
        @m.Constraint(m.links, m.slots)
        def mine(m, e, t):
            harm = sum(share * m.x[f, t] for f, share in m.harm[e].items())
            return harm <= 1 + constant * (1 - m.x[e, t])

    return cut


def gain_m(constant):
    def cut(m):
        gain_db, index = m.instance.gain_db, m.instance.index

        def ratio(f, e):
            heard_db, own_db = (gain_db[index[g.sender], index[e.receiver]] for g in (f, e))
            return 10 ** ((heard_db - own_db + m.instance.sir_db) / 10)

        @m.Constraint(m.links, m.slots)
        def mine(m, e, t):
            harm = sum(ratio(f, e) * m.x[f, t] for f in m.harm[e])
            return harm <= 1 + 1e-9 + constant * (1 - m.x[e, t])

    return cut


def hops_m(constant):
    def cut(m):
        m.used = pyo.Var(m.links, domain=pyo.Binary)
        m.depth = pyo.Var(m.nodes, bounds=(0, None))
        m.uses = pyo.Constraint(m.links, m.slots, rule=lambda m, e, t: m.x[e, t] <= m.used[e])
        m.root = pyo.Constraint(m.gateways, rule=lambda m, g: m.depth[g] == 0)
        m.mine = pyo.Constraint(m.routers, rule=lambda m, i: m.depth[i] <= constant)

        @m.Constraint(m.links)
        def deeper(m, e):
            step = m.depth[e.sender] - m.depth[e.receiver]
            return step >= 1 - (constant + 1) * (1 - m.used[e])

    return cut


def largest_backlog_as_m(m):
    """A relay can hold more than any one backlog."""
    queue_m(max(node.backlog for node in m.instance.nodes))(m)


def queue_m_of_30(m):
    queue_m(30)(m)
