"""What people read: tables, plots and the HTML report."""

from ..._runtime.lazy_exports import keep_importable

keep_importable(__name__, "schedule", "..plotting.schedule")
