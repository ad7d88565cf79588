"""Whether traces match the exact field. Nothing here is fitted, and nothing knows of diagnosis or of pages.

results          the records that every report is made from
measures         the peak and L2 errors of a trace
pulses           when the pulse of each wave passes a receiver, and how loss has spread it
wave_sizes       how large each wave is in an exact trace
coverage         which arrivals a trace's times sample
comparison       the verdict on each trace of one method
untested         what a pass leaves untested
exact_traces     the exact field where and when another solver recorded it
refinement       how errors fall with the cell size, and the verdict on that
runs             the verdict on another solver's runs
problem_record   a case's problem as plain data, and how two differ
baseline_record  what an earlier summary.json holds
baseline         a report against an earlier one
point_results    a study's results, by method and point
"""
