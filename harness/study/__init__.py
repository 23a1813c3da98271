"""Studies: planning their runs, making the runs, and storing the results.

A *run* is one solver on one problem with one seed. A *study* is every combination of some networks,
loads, frame lengths, solvers, formulations and seeds. One run takes this path:

1. `harness/comparison.py` turns the arguments of `compare` into a `Study`.
2. `Study.plan`, in `plan.py`, gives each run its coordinates, its key, and a task for a worker.
3. `Runner.run_study`, in `execution.py`, passes over the runs that the store has under their keys,
   and hands the other tasks to worker processes: see `harness/workers/`.
4. In a worker, `solvers/host/running.py` calls the solver, and has its claims checked.
5. `Store.save_run`, in `store.py`, commits the result to `study.sqlite` as soon as the run ends.
6. `write_run_files`, in `execution.py`, reads all runs back from the store, and `runs_csv.py`
   writes each as one row of `runs.csv`. The report is computed from those runs too.
"""
