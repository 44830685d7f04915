"""The files of mapping programs, read by GDAL through pyogrio in a process of its own.

GDAL follows whatever a file points to, so it is never shown an upload. Each format's module gives it a copy under a
name of ours, less anything that could name another file or address, and `driver.py` leaves it only the one driver.
"""
