"""An exact solver that learns clauses. docs/learning.md has its model and rules.

    literals      how variables, bounds and literals are numbered
    state         the solver's memory, field by field
    trail         reading and tightening bounds
    clauses, pairs, stacks, prices    the rules, each with the reasons that it gives
    propagation   runs the rules, and takes events back
    analysis      turns a conflict into a clause
    branching     what to decide next
    recording, log    the proof, where one is asked for
    loop          the one compiled entry
    model, solver the Python side: writing a task into memory, and driving the loop

In compiled code, `s` is the solver's memory.
"""
