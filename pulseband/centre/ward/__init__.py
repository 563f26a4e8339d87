"""Every resident's present state on one page."""
