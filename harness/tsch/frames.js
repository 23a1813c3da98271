// For TSCH-Sim. It plays the slotframe of `plan` many times, each with new packets and the next
// sweep's delivery ratios. A packet that has not arrived when its frame ends counts as lost.
const { network, constants } = state;

function gatewayOf(id) {
  while (plan.parents[id]) id = plan.parents[id];
  return id;
}

function install() {
  for (const node of network.nodes.values()) {
    node.slotframes = [];
    node.add_slotframe(0, "meshslot", plan.length);
    node.timeslots_to_skip = 0;
    if (plan.parents[node.id]) node.add_route(gatewayOf(node.id), plan.parents[node.id]);
  }
  for (const [id, slot, offset, neighbour, sends] of plan.cells) {
    const node = network.get_node(id);
    const option = sends ? constants.CELL_OPTION_TX : constants.CELL_OPTION_RX;
    node.add_cell(node.slotframes[0], option, constants.CELL_TYPE_NORMAL, neighbour, slot, offset);
  }
}

function begin(frame) {
  if (frame === 0) install();
  for (const node of network.nodes.values()) {
    for (const neighbour of node.neighbors.values()) neighbour.queue.length = 0;
    node.recent_link_layer_seqnums = [];
  }
  for (const [from, to, sweeps] of plan.sweeps) {
    const ratios = sweeps[Math.floor((frame * sweeps.length) / plan.frames)];
    network.get_link(from, to).link_quality = Object.fromEntries(
      plan.channels.map((channel, hop) => [channel, ratios[hop]]),
    );
  }
}

function generate(id, count) {
  const node = network.get_node(id);
  for (let k = 0; k < count; k++) {
    const packet = new state.pkt.Packet(node, gatewayOf(id), 50);
    packet.seqnum = ++node.seqnum_generator;
    node.add_app_packet(packet);
  }
}

function report() {
  let [sent, arrived] = [0, 0];
  for (const node of network.nodes.values()) {
    sent += node.stats_app_num_tx;
    arrived += node.stats_app_num_endpoint_rx;
    node.slotframes[0].cells = [];
  }
  const share = (sent ? (100 * arrived) / sent : 100).toFixed(2);
  console.log(`meshslot: ${arrived} of ${sent} packets arrived within their frame (${share}%)`);
}

function atSlot(slot) {
  return (frame) => {
    if (slot === 0) begin(frame);
    for (const [id, born, count] of plan.packets) if (born === slot) generate(id, count);
  };
}

const callbacks = { [(plan.frames + 1) * plan.length]: report };
for (const slot of new Set([0, ...plan.packets.map((packet) => packet[1])])) {
  const act = atSlot(slot);
  for (let frame = 0; frame < plan.frames; frame++) {
    callbacks[(frame + 1) * plan.length + slot] = () => act(frame);
  }
}
return callbacks;
