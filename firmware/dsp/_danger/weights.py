"""Written by tools/fit_danger.py, from the Malignant Ventricular Ectopy Database, CinC 2017 and
nstdb (PhysioNet).
"""

# A weight for each piece of `Waves.evidence`. 4096 stands for odds of e to 1.
WAVES = (-152049, 166, 1833, -4712, 2771, 194)
