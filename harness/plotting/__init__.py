"""Matplotlib figures of studies and of single schedules.

The docstring of `harness/analysis` defines *view*, *panel*, *series* and *sample unit*. A function
named `plot_...` returns a whole figure, and one named `draw_...` adds to axes that it is given.

`FIGURES` in `report/files.py` lists the figures of a study. Start reading at `plots`.

- `plots` compares the solvers by a quantity. It draws with `sweep_plots` along a sweep, and with
  `set_plots` over a set of instances.
- `profile_plots` draws performance profiles, and the runs solved over time.
- `progress_plot` follows single runs, second by second.

These modules hold what those figures share: `panels` the grid of panels, `markers` the symbols for
unfinished runs, `axes` the scales, and `figures` the style, the legend and the files.

Two figures show a single schedule: `schedule` its routes, slots and queues, with the nodes where
`placement` puts them, and `replay_plot` what the schedule delivers on lossy links.

No module uses pyplot, so drawing needs no display and leaves no global state.
"""
