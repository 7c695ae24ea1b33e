"""The recommended design as files for GIS, CAD and handheld receivers.

They are written with the standard library: loading GDAL would add a tenth or more to the time of
a whole design. The tests read each one back with GDAL.
"""
