"""A resident's record, which brings together their details, band, readings and alerts."""
