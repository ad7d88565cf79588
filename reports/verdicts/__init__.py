"""Whether traces match the exact field. Nothing here is fitted, or depends on diagnosis or on pages.

results          the records that every report is made from
echo_results     the records of an echo's error, and of its change between grids
measures         the peak and L2 errors of a trace
pulses           when the pulse of each wave passes a receiver, and how loss has spread it
wave_sizes       the peak amplitude of each wave in an exact trace
coverage         which arrivals a trace's times sample
comparison       the verdict on each trace of one method
untested         what a pass leaves untested
exact_traces     the exact field at another solver's receivers and sample times
shared_solutions  the exact traces of several recordings from one solution
refinement       convergence under grid refinement, and the verdict on it
decay            the error in a trace's decay, and the warning if a decay is untested
echoes           the exact echo of cylinders, and a run's error relative to it
echo_changes     how much an echo with no exact solution changes between two grids
runs             the verdict on another solver's runs
problem_record   a case's problem as plain data, and the differences between two such records
baseline_record  the baseline that is read from an earlier summary.json
baseline         the changes in a report since its baseline
point_results    a study's results, by method and point
"""
