"""Written by tools/fit_motion.py."""

# The log-odds of a fall, times 65,536, is the bias plus the weighted features.
FALL_BIAS = -2434075
FALL_WEIGHTS = (
    679,  # tumbling from 0.5 s before the impact to 1 s after: mean log step
    389,  # the violence of the impact itself: log mean step
    -209,  # movement 1 to 3 s before,
    -225,  # and vigour then, as in running or clapping
    -36,  # the least weight in the second before: low in a free fall
    119,  # the weight just after
    35,  # the wrist's lasting turn
    200,  # the log of its turn, from just before to just after
    -409,  # movement in the calmest half second, from 1 to 2.5 s after
    406,  # the least turn from any posture of the 3 s before: none after a knock on a table
    324,  # tumbling in the half second after
    -255,  # the least weight then: low in a bounce
    454,  # the steadiness of the posture 1 to 2 s before
    -309,  # the mean length of the vector just before: high in a swing or a jump
    -250,  # and from 0.5 to 1 s after: high in a stumble
    -92,  # movement from 1 to 1.5 s after
    60,  # how far the wrist was flung round by the impact
    -185,  # smoothness: high in a swing of the arm
)

SHAKING_LIMITS = (
    224,  # the slowest pace
    70,  # the least purity of shaking that wanders,
    120,  # and its least wander
    150,  # the least purity of violent shaking,
    240000,  # and its least strength times pace
)
