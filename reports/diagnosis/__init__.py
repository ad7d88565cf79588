"""Why a run failed. A finding explains a verdict, and never changes one.

findings             the steps of a diagnosis, and the findings that come of them
observations         the traces that are fitted
causes               the faults that a run may have
candidates           the causes that are worth trying
nearby_problems      the exact traces of problems near the stated one
discretisation       the error of a sound grid, and a filter that looks past it
fits                 the values of a set of causes that fit all the traces best
residual_checks      whether the error that a fit leaves is a sound grid's own
search               the search for the simplest such set
explanation          which fit is believed, and which others are as good
onsets               instabilities and echoes, which begin partway through a trace
residual_statements  the error that the causes leave: the grid's own, or of no known kind
several_grids        what runs on several grids show
model_faults         faults that a solver's model itself shows
cause_statements     an explanation's causes, rivals and echo, with what each would leave
statement            a cause in words, before it is tied to traces
receiver_advice      the receiver that would tell two explanations apart
wording              each fitted cause in words
factors              what a constant factor may be
"""
