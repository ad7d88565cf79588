"""The Cagniard-de Hoop solution."""
