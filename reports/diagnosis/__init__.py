"""Why a run failed. A finding explains a verdict, and never changes one.

The method is nonlinear least squares with model selection. Each possible cause of the failure is one parameter of a
model of the recorded traces. Sets of causes are fitted, and ranked by their misfit plus a penalty for each cause. A set
is accepted if its residual is within the tolerance, or looks like the discretisation error of a correct solver. See
docs/diagnosis.md.

findings             the entry point: runs the steps of a diagnosis, and records the findings
echo_traces          the traces to fit when the echo of cylinders is part of the verdict
observations         the recorded traces, thinned and scaled for fitting
causes               the faults that a run may have, each with one parameter
candidates           which causes to try on a run, and the extra penalty of the less common ones
nearby_problems      the exact traces of the stated problem with its parameters perturbed
prediction           the traces that a set of causes predicts
discretisation       a model of a correct solver's discretisation error, and a filter that suppresses it
fits                 the least-squares fit of one set of causes to all the traces
residual_checks      whether the residual of a fit is only discretisation error
search               the search over sets of causes for the lowest penalised cost
explanation          which fit is accepted, and which alternatives fit as well
onsets               instabilities and spurious echoes, which begin partway through a trace
several_grids        what the convergence over several cell sizes shows
model_faults         faults that can be read from a solver's model without a fit
statement            a finding's kind, value and message, before it is assigned to traces
wording              the message that describes each fitted cause
factors              the known constants that a fitted amplitude factor may match
cause_statements     the statements on an explanation's causes, its alternatives and any echo
receiver_advice      where a further receiver would distinguish two explanations
residual_statements  the statements on the residual: a coarse grid, a receiver near the source, or unexplained
"""
