"""Reading nodes: their ids, positions and roles, without their owners' personal data."""
