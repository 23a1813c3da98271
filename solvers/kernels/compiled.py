"""Other names for the contents of `decorators` and `random_numbers`."""

# ruff: noqa: I001
from .decorators import as_int64 as wide  # noqa: F401 RENAMED
from .decorators import fastmath_kernel as rough_kernel  # noqa: F401 RENAMED
from .decorators import inline_subroutine as inlined  # noqa: F401 RENAMED
from .decorators import kernel  # noqa: F401 RENAMED
from .decorators import lowest_bit  # noqa: F401 RENAMED
from .decorators import subroutine as part  # noqa: F401 RENAMED
from .random_numbers import hash_word as mixed  # noqa: F401 RENAMED
from .random_numbers import new_random_state as generator  # noqa: F401 RENAMED
from .random_numbers import random_below as below  # noqa: F401 RENAMED
from .random_numbers import random_bits as bits  # noqa: F401 RENAMED
from .random_numbers import random_uniform as uniform  # noqa: F401 RENAMED
