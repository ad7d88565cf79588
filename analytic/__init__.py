"""The problem description, and its closed-form and Cagniard-de Hoop solutions."""
