"""The sensors that watch the wearer all day, and the alerts that their values raise."""
