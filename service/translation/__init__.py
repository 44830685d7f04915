"""English and Japanese, for pages, notices and workbooks alike."""
