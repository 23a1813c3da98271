"""From a schedule to what a TSCH stack, or its simulator, is given."""
