"""The paper's model as a solver: Cagniard-de Hoop, with the ground's conductivity left out."""

from dataclasses import replace

import dehoop


def solve(case):
    traces = dehoop.solve(replace(case, lower=replace(case.lower, sigma=0.0)), method="cagniard")
    # Conducting ground has no potential to compare with.
    return {key: trace for key, trace in traces.items() if key[1] in case.components}
