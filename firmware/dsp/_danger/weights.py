"""Written by tools/fit_danger.py, from the Malignant Ventricular Ectopy Database, CinC 2017 and
nstdb (PhysioNet).
"""

# A weight for each piece of `Waves.evidence`. 4096 stands for odds of e to 1.
WAVES = (-134680, -157, 2148, -4338, 2323, 122)
