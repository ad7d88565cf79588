"""Closed forms for a source and receivers on the boundary: the method "vanderpol". docs/closed-forms.md derives them.

formulas      for each source, its fields as weighted integrals over delayed derivatives of the moment
convolution   those integrals, by Gauss quadrature
solver        the traces of a case, with their error control, and the cases that are refused
"""
