"""The statistics of a study: what its runs add up to, as numbers and as sentences.

`harness/report` lays the results out as tables and files, and `harness/plotting` draws them. All
three packages use these terms:

- A *run* is one solver's attempt at one problem, with one formulation and one seed. `Run.cell`
  holds these coordinates. A run is *solved* (`Run.decided`) if it answered its question in full.
- A *problem* is a network with its traffic, together with the frame length T that was asked for.
- A *question* is what a run was asked: to decide whether a schedule of T slots exists, to find the
  shortest frame, or to optimise an objective in T slots.
- A *view* holds all the runs that were asked one question. A report has a section for each view,
  and most studies have only one.
- A *sweep* is the range of T, or of the load, that a view covers. A view without a sweep is a *set
  of instances*.
- A *panel* is the part of a sweep that has one network size and, along T, one load. Each panel gets
  its own tables and its own plot in a figure. A set of instances is a single panel.
- A *series* is the runs of one solver under one formulation: a line in a plot, or a row in a
  table. Where the code compares "solvers", it compares series.
- A *sample unit* is what intervals and tests treat as one independent observation. It is an
  instance, or a seed if the view has only one instance.
- *Effort* is a count of a solver's own steps, such as simplex iterations.
- A *mark* is a sign that warns of unfinished runs within a number: "≥" before a lower bound, and
  "*" after any other such number. In a figure, a *marker* gives the same warning.

Start reading at `views.views_of`, which turns a study's runs into views. The modules build on each
other in this order:

1. Single runs: `endings` says how a run ended, and `measures` takes numbers from runs.
2. Views: `common_limits` cuts the runs of a problem back to one time limit, `scores` computes their
   primal gaps and primal integrals, `labels` names them, and `views` groups them.
3. Statistics: `quantities` lists what solvers are compared by, and averages it with the confidence
   intervals of `estimates`. `pairwise_tests` compares solvers by the test in `signed_ranks`.
   `wins` counts wins and ties, and `subsets` selects the usual subsets of a benchmark.
4. Text: `finding` opens a report, `text_summary` adds details, and `scope` states what the numbers
   rest on. `formatting` writes their numbers.

Three modules read a study's runs directly, without views: `disagreements`, `same_models` and
`lossy_delivery`.
"""
