"""The conformance kit: what every solver must do, whoever wrote it."""

from .kit import assert_conforms, run_checks

__all__ = ["assert_conforms", "run_checks"]
