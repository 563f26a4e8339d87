"""The wording of `dsp.refusals`, apart so that a band need not hold it."""

REASONS = (
    "",
    "uncalibrated",
    "no ECG: pressure needs the ECG and the pulse",
    "no pulse signal: pressure needs the ECG and the pulse",
    "flat ECG: tighten the band and touch the top electrode",
    "clipped ECG: moisten the skin and touch steadily",
    "noisy ECG: rest both arms and hold still",
    "mains hum in the ECG: move away from cables and check skin contact",
    "no finger pulse: cover the light with a warm fingertip",
    "light sensor saturated: cover it fully and shade it",
    "tremor or movement: rest the hand and hold still",
    "pulse does not follow the heartbeats: use the wearer's own finger, pressing lightly",
    "too few normal beats: try again, or use a cuff",
    "far outside the calibration: check with a cuff and recalibrate",
    "outside this model's range: use the default model or a cuff",
    "samples were lost: try again",
    "pacemaker spikes with no heartbeat seen: check the resident now",
    "irregular rhythm: use a cuff",
    "electrode loose: check the leads",
    "this model needs two cuff readings at clearly different pressures",
)
