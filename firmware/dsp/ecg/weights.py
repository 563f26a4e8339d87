"""Written by tools/fit_ecg.py, from LUDB, CinC 2017 and nstdb (PhysioNet).

The numbers are text, which takes a third of the heap that tuples would.
"""

from dsp.ecg import report as mark

# A row for each view of the slope, then one for the distance.
MARKS = {
    mark.P_ON: (
        "-323 -363 -747 -212 1684 2078 1104 827 485 "
        "-256 -1145 -1710 -1247 -1343 2868 1864 1053 60 "
        "231 175 -151 173 -62 2687 2206 1301 51 "
        "-3619 2816 -570 "
    ),
    mark.P_OFF: (
        "108 154 450 1095 344 1133 1282 1039 -221 "
        "25 120 1586 4923 4917 -2079 -1047 -643 -142 "
        "609 -554 -1238 -2402 -2584 236 379 3 102 "
        "8921 6762 -1490 "
    ),
    mark.QRS_ON: (
        "-573 -2635 -3836 -4399 -1672 1881 3112 1989 1699 "
        "-390 -896 1389 -775 -4931 -4797 -1983 -105 1551 "
        "-808 -2100 -2126 1378 791 -7282 -2276 1248 135 "
        "47368 16301 -828 "
    ),
    mark.QRS_OFF: (
        "1499 3178 2138 945 462 -2280 -3149 -2455 -1565 "
        "1259 713 2581 346 -3678 -4997 -5352 -2497 -1432 "
        "-345 180 869 4969 10132 -820 -520 454 530 "
        "-5383 -14460 -471 "
    ),
    mark.T_ON: (
        "-131 1457 1542 2233 2352 2822 1345 832 403 "
        "-183 -1616 -2090 -3576 -1373 2658 1500 2106 848 "
        "-214 -200 344 432 468 731 365 1209 490 "
        "-4270 -1904 -420 "
    ),
    mark.T_OFF: (
        "483 42 750 1165 1999 1707 -20 -320 -223 "
        "283 1023 1575 1166 602 -4548 -2030 -812 -41 "
        "348 -616 -1244 -586 -936 743 155 210 28 "
        "8120 -8071 -97 "
    ),
}

# Where each sum starts, and its terms. 4096 stands for odds of e to 1.
RHYTHM = {
    mark.UNREADABLE: (
        "-80700 +90 noise +368 best_unlike +283 worst_unlike +31 unpatterned "
        "+116 largest_step +1 p_clarity "
    ),
    mark.AF: (
        "40162 -124 p_clarity -124 p_height +114 long_pr +400 usual_share "
        "-639 interval +71 step +136 largest_step -84 range "
        "+134 scatter +41 unpatterned "
    ),
    mark.OTHER: (
        "-25766 +110 slow +214 fast +232 wide_qrs +148 long_pr "
        "+35 p_clarity +213 early_beats +41 odd_beats +176 rebound "
        "-22 largest_step "
    ),
}
