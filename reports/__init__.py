"""Error measures, verdicts, figures and report files."""
