"""The band's all-day watch, run on a recording of a wrist."""
