"""Bands, beacons and cuff units: their enrolment, their wearers and their health."""
