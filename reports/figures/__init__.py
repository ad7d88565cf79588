"""The figures of the reports. Importing any of them loads Matplotlib."""
