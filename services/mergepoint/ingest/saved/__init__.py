"""Files as people save them: packed, in a workbook, or in some code page."""
