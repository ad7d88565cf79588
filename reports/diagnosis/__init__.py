"""Why a trace failed. A finding explains a verdict, and never changes one.

evidence       the samples and exact traces that the fits work on, and the findings that come of them
tables         a receiver's exact traces on a grid that reaches beyond the user's times
fits           the usual faults, fitted to a failed trace
wording        each fault in words
model_faults   faults that the model itself shows, in place of the fits that they would explain
"""
