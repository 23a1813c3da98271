"""What the compiled solvers share. A *kernel* is a function that Numba compiles to machine code.

The data, in the order in which to read the modules:

- `arrays`: the network and its traffic as plain arrays, with the numbering of radios and queues.
- `working_schedule`: a schedule that is edited link by link. `greedy`, `search`, `reliable` and
  `etx` all build their answers in one.
- `objective_costs`: how the kernels cost each objective.
- `lexicographic_cost`: how two working schedules are compared.

The compiler:

- `decorators`: how a function becomes a kernel, and how to step through one in a debugger.
- `random_numbers`: a random generator for use inside kernels.
- `cache` and `numba_internals`: how machine code is kept on disk between runs.
"""
