"""The problem, and its exact solutions in time.

problem/        media, sources, waveforms, receivers and traces: all that a reference may share
paper           the 1960 paper's solution as it is printed, to be read beside it
cagniard/       the fast Cagniard-de Hoop solver, for any source and two lossless media
arrivals        travel times along the rays from the source to a receiver
closed_forms/   Van der Pol's formula and its kin, for a source and receivers on the boundary
"""
