"""Where each released module and name has moved to. `_old_names` makes the old imports work.

A row holds an old module and a new one. If names follow, only those names moved, and `Old=New`
says that one was also renamed. A firmware module that is gone needs one row without names. The
table is one string so that a board can free it after reading.
"""

# ruff: noqa: E501 (a row cannot be wrapped)

TABLE = """
dsp.calibration dsp.pressure.calibration
dsp.channel dsp.blocks.channel
dsp.ecg_channel dsp.beats.channel
dsp.ecg_health dsp.beats.health
dsp.ecg_report dsp.ecg.report
dsp.events dsp.blocks.events
dsp.grid dsp.blocks.grid
dsp.histogram dsp.blocks.histogram
dsp.hum dsp.blocks.hum
dsp.meter dsp.transit.meter
dsp.native dsp.blocks.native
dsp.pacer dsp.beats.pacer
dsp.pressure dsp.pressure.formulas pwv_cm_s nonlinear_x100 log_q12
dsp.pulse_channel dsp.pulse.channel
dsp.pulse_edges dsp.pulse.edges
dsp.pulse_rate dsp.pulse.rate
dsp.qrs dsp.beats.qrs
dsp.qrs_peaks dsp.beats.peaks
dsp.reasons dsp.refusals.wording
dsp.ring dsp.blocks.ring
dsp.stream dsp.blocks.timing
dsp.strip dsp.ecg.strip
dsp.template dsp.beats.template
dsp.window dsp.transit.window
pulseband.ecg.fit_marks pulseband.ecg.fit_marks Lesson=Example lessons=examples
pulseband.evaluation.folders pulseband.recordings.annotations annotations=read_annotations
"""
