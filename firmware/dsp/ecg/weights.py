"""Written by tools/fit_ecg.py, from LUDB, CinC 2017 and nstdb (PhysioNet).

The numbers are text, which takes a third of the heap that tuples would.
"""

from dsp.ecg import report as mark

# A row for each view of the slope, then one for the distance.
MARKS = {
    mark.P_ON: (
        "-179 -575 -938 -393 1277 1862 991 1040 473 "
        "-502 -1202 -1451 -1226 -453 3317 2196 1564 422 "
        "234 -168 -550 -167 -1147 2671 1394 632 -160 "
        "-17727 -10537 -557 "
    ),
    mark.P_OFF: (
        "271 379 555 1479 697 1280 1458 1187 -221 "
        "311 690 2217 4847 5011 -2396 -1675 -727 -399 "
        "542 -303 -1020 -1440 -2576 -11 27 -72 -104 "
        "13080 2231 -1465 "
    ),
    mark.QRS_ON: (
        "-493 -2451 -4364 -5011 -2390 1945 3395 2107 1443 "
        "-556 -863 2673 -23 -5207 -4802 -2392 -376 1427 "
        "-872 -2135 -1508 2090 357 -6730 -2135 1334 31 "
        "45795 6219 -622 "
    ),
    mark.QRS_OFF: (
        "1430 3153 2325 999 -216 -2628 -3682 -2667 -1499 "
        "1322 1052 2541 936 -2741 -4637 -5033 -2685 -1537 "
        "-412 263 1016 4869 9440 -143 -344 298 313 "
        "-5857 -17963 -326 "
    ),
    mark.T_ON: (
        "-65 1888 2018 2092 2292 2876 1697 948 520 "
        "-309 -1823 -2651 -3591 -1368 2849 1402 1895 1065 "
        "-614 -559 78 422 341 198 315 886 360 "
        "-11007 -9992 -14 "
    ),
    mark.T_OFF: (
        "425 101 301 1047 1586 1374 35 -161 -200 "
        "361 1033 1502 2039 377 -3931 -2093 -968 -229 "
        "332 -659 -1312 -561 -646 350 679 224 209 "
        "3367 2436 -231 "
    ),
}

# Where each sum starts, and its terms. 4096 stands for odds of e to 1.
RHYTHM = {
    mark.UNREADABLE: (
        "-77950 -17 noise +554 best_unlike +328 worst_unlike +137 unpatterned "
        "+83 largest_step +38 p_clarity "
    ),
    mark.AF: (
        "97472 -110 p_clarity -116 p_height +134 long_pr +300 usual_share "
        "-616 interval +97 step +129 largest_step -138 range "
        "-341 alike_pairs -180 coupled -61 longest "
    ),
    mark.OTHER: (
        "-26352 +109 slow +221 fast +240 wide_qrs +148 long_pr "
        "+38 p_clarity +217 early_beats +39 odd_beats +176 rebound "
        "-17 largest_step "
    ),
}
