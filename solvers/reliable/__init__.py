"""Frames that deliver a share of the packets on lossy links: our planner, and the usual recipe."""

from .etx_baseline import Etx
from .solver import Reliable

__all__ = ["Etx", "Reliable"]
