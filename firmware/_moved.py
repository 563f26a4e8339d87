"""Where each released module and name has moved to. `_old_names` makes the old imports work.

A row holds an old module and a new one. If names follow, only those names moved, and `Old=New`
says that one was also renamed. A firmware module that is gone needs one row without names. The
table is one string so that a board can free it after reading.
"""

TABLE = """
band.climate band.monitors.climate
band.cuff.stream band.touch.beats
band.fall band.wearer.fall
band.inputs band.wearer.inputs
band.light band.sampling.light
band.measurement band.touch.measurement
band.movement band.monitors.movement
band.recorder.shelf band.recorder.storage
band.recorder.shelf band.recorder.storage Shelf=Storage
band.results band.touch.results
band.sensor band.monitors.sensor
band.stream band.sampling.stream
band.touch band.touch.sequence Touch=TouchSequence
band.views band.ui.views
band.wrist band.monitors.wrist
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
dsp.pulse_rate dsp.pulse._retired PulseRate
dsp.qrs dsp.beats.qrs
dsp.qrs_peaks dsp.beats.peaks
dsp.reasons dsp.refusals.wording
dsp.ring dsp.blocks.ring
dsp.stream dsp.blocks.timing
dsp.strip dsp.ecg.strip
dsp.template dsp.beats.template
dsp.window dsp.transit.window
jobs.ecg_lessons jobs.ecg_training
jobs.motion_lessons jobs.motion_training
pulseband.centre.accounts pulseband.centre.accounts.service FIRST_ADMINISTRATOR SESSION_S
pulseband.centre.accounts pulseband.centre.accounts.service MIN_PASSWORD MAX_PASSWORD THROTTLE_S
pulseband.centre.accounts pulseband.centre.accounts.service api_tokens revoke_api_token holder
pulseband.centre.accounts pulseband.centre.accounts.service first_administrator all_users named
pulseband.centre.accounts pulseband.centre.accounts.service new_password add_user
pulseband.centre.accounts pulseband.centre.accounts.service new_session end_session new_api_token
pulseband.centre.accounts pulseband.centre.accounts.service set_password change_user check_password
pulseband.centre.accounts pulseband.centre.web.rights Right ROLES User csrf_token
pulseband.centre.alerts pulseband.centre.alerts.models Urgency AlertKind
pulseband.centre.alerts pulseband.centre.alerts.service OPEN WITH_RESIDENT raise_alert change clear
pulseband.centre.alerts pulseband.centre.alerts.service acknowledge close get open_alerts unanswered
pulseband.centre.alerts pulseband.centre.alerts.service clear_technical mark_cleared set_place
pulseband.centre.alerts pulseband.centre.alerts.service history state
pulseband.centre.api pulseband.centre.web
pulseband.centre.api.admin pulseband.centre.accounts.api list_users add_user change_user
pulseband.centre.api.admin pulseband.centre.accounts.api reset_password
pulseband.centre.api.admin pulseband.centre.accounts.models NewLogin Standing Login Password
pulseband.centre.api.admin pulseband.centre.admin.api get_home change_home read_audit_log
pulseband.centre.api.admin pulseband.centre.server._released router=admin_api
pulseband.centre.api.alerts pulseband.centre.alerts.api acknowledge_alert close_alert
pulseband.centre.api.alerts pulseband.centre.alerts.api router list_alerts get_alert
pulseband.centre.api.alerts pulseband.centre.alerts.models Closing
pulseband.centre.api.devices pulseband.centre.devices.api
pulseband.centre.api.readings pulseband.centre.readings.api Item During After Limit list_vitals
pulseband.centre.api.readings pulseband.centre.readings.api get_measurement get_trends
pulseband.centre.api.readings pulseband.centre.readings.api list_measurements list_ecgs
pulseband.centre.api.readings pulseband.centre.server._released router=readings_api
pulseband.centre.api.readings pulseband.centre.transfer.api export_csv export_fhir export_everything
pulseband.centre.api.readings pulseband.centre.ward.api get_ward
pulseband.centre.api.residents pulseband.centre.calibration.api get_calibration add_cuff_reading
pulseband.centre.api.residents pulseband.centre.calibration.api remove_cuff_reading
pulseband.centre.api.residents pulseband.centre.devices.models Wearing
pulseband.centre.api.residents pulseband.centre.record.api change_resident archive_resident
pulseband.centre.api.residents pulseband.centre.record.api erase_resident set_limits assign_band
pulseband.centre.api.residents pulseband.centre.record.api take_band_back
pulseband.centre.api.residents pulseband.centre.residents.api get_resident
pulseband.centre.api.residents pulseband.centre.record._list_routes import_residents
pulseband.centre.api.residents pulseband.centre.residents.api list_residents add_resident
pulseband.centre.api.residents pulseband.centre.residents.models Archiving
pulseband.centre.api.residents pulseband.centre.server._released router=residents_api
pulseband.centre.audit pulseband.centre.storage.audit
pulseband.centre.calibrating pulseband.centre.server._released FEATURE=CALIBRATING
pulseband.centre.calibrating.api pulseband.centre.calibration.api beat_streams beats
pulseband.centre.calibrating.api pulseband.centre.calibration.api cuff_session cancel_cuff_session
pulseband.centre.calibrating.api pulseband.centre.calibration.api described start_cuff_session
pulseband.centre.calibrating.api pulseband.centre.calibration.models BeatStream Beat
pulseband.centre.calibrating.api pulseband.centre.calibration.models NewCuffSession CuffSession
pulseband.centre.calibrating.api pulseband.centre.server._released router=calibrating_api
pulseband.centre.calibrating.figures pulseband.centre.calibration.figures
pulseband.centre.calibrating.pages pulseband.centre.calibration.pages cuff_page start cancel
pulseband.centre.calibrating.pages pulseband.centre.calibration.pages newest_beats_page beats_page
pulseband.centre.calibrating.pages pulseband.centre.server._released router=calibrating_pages
pulseband.centre.calibrating.schema pulseband.centre.calibration.tables
pulseband.centre.calibrating.sessions pulseband.centre.calibration.sessions
pulseband.centre.calibrating.streams pulseband.centre.calibration.streams
pulseband.centre.calibration pulseband.centre.calibration.models CuffReading
pulseband.centre.calibration pulseband.centre.calibration.service PAIRING_S Status points candidates
pulseband.centre.calibration pulseband.centre.calibration.service add_reading store_point
pulseband.centre.calibration pulseband.centre.calibration.service remove_point statuses status
pulseband.centre.charts pulseband.centre.readings.charts
pulseband.centre.clock pulseband.centre.common.clock
pulseband.centre.core pulseband.centre.server._released FEATURE=CORE
pulseband.centre.database pulseband.centre.storage.database
pulseband.centre.devices pulseband.centre.devices.service WORN_NOW enrol get revoke assign unassign
pulseband.centre.devices pulseband.centre.devices.service new_revision fleet free_bands
pulseband.centre.devices pulseband.centre.devices.service take_back band_of resend_settings
pulseband.centre.errors pulseband.centre.common.errors
pulseband.centre.escalation pulseband.centre.alerts.escalation
pulseband.centre.feature pulseband.centre.intake.arrivals Arrival Handler Downlinks
pulseband.centre.fleet pulseband.centre.devices.health
pulseband.centre.home pulseband.centre.storage.home
pulseband.centre.inputs pulseband.centre.common.inputs
pulseband.centre.intake.band_alerts pulseband.centre.alerts.intake
pulseband.centre.intake.band_settings pulseband.centre.devices.intake store_statuses
pulseband.centre.intake.band_settings pulseband.centre.record.band_settings pending
pulseband.centre.intake.batches pulseband.centre.intake.arrivals Frame Reply
pulseband.centre.intake.batches pulseband.centre.server.batches Intake
pulseband.centre.intake.readings pulseband.centre.readings.intake NOT_OWN_CALIBRATION store_vitals
pulseband.centre.intake.readings pulseband.centre.readings.intake store_ecgs store_measurements
pulseband.centre.intake.readings pulseband.centre.readings.intake store_pieces
pulseband.centre.intake.readings pulseband.centre.readings.signs Values signs_in
pulseband.centre.intake.readings pulseband.centre.readings.tables SAMPLE_TYPE
pulseband.centre.intake.silence pulseband.centre.devices.silence
pulseband.centre.location pulseband.centre.location.feature FEATURE
pulseband.centre.location.api pulseband.centre.location.models Position Beacon Sector Permission
pulseband.centre.location.demo pulseband.demo.floor_plans
pulseband.centre.pages pulseband.centre.web
pulseband.centre.pages.admin pulseband.centre.admin.pages
pulseband.centre.pages.fleet pulseband.centre.devices.pages
pulseband.centre.pages.record pulseband.centre.readings.pages ecg_strip
pulseband.centre.pages.record pulseband.centre.readings.pages measurements_page measurement_page
pulseband.centre.pages.record pulseband.centre.record.pages trends_page report_page
pulseband.centre.pages.record pulseband.centre.server._released router=record_pages
pulseband.centre.pages.residents pulseband.centre.calibration.pages add_cuff_reading
pulseband.centre.pages.residents pulseband.centre.calibration.pages calibration_page
pulseband.centre.pages.residents pulseband.centre.calibration.pages remove_cuff_reading
pulseband.centre.pages.residents pulseband.centre.record.pages list_page
pulseband.centre.pages.residents pulseband.centre.record.settings_pages change_limits give_band
pulseband.centre.pages.residents pulseband.centre.record.settings_pages settings_page change_details
pulseband.centre.pages.residents pulseband.centre.record.settings_pages take_band archive erase
pulseband.centre.pages.residents pulseband.centre.residents.pages add
pulseband.centre.pages.residents pulseband.centre.record._list_routes import_list
pulseband.centre.pages.residents pulseband.centre.server._released router=residents_pages
pulseband.centre.pages.ward pulseband.centre.alerts.pages banner alerts_page acknowledge close
pulseband.centre.pages.ward pulseband.centre.server._released router=ward_pages
pulseband.centre.pages.ward pulseband.centre.ward.pages ward_page
pulseband.centre.report pulseband.centre.readings.report
pulseband.centre.residents pulseband.centre.residents.models MAX_AGE_YEARS Details Limits
pulseband.centre.residents pulseband.centre.residents.service add get everyone by_room limits_of
pulseband.centre.residents pulseband.centre.residents.service change
pulseband.centre.schema pulseband.centre.accounts.tables users tokens login_attempts
pulseband.centre.schema pulseband.centre.alerts.tables alerts
pulseband.centre.schema pulseband.centre.calibration.tables calibration_points
pulseband.centre.schema pulseband.centre.devices.tables devices wearings
pulseband.centre.schema pulseband.centre.intake.tables received set_aside dropped
pulseband.centre.schema pulseband.centre.readings.tables hourly
pulseband.centre.schema pulseband.centre.readings.tables vitals measurements ecgs pieces latest
pulseband.centre.schema pulseband.centre.residents.tables residents
pulseband.centre.schema pulseband.centre.storage.columns id_column resident_column device_column
pulseband.centre.schema pulseband.centre.storage.tables home audit_log
pulseband.centre.server pulseband.centre.server.centre DEAF_AFTER_S Centre
pulseband.centre.server pulseband.centre.server.process LOOPBACK WATCH_S Options running
pulseband.centre.signs pulseband.centre.readings.signs
pulseband.centre.touches pulseband.centre.readings.touches Wave Touch=StoredTouch recent refusals
pulseband.centre.touches pulseband.centre.readings.touches load
pulseband.centre.transfer.birth_dates pulseband.centre.residents.birth_dates
pulseband.centre.transfer.code_pages pulseband.centre.residents.code_pages
pulseband.centre.transfer.resident_lists pulseband.centre.record._list_import store
pulseband.centre.transfer.resident_lists pulseband.centre.residents.lists Columns MAX_BYTES MAX_ROWS
pulseband.centre.transfer.resident_lists pulseband.centre.residents.lists Outcome ResidentList read
pulseband.centre.trends pulseband.centre.readings.trends
pulseband.centre.views pulseband.centre.admin.models AuditEntry
pulseband.centre.views pulseband.centre.alerts.models Alert
pulseband.centre.views pulseband.centre.calibration.models CuffPoint Calibration
pulseband.centre.views pulseband.centre.devices.models Device
pulseband.centre.views pulseband.centre.readings.models Touch=MeasurementWithWaveforms Bucket
pulseband.centre.views pulseband.centre.readings.models Vitals Measurement Ecg Waveform
pulseband.centre.views pulseband.centre.readings.signs sign_key
pulseband.centre.views pulseband.centre.residents.models Resident
pulseband.centre.views pulseband.centre.ward.models Value WardEntry
pulseband.centre.views pulseband.centre.web.models Item View Page
pulseband.centre.ward pulseband.centre.residents.service fresh_s
pulseband.centre.ward pulseband.centre.ward.service Value Entry entries
pulseband.centre.web.app pulseband.centre.server.app
pulseband.centre.web.failures pulseband.centre.server.failures install sign_in_first database_away
pulseband.centre.web.failures pulseband.centre.web.visit from_script
pulseband.centre.web.guard pulseband.centre.accounts.service SESSION_COOKIE
pulseband.centre.web.guard pulseband.centre.server.guard Guard
pulseband.centre.web.guard pulseband.centre.server.guard MAX_UPLOAD_BYTES MAX_BODY_BYTES Caller
pulseband.centre.web.login pulseband.centre.accounts.pages
pulseband.centre.web.templating pulseband.centre.server.templating
pulseband.ecg.fit_marks pulseband.ecg.fit_marks Lesson=Example lessons=examples
pulseband.evaluation.folders pulseband.recordings.annotations annotations=read_annotations
"""
