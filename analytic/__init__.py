"""The problem, and its exact solutions in time.

problem/        media, sources, waveforms, receivers and traces: all that a reference may share
cagniard/       the Cagniard-de Hoop solution for two lossless media
arrivals        travel times along the rays from the source to a receiver
closed_forms/   Van der Pol's formula and its kin, for a source and receivers on the boundary
"""
