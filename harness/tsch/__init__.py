"""The TSCH export: from a schedule to what a TSCH network stack, or its simulator, is given.

Time-slotted channel hopping (TSCH) is the mode of IEEE 802.15.4 in which nodes repeat a
*slotframe* of slots. A *cell* is one slot at one channel offset, in which a node sends to, or
receives from, one neighbour.

Start with `cells`, whose `Slotframe` turns a schedule into each node's cells and writes them as
CSV. `tsch_sim` writes the same slotframe for the simulator TSCH-Sim, where `frames.js` plays it.
"""
