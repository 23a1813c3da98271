"""The formulation verifier, behind `meshslot test-formulation`.

A formulation is right if it admits no invalid schedule, and keeps at least one of the best valid
schedules. The verifier tests that by comparing the formulation with brute force on many small
networks, and with known schedules on a few large ones. Start with `verifier.py`, which runs the
whole test. It uses the other modules in this order:

    small_networks.py          draws the small networks, and simplifies a counterexample
    brute_force_oracle.py      finds the best schedules of a small network, without any model
    probe.py                   holds the formulation's model in HiGHS, and asks questions about it
    counterexample_search.py   seeks a solution of the model that is not a valid schedule
    findings.py                turns the answers on one network into a finding
    large_networks.py          builds the large networks, each around a known schedule
    big_m.py                   seeks a big M that is too small, on those large networks
    strength.py                scores the LP relaxation of a formulation that has passed
    grade_report.py            prints and writes the results
"""
