"""Reports on the whole home: the shift handover, response times and falls."""
