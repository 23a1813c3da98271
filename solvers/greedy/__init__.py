"""`greedy`, the baseline: shortest-path routing, and slots that are filled one after the other.

`routing` fixes each packet's path. `slot_filling` builds a schedule along those paths, and is the
place to start reading. `solver` tries several such schedules and returns the best. `search` uses
both modules for its first schedule.
"""

from .solver import Greedy

__all__ = ["Greedy"]
