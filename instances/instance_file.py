"""Writing an instance as JSON, one node, flow or row of gains a line."""

import json
import math
from pathlib import Path

from .._runtime.atomic_files import write_text
from .network import Instance

FORMAT = "meshslot-instance/1"


def instance_to_json(instance: Instance) -> str:
    def dump(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    fields = instance.model_dump(exclude={"gain_db", "loss"}, exclude_defaults=True, by_alias=True)
    nodes = [dump(node) for node in fields.pop("nodes")]
    flows = [dump(flow) for flow in fields.pop("flows", ())]
    rows = [dump([None if g == -math.inf else g for g in r.tolist()]) for r in instance.gain_db]
    head = {"format": FORMAT, "name": instance.name} | fields
    entries = [f' "{key}": {dump(value)}' for key, value in head.items()]
    for key, lines in (("nodes", nodes), ("flows", flows), ("gain_db", rows)):
        entries += [f' "{key}": [\n  ' + ",\n  ".join(lines) + "\n ]"] * bool(lines)
    if loss := instance.loss:
        parts = [f'  "channels": {dump(loss.channels)}', f'  "pairs": {dump(loss.pairs)}']
        for key, table in (("ratios", loss.ratios), ("fades_db", loss.fades_db)):
            if table is not None:
                lines = [json.dumps(row, separators=(",", ":")) for row in table.tolist()]
                parts.append(f'  "{key}": [\n   ' + ",\n   ".join(lines) + "\n  ]")
        entries.append(' "loss": {\n' + ",\n".join(parts) + "\n }")
    return "{\n" + ",\n".join(entries) + "\n}\n"


def save(instance: Instance, path: str | Path) -> None:
    write_text(path, instance_to_json(instance))


def instance_from_json(text: str) -> Instance:
    """Only for what `instance_to_json` wrote. Users' files go through the readers."""
    return Instance(**{key: value for key, value in json.loads(text).items() if key != "format"})
