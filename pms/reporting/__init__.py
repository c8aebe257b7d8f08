"""Reports, workbooks and charts. Each module is imported by name, so that none loads what it does not need."""
