"""Users' files: reading them however they were saved, and writing them safely.

cases/       case files, and the waveform files that they name
tables/      tables of traces or samples, in any format
output/      traces and report folders, written whole or not at all
text_files   decoding a text file in any usual encoding, within a size limit
"""
