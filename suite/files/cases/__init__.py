"""Case files, and the waveform files that they name.

toml_sizes       limits on a TOML file's contents, checked before it is parsed
toml_files       reading TOML, and checking the keys of its tables
case_files       reading case files
waveform_files   reading sampled waveforms
"""
