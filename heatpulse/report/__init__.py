"""The report of a run: one HTML page, made of the sections that `page` lists."""
