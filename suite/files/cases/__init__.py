"""Case files, and the waveform files that they name.

toml_sizes       limits on a TOML file's contents, checked before it is parsed
toml_files       TOML, and tables whose keys are all known
case_files       case files
waveform_files   reading sampled waveforms
"""
