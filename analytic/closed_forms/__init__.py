"""Closed forms for a source and receivers on the boundary: the method "vanderpol". docs/closed-forms.md derives them.

formulas      for each source, the weight of each delay and the derivatives of the moment that it delays
convolution   the integral of such a weight against the moment
solver        the traces of a case, with their error control, and the cases that are refused
"""
