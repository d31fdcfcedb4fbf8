"""People's files, in and out: a clean folder, a workbook, or a terminal's own exports.

`tabular` goes from bytes to named columns of values. One module for each table builds its part.
"""
