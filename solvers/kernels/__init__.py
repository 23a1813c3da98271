"""What the compiled solvers share: arrays, an editable schedule, and the compiler."""
