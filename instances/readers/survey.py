"""The one path from any format's records to nodes, with their levels or their positions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..._runtime.errors import listed, shown
from .. import limits
from ..loss import Loss
from .measurements.delivery_ratios import ratios_of_matrix
from .measurements.link_rows import link_readings, matrix_ids, matrix_readings
from .measurements.rounds import loss_of
from .measurements.signal_levels import Heard, heard_of
from .nodes.node_rows import Fields, Nodes, nodes_of
from .nodes.positions import in_space
from .options import ReadOptions
from .records import Content, Matrix
from .source import Source


@dataclass(frozen=True)
class Survey:
    """What a file says, before a radio is chosen. It has measurements, or positions.

    A pair that has a delivery ratio in `loss` and no level in `heard` gets its gain from the radio.
    """

    nodes: list[Fields]
    aliases: dict[str, str]
    heard: Heard | None = None
    positions_m: np.ndarray | None = None
    loss: Loss | None = None

    @property
    def has_only_ratios(self) -> bool:
        return self.heard is not None and not np.isfinite(self.heard.level_db).any()


def survey_of(source: Source, content: Content, options: ReadOptions) -> Survey:
    is_measured = content.links is not None or content.matrix is not None
    nodes, aliases = (
        nodes_of(content.nodes, options, not is_measured) if content.nodes else Nodes([], {})
    )
    known = {node["id"]: node for node in nodes}
    if content.links:
        ids, readings, deliveries = link_readings(content.links, options, known, aliases)
        heard = heard_of(readings, len(ids), options)
        loss = deliveries and loss_of(source, ids, deliveries, heard.level_db, options)
    elif content.matrix:
        ids = matrix_ids(source, content.matrix)
        heard, loss = _of_matrix(source, ids, content.matrix, options)
    else:
        _note_look_alikes(source, known)
        return Survey(nodes, aliases, positions_m=in_space(source, nodes))
    _note_look_alikes(source, ids)
    if any("x" in node for node in nodes):
        source.notes.append("the links are the file's own: its positions serve only for pictures")
    if known and (strangers := [node_id for node_id in ids if node_id not in known]):
        source.notes.append(f"in links, but not among the nodes: {listed(strangers)}")
    nodes = [known.get(node_id, {"id": node_id}) for node_id in ids]
    _require_heard_pairs(source, ids, heard, loss)
    return Survey(nodes, aliases, heard, loss=loss)


def _of_matrix(
    source: Source, ids: list[str], matrix: Matrix, options: ReadOptions
) -> tuple[Heard, Loss | None]:
    ratios = ratios_of_matrix(source, matrix, options)
    if ratios is None:
        return heard_of(matrix_readings(source, matrix), len(ids), options), None
    no_levels = Heard(np.full(ratios.shape, -np.inf), is_rssi=False)
    delivers = ratios > 0
    if delivers.sum() > limits.LOSS_SAMPLES:
        raise source.error(
            f"it has more delivery ratios than the limit of {limits.LOSS_SAMPLES:,}."
        )
    if not delivers.any():
        return no_levels, None
    pairs = tuple((ids[i], ids[j]) for i, j in np.argwhere(delivers).tolist())
    return no_levels, Loss(pairs=pairs, ratios=ratios[delivers].round(4)[:, None])


def mean_ratios(ids: Sequence[str], loss: Loss | None) -> np.ndarray:
    """Return the mean delivery ratios as [sender, receiver], with 0 for a pair that has none."""
    index = {node_id: k for k, node_id in enumerate(ids)}
    ratios = np.zeros((len(ids), len(ids)))
    for (sender, receiver), ratio in loss.mean_ratios.items() if loss else ():
        ratios[index[sender], index[receiver]] = ratio
    return ratios


def _require_heard_pairs(source: Source, ids: list[str], heard: Heard, loss: Loss | None) -> None:
    is_heard = np.isfinite(heard.level_db)
    if loss:
        index = {node_id: k for k, node_id in enumerate(ids)}
        if unrated := is_heard.sum() - sum(is_heard[index[a], index[b]] for a, b in loss.pairs):
            source.notes.append(
                f"{unrated:,} pairs have a level and no delivery ratio, "
                "so a replay delivers nothing on them"
            )
        is_heard |= mean_ratios(ids, loss) > 0
    if not is_heard.any():
        why = ", ".join(f"{n:,} skipped: {reason}" for reason, n in source.skipped.items())
        raise source.error(
            f"it holds no gain, and no delivery ratio over 0{f' ({why})' if why else ''}."
        )
    if one_way := np.count_nonzero(is_heard & ~is_heard.T):
        source.notes.append(f"{one_way:,} pairs were heard one way only")
    source.notes.append("a pair never heard counts as no link and no interference")


def _note_look_alikes(source: Source, ids: Iterable[str]) -> None:
    groups = defaultdict(list)
    for node_id in ids:
        is_plain_number = node_id.removesuffix(".0").isdigit()
        groups[
            node_id.lstrip("0").removesuffix(".0") if is_plain_number else node_id.casefold()
        ].append(node_id)
    if alike := [" and ".join(map(shown, own)) for own in groups.values() if own[1:]]:
        source.notes.append(
            f"ids that differ only in case or zeros are different nodes: {listed(alike, 5)}"
        )
