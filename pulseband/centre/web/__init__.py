"""What every page and route is built on: the visit, its rights, and the page's frame."""
