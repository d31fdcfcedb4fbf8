"""CSV, workbooks, numbers and dates as people save them. Knows nothing of terminals."""
