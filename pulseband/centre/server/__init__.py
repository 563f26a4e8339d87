"""The assembled centre, which puts every feature behind one web server and one intake."""
