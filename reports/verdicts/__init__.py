"""Whether traces match the exact field. Nothing here is fitted, and nothing knows of diagnosis or of pages.

results        the records that every report is made from
measures       the peak and L2 errors of a trace
coverage       which arrivals a trace's times sample
comparison     the verdict on each trace of one method
exact_traces   the exact field where and when another solver recorded it
refinement     how errors fall with the cell size, and the verdict on that
runs           the verdict on another solver's runs
baseline       errors against those of an earlier report
sweeps         a study's results, by method and point
"""
