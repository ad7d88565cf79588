"""Seeded trials of the diagnosis: small solvers, the faults that are planted in them, and the score.

No trial depends on what the diagnosis finds, and the solvers share no code with dehoop's.

records.py              a trial, and a cause that is planted in it
chance.py               random choices, and a random pulse
differences.py          how far traces are from their clean twin, and from the exact field
yee_trials.py           the trials of examples/yee.py
mistakes.py             the mistakes that are made inside the other solvers
staggered_grid.py       a Yee lattice in two or three dimensions, with its media and its PML
finite_differences.py   leapfrog and Runge-Kutta steps on that lattice
implicit_steps.py       Crank-Nicolson and backward Euler steps on it
symplectic_steps.py     Ruth's symplectic steps on it
finite_elements.py      linear elements on jittered triangles
spectral_elements.py    quadratic spectral elements on squares
solvers.py              those solvers by name, and which of them are held out
cases.py                random cases for them
faults.py               the form of a fault, and the faults of the kinds that docs/diagnosis.md lists
unlisted_faults.py      faults of no listed kind
held_out_faults.py      more of them, which only the held-out solvers draw
trials.py               the draw of a trial for any solver
cache.py                trials that are stored, so that each is made once
score.py                which findings are true of a trial, and its grade
tables.py               the printed results
"""
