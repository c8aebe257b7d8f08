"""The JSON routes. Each parses a request and calls `pms.Project`."""
