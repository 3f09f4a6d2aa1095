"""The sections of the report. Each adds to the page what applies to the run, or nothing."""
