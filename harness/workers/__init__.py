"""Worker processes, in which solvers run so that a crash or an overrun cannot take a study along.

The *command* is the process that the user started. A *worker process* is a child of the command,
which does one task after another. A *task* asks for one run of one solver on one problem.

The path of one run, from a study into a worker process and back:

1. `study/plan.py` describes the run as a `Task` (`task.py`), and `study/execution.py` hands all
   tasks to `pool.run_on_workers`. That function has a thread for each `Worker`. On Dask,
   `cluster.run_on_cluster` takes its place, and each thread of Dask's has a `Worker`.
2. The thread calls `Worker.run` (`worker.py`). If need be, this starts a `WorkerProcess`
   (`process.py`). It pickles the task into the standard input of that process.
3. In the worker process, `child.serve` reads the task, loads the solver, and calls `run_solver` of
   `solvers/host/running.py`. That runs the solver, checks the answer, and returns a `Result`.
4. Meanwhile the worker process pickles messages into its standard output (`protocol.py`):

       ENVIRONMENT  the versions and the hardware
       STARTED      imports and compilation are over, so the clock of the time limit starts
       PROGRESS     a better `Result` so far, any number of times
       NOTICE       a line for the user, at any time
       DONE         the final `Result`

5. On DONE, `Worker.run` returns a `FinishedRun`, and the process waits for its next task. If the
   process dies, or DONE is overdue, `Worker.run` kills it and makes the result from the last
   PROGRESS and from the counts in `run_files.py`. The next task then gets a new process.
6. The pool passes the `FinishedRun` to the study, which keeps it in its store.

The other modules support that path. `parent_death_signal` ends a worker process when its command
ends. `environment` describes the machine. `fingerprint` hashes the code that decides a run's
result, so that a stored run is not reused after an edit, and `run_source` lists the files of
meshslot that belong to that code.
"""
