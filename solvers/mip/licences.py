"""Turning a commercial library's licence errors into the status `unsupported`, with advice.

The libraries share no type of exception for this, so a licence error is recognised by its text.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ...instances import MeshslotError, UnsupportedError

# The name of each commercial solver, and the Python package that holds it.
COMMERCIAL_PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress"}
FREE_SOLVERS = "or use highs or scip, which need no licence"

_GUROBI_NO_LICENSE = 10009  # an error number; not all of its messages name the licence
_ABOUT_A_LICENCE = re.compile(r"licen[cs]|Community Edition", re.IGNORECASE)
_ABOUT_A_SIZE_LIMIT = re.compile(r"size.limit|too many rows", re.IGNORECASE)


@contextmanager
def licence_errors_as_unsupported(solver: str) -> Iterator[None]:
    """Give advice in place of a library's error about its licence. Other errors pass unchanged.

    Args:
        solver: A key of `COMMERCIAL_PACKAGES`. For any other solver, no error is changed.

    Yields:
        Nothing. The library is to be called inside the `with` block.

    Raises:
        UnsupportedError: If the licence is expired, missing, invalid or too small for the model.
    """
    try:
        yield
    except MeshslotError:
        raise
    except Exception as error:
        text = " ".join(str(error).split()).rstrip(".")
        has_gurobis_number = getattr(error, "errno", None) == _GUROBI_NO_LICENSE
        is_too_large = _ABOUT_A_SIZE_LIMIT.search(text)
        is_about_the_licence = has_gurobis_number or is_too_large or _ABOUT_A_LICENCE.search(text)
        if solver not in COMMERCIAL_PACKAGES or not is_about_the_licence:
            raise
        if is_too_large:
            raise UnsupportedError(
                f"The model is too large for the licence of {solver}. Install a full licence, "
                f"{FREE_SOLVERS}."
            ) from None
        package = COMMERCIAL_PACKAGES[solver]
        raise UnsupportedError(
            f'{solver} has no valid licence: "{text}". If you use the free licence that comes '
            f"with {package}, upgrade to get a new one: pip install --upgrade {package}. "
            f"Otherwise install or renew your own licence, {FREE_SOLVERS}."
        ) from None
