"""The conformance kit: what every solver must do, whoever wrote it.

Start with `kit.py`, which has the checks. `cases.py` has the networks on which they run.
"""

from .kit import assert_conforms, run_checks

__all__ = ["assert_conforms", "run_checks"]
