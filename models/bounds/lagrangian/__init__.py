"""Certificates that queues cannot be delivered in time. They prune `exact`, and give a cut."""
