BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0003');
CREATE TABLE alert_positions (
	alert_id BIGINT NOT NULL, 
	resident_id INTEGER, 
	floor_id INTEGER NOT NULL, 
	taken_at BIGINT NOT NULL, 
	x DOUBLE NOT NULL, 
	y DOUBLE NOT NULL, 
	uncertainty_m DOUBLE NOT NULL, 
	sector TEXT, 
	caveat TEXT, 
	CONSTRAINT pk_alert_positions PRIMARY KEY (alert_id), 
	CONSTRAINT fk_alert_positions_alert_id FOREIGN KEY(alert_id) REFERENCES alerts (id), 
	CONSTRAINT fk_alert_positions_floor_id FOREIGN KEY(floor_id) REFERENCES floors (id), 
	CONSTRAINT fk_alert_positions_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "alert_positions" VALUES(1,1,1,1749999980,3.99999999999999857882e+01,30.0,2.51293382254363706351e-01,'Test room',NULL);
INSERT INTO "alert_positions" VALUES(2,1,1,1749999980,3.99999999999999857882e+01,30.0,2.51293382254363706351e-01,'Test room',NULL);
CREATE TABLE alerts (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	resident_id INTEGER, 
	device_id TEXT, 
	message_id BIGINT, 
	"key" TEXT, 
	kind TEXT NOT NULL, 
	title TEXT NOT NULL, 
	detail TEXT NOT NULL, 
	technical BOOLEAN NOT NULL, 
	urgency INTEGER NOT NULL, 
	changes INTEGER NOT NULL, 
	raised_at BIGINT NOT NULL, 
	received_at BIGINT NOT NULL, 
	outcome TEXT, 
	place TEXT, 
	place_url TEXT, 
	acknowledged_by TEXT, 
	closed_by TEXT, 
	note TEXT, 
	cleared_at BIGINT, 
	acknowledged_at BIGINT, 
	closed_at BIGINT, 
	waiting_since BIGINT, 
	escalation_tried_at BIGINT, 
	escalated_at BIGINT, 
	CONSTRAINT fk_alerts_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_alerts_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id), 
	CONSTRAINT uq_alerts_key UNIQUE ("key")
);
INSERT INTO "alerts" VALUES(1,1,'7e570001',16,'7e570001/16','help','Call for help','',0,3,2,1749999980,1750000000,NULL,'Test floor, Test room','/map?alert=1','test administrator',NULL,NULL,NULL,1750000000,NULL,NULL,NULL,NULL);
INSERT INTO "alerts" VALUES(2,1,'7e570001',17,'7e570001/17','hr_high','High pulse','',0,2,4,1749999980,1750000000,NULL,'Test floor, Test room','/map?alert=2','test administrator','test administrator','A test''s note',1749999980,1750000000,1750000000,NULL,NULL,NULL);
CREATE TABLE audit_log (
	id INTEGER NOT NULL, 
	at BIGINT NOT NULL, 
	"by" TEXT NOT NULL, 
	action TEXT NOT NULL, 
	subject TEXT NOT NULL, 
	CONSTRAINT pk_audit_log PRIMARY KEY (id)
);
INSERT INTO "audit_log" VALUES(1,1750000000,'test administrator','changed the home''s settings','');
INSERT INTO "audit_log" VALUES(2,1750000000,'test administrator','added','resident 1');
INSERT INTO "audit_log" VALUES(3,1750000000,'test administrator','added','resident 2');
INSERT INTO "audit_log" VALUES(4,1750000000,'test administrator','archived','resident 2');
INSERT INTO "audit_log" VALUES(5,1750000000,'test administrator','changed the limits of','resident 1');
INSERT INTO "audit_log" VALUES(6,1750000000,'test administrator','set permitted sectors','resident 1');
INSERT INTO "audit_log" VALUES(7,1750000000,'test administrator','started a calibration','resident 1');
INSERT INTO "audit_log" VALUES(8,1750000000,'test administrator','looked at','resident 1');
INSERT INTO "audit_log" VALUES(9,1750000000,'test administrator','acknowledged','alert 1');
INSERT INTO "audit_log" VALUES(10,1750000000,'test administrator','closed','alert 2');
INSERT INTO "audit_log" VALUES(11,1750000000,'test administrator','started a calibration','resident 1');
CREATE TABLE beacon_health (
	device_id TEXT NOT NULL, 
	report JSON NOT NULL, 
	CONSTRAINT pk_beacon_health PRIMARY KEY (device_id), 
	CONSTRAINT fk_beacon_health_device_id FOREIGN KEY(device_id) REFERENCES devices (id)
);
INSERT INTO "beacon_health" VALUES('7e570010','{"reset": "power", "uptime_s": 60, "radio_ok": true, "bands": 1, "frames": 9, "relayed_up": 4, "relayed_down": 3, "cut": 0, "foreign": 1, "repeated": 2, "corrupt": 0, "overflow": 0}');
CREATE TABLE beacon_places (
	device_id TEXT NOT NULL, 
	floor_id INTEGER NOT NULL, 
	x DOUBLE NOT NULL, 
	y DOUBLE NOT NULL, 
	height_m DOUBLE NOT NULL, 
	placed_at BIGINT NOT NULL, 
	CONSTRAINT pk_beacon_places PRIMARY KEY (device_id), 
	CONSTRAINT fk_beacon_places_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_beacon_places_floor_id FOREIGN KEY(floor_id) REFERENCES floors (id)
);
INSERT INTO "beacon_places" VALUES('7e570010',1,0.0,0.0,2.4,1750000000);
INSERT INTO "beacon_places" VALUES('7e570011',1,80.0,0.0,2.4,1750000000);
INSERT INTO "beacon_places" VALUES('7e570012',1,80.0,60.0,2.4,1750000000);
INSERT INTO "beacon_places" VALUES('7e570013',1,0.0,60.0,2.4,1750000000);
CREATE TABLE beat_streams (
	id INTEGER NOT NULL, 
	resident_id INTEGER NOT NULL, 
	device_id TEXT NOT NULL, 
	number BIGINT NOT NULL, 
	started_at BIGINT NOT NULL, 
	last_at BIGINT NOT NULL, 
	CONSTRAINT pk_beat_streams PRIMARY KEY (id), 
	CONSTRAINT fk_beat_streams_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_beat_streams_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id), 
	CONSTRAINT uq_beat_streams_device_id_number_resident_id UNIQUE (device_id, number, resident_id)
);
INSERT INTO "beat_streams" VALUES(1,1,'7e570001',9980,1749999979,1749999980);
CREATE TABLE beats (
	stream_id BIGINT NOT NULL, 
	t_ms BIGINT NOT NULL, 
	resident_id INTEGER NOT NULL, 
	sys DOUBLE NOT NULL, 
	dia DOUBLE NOT NULL, 
	ptt_ms DOUBLE NOT NULL, 
	CONSTRAINT pk_beats PRIMARY KEY (stream_id, t_ms), 
	CONSTRAINT fk_beats_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id), 
	CONSTRAINT fk_beats_stream_id FOREIGN KEY(stream_id) REFERENCES beat_streams (id)
);
INSERT INTO "beats" VALUES(1,800,1,127.0,75.0,251.0);
INSERT INTO "beats" VALUES(1,1630,1,127.0,75.0,251.0);
CREATE TABLE calibration_points (
	id INTEGER NOT NULL, 
	resident_id INTEGER NOT NULL, 
	measurement_id BIGINT, 
	ptt_us INTEGER NOT NULL, 
	hr_x10 INTEGER NOT NULL, 
	shape INTEGER NOT NULL, 
	sys INTEGER NOT NULL, 
	dia INTEGER NOT NULL, 
	taken_at BIGINT NOT NULL, 
	"by" TEXT NOT NULL, 
	source TEXT NOT NULL, 
	CONSTRAINT pk_calibration_points PRIMARY KEY (id), 
	CONSTRAINT fk_calibration_points_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id), 
	CONSTRAINT uq_calibration_points_measurement_id UNIQUE (measurement_id)
);
INSERT INTO "calibration_points" VALUES(1,1,NULL,250000,720,15,131,79,1749999980,'test administrator','cuff unit');
CREATE TABLE cuff_sessions (
	id INTEGER NOT NULL, 
	resident_id INTEGER NOT NULL, 
	band_id TEXT NOT NULL, 
	cuff_id TEXT NOT NULL, 
	number BIGINT NOT NULL, 
	started_at BIGINT NOT NULL, 
	"by" TEXT NOT NULL, 
	outcome TEXT, 
	phase TEXT, 
	mmhg INTEGER, 
	refusal INTEGER, 
	sys INTEGER, 
	dia INTEGER, 
	hr INTEGER, 
	CONSTRAINT pk_cuff_sessions PRIMARY KEY (id), 
	CONSTRAINT fk_cuff_sessions_band_id FOREIGN KEY(band_id) REFERENCES devices (id), 
	CONSTRAINT fk_cuff_sessions_cuff_id FOREIGN KEY(cuff_id) REFERENCES devices (id), 
	CONSTRAINT fk_cuff_sessions_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "cuff_sessions" VALUES(1,1,'7e570001','7e570002',868504379,1750000000,'test administrator','paired','measured',0,NULL,131,79,72);
INSERT INTO "cuff_sessions" VALUES(2,1,'7e570001','7e570002',212491679,1750000000,'test administrator',NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE devices (
	id TEXT NOT NULL, 
	"key" BLOB NOT NULL, 
	role TEXT NOT NULL, 
	board TEXT NOT NULL, 
	enrolled_at BIGINT NOT NULL, 
	revision BIGINT NOT NULL, 
	revoked_at BIGINT, 
	last_seen_at BIGINT, 
	held_revision BIGINT, 
	status_id BIGINT, 
	version TEXT, 
	battery_percent INTEGER, 
	status JSON, 
	CONSTRAINT pk_devices PRIMARY KEY (id)
);
INSERT INTO "devices" VALUES('7e570001',X'6F6E6C7920612074657374206B657931','band','esp32s3',1750000000,1750000002,NULL,1750000000,1750000001,3,'test',81,'{"revision": 1750000001, "firmware": "test", "battery_percent": 81, "battery_mv": 3950, "charging": false, "worn": true, "faults": 16, "reset": "power", "safe_mode": false, "uptime_s": 980, "waiting": 2, "dropped": 1, "rejected": 0, "restarts": 0}');
INSERT INTO "devices" VALUES('7e570002',X'6F6E6C7920612074657374206B657932','cuff','pico2w',1750000000,1750000000,NULL,1750000000,NULL,NULL,'test',NULL,NULL);
INSERT INTO "devices" VALUES('7e570010',X'6F6E6C7920612074657374206B657933','beacon','',1750000000,1750000000,NULL,1750000000,NULL,NULL,'test',NULL,NULL);
INSERT INTO "devices" VALUES('7e570011',X'6F6E6C7920612074657374206B657933','beacon','',1750000000,1750000000,NULL,NULL,NULL,NULL,'',NULL,NULL);
INSERT INTO "devices" VALUES('7e570012',X'6F6E6C7920612074657374206B657933','beacon','',1750000000,1750000000,NULL,NULL,NULL,NULL,'',NULL,NULL);
INSERT INTO "devices" VALUES('7e570013',X'6F6E6C7920612074657374206B657933','beacon','',1750000000,1750000000,NULL,NULL,NULL,NULL,'',NULL,NULL);
CREATE TABLE dropped (
	reason TEXT NOT NULL, 
	count BIGINT NOT NULL, 
	last_at BIGINT NOT NULL, 
	CONSTRAINT pk_dropped PRIMARY KEY (reason)
);
INSERT INTO "dropped" VALUES('malformed',1,1750000000);
CREATE TABLE ecgs (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	device_id TEXT NOT NULL, 
	message_id BIGINT NOT NULL, 
	taken_at BIGINT NOT NULL, 
	time_estimated BOOLEAN NOT NULL, 
	touch BIGINT NOT NULL, 
	rhythm TEXT, 
	inverted BOOLEAN, 
	rr_ms INTEGER, 
	pr_ms INTEGER, 
	qrs_ms INTEGER, 
	st_ms INTEGER, 
	qt_ms INTEGER, 
	qtc_ms INTEGER, 
	p_ms INTEGER, 
	t_ms INTEGER, 
	p_uv INTEGER, 
	t_uv INTEGER, 
	breaths_per_min DOUBLE, 
	CONSTRAINT pk_ecgs PRIMARY KEY (id), 
	CONSTRAINT fk_ecgs_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_ecgs_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "ecgs" VALUES(1,1,'7e570001',7,1749999980,0,1749999980,'regular',0,833,160,90,100,380,416,96,170,120,300,15.2);
CREATE TABLE floors (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	level_m DOUBLE NOT NULL, 
	width DOUBLE NOT NULL, 
	height DOUBLE NOT NULL, 
	metres_per_unit DOUBLE, 
	origin_x DOUBLE, 
	origin_y DOUBLE, 
	plan_revision INTEGER NOT NULL, 
	"plan" BLOB NOT NULL, 
	CONSTRAINT uq_floors_name UNIQUE (name)
);
INSERT INTO "floors" VALUES(1,'Test floor',0.0,200.0,200.0,0.1,0.0,0.0,1,X'89504E470D0A1A0A0000000D49484452000000C8000000C8010300000097963CDD00000003504C5445FFFFFFA7C41BC80000001C49444154789CEDC18100000000C3A0F9535FE1005501000000007C0614500001DAA010F90000000049454E44AE426082');
CREATE TABLE home (
	id INTEGER NOT NULL, 
	settings JSON NOT NULL, 
	CONSTRAINT pk_home PRIMARY KEY (id)
);
INSERT INTO "home" VALUES(1,'{"name": "Test home", "timezone": "Europe/Warsaw", "webhook": "", "escalate_after_s": 120, "silent_after_min": 10, "calibration_days": 28}');
CREATE TABLE hourly (
	resident_id INTEGER NOT NULL, 
	hour BIGINT NOT NULL, 
	sign TEXT NOT NULL, 
	count INTEGER NOT NULL, 
	total DOUBLE NOT NULL, 
	low DOUBLE NOT NULL, 
	high DOUBLE NOT NULL, 
	CONSTRAINT pk_hourly PRIMARY KEY (resident_id, hour, sign), 
	CONSTRAINT fk_hourly_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
)
 WITHOUT ROWID

;
INSERT INTO "hourly" VALUES(1,1749999600,'activity',1,20.0,20.0,20.0);
INSERT INTO "hourly" VALUES(1,1749999600,'air_c',1,22.5,22.5,22.5);
INSERT INTO "hourly" VALUES(1,1749999600,'breaths_per_min',1,15.2,15.2,15.2);
INSERT INTO "hourly" VALUES(1,1749999600,'dia',1,76.0,76.0,76.0);
INSERT INTO "hourly" VALUES(1,1749999600,'hr',2,140.4,68.4,72.0);
INSERT INTO "hourly" VALUES(1,1749999600,'humidity',1,45.5,45.5,45.5);
INSERT INTO "hourly" VALUES(1,1749999600,'skin_c',1,33.12,33.12,33.12);
INSERT INTO "hourly" VALUES(1,1749999600,'sys',1,128.0,128.0,128.0);
CREATE TABLE latest (
	resident_id INTEGER NOT NULL, 
	sign TEXT NOT NULL, 
	value DOUBLE NOT NULL, 
	taken_at BIGINT NOT NULL, 
	CONSTRAINT pk_latest PRIMARY KEY (resident_id, sign), 
	CONSTRAINT fk_latest_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
)
 WITHOUT ROWID

;
INSERT INTO "latest" VALUES(1,'activity',20.0,1749999980);
INSERT INTO "latest" VALUES(1,'air_c',22.5,1749999980);
INSERT INTO "latest" VALUES(1,'breaths_per_min',15.2,1749999980);
INSERT INTO "latest" VALUES(1,'dia',76.0,1749999980);
INSERT INTO "latest" VALUES(1,'hr',72.0,1749999980);
INSERT INTO "latest" VALUES(1,'humidity',45.5,1749999980);
INSERT INTO "latest" VALUES(1,'skin_c',33.12,1749999980);
INSERT INTO "latest" VALUES(1,'sys',128.0,1749999980);
CREATE TABLE login_attempts (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	address TEXT NOT NULL, 
	at BIGINT NOT NULL, 
	CONSTRAINT pk_login_attempts PRIMARY KEY (id)
);
CREATE TABLE measurements (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	device_id TEXT NOT NULL, 
	message_id BIGINT NOT NULL, 
	taken_at BIGINT NOT NULL, 
	time_estimated BOOLEAN NOT NULL, 
	touch BIGINT NOT NULL, 
	hr DOUBLE, 
	ptt_ms DOUBLE, 
	pwv_m_s DOUBLE, 
	sys DOUBLE, 
	dia DOUBLE, 
	shape INTEGER, 
	refusal INTEGER, 
	refused TEXT, 
	calibration_old BOOLEAN, 
	irregular BOOLEAN, 
	CONSTRAINT pk_measurements PRIMARY KEY (id), 
	CONSTRAINT fk_measurements_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_measurements_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "measurements" VALUES(1,1,'7e570001',5,1749999980,0,1749999980,72.0,250.0,5.4,128.0,76.0,15,0,NULL,0,0);
INSERT INTO "measurements" VALUES(2,1,'7e570001',6,1749999980,0,1749999981,NULL,NULL,NULL,NULL,NULL,NULL,2,'no ECG: pressure needs the ECG and the pulse',NULL,NULL);
CREATE TABLE permitted_sectors (
	resident_id INTEGER NOT NULL, 
	sector_ids JSON NOT NULL, 
	CONSTRAINT pk_permitted_sectors PRIMARY KEY (resident_id), 
	CONSTRAINT fk_permitted_sectors_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "permitted_sectors" VALUES(1,'[1]');
CREATE TABLE pieces (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	device_id TEXT NOT NULL, 
	touch BIGINT NOT NULL, 
	first BIGINT NOT NULL, 
	total BIGINT NOT NULL, 
	channel TEXT NOT NULL, 
	rate_hz INTEGER, 
	samples BLOB NOT NULL, 
	CONSTRAINT pk_pieces PRIMARY KEY (id), 
	CONSTRAINT fk_pieces_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_pieces_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "pieces" VALUES(1,1,'7e570001',1749999980,0,4,'ecg',125,X'000000000000B4420000C07F0000A0C1');
INSERT INTO "pieces" VALUES(2,1,'7e570001',1749999980,0,4,'pulse',125,X'000000000000B4420000C07F0000A0C1');
INSERT INTO "pieces" VALUES(3,1,'7e570001',1749999980,0,2,'marks',NULL,X'000000410000C041');
CREATE TABLE positions (
	id INTEGER NOT NULL, 
	device_id TEXT NOT NULL, 
	resident_id INTEGER, 
	floor_id INTEGER NOT NULL, 
	taken_at BIGINT NOT NULL, 
	x DOUBLE NOT NULL, 
	y DOUBLE NOT NULL, 
	uncertainty_m DOUBLE NOT NULL, 
	sector TEXT, 
	caveat TEXT, 
	permitted BOOLEAN, 
	CONSTRAINT pk_positions PRIMARY KEY (id), 
	CONSTRAINT fk_positions_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_positions_floor_id FOREIGN KEY(floor_id) REFERENCES floors (id), 
	CONSTRAINT fk_positions_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "positions" VALUES(1,'7e570001',1,1,1749999980,3.99999999999999857882e+01,30.0,2.51293382254363706351e-01,'Test room',NULL,1);
CREATE TABLE received (
	device_id TEXT NOT NULL, 
	message_id BIGINT NOT NULL, 
	CONSTRAINT pk_received PRIMARY KEY (device_id, message_id)
)
 WITHOUT ROWID

;
INSERT INTO "received" VALUES('7e570001',1);
INSERT INTO "received" VALUES('7e570001',2);
INSERT INTO "received" VALUES('7e570001',3);
INSERT INTO "received" VALUES('7e570001',4);
INSERT INTO "received" VALUES('7e570001',5);
INSERT INTO "received" VALUES('7e570001',6);
INSERT INTO "received" VALUES('7e570001',7);
INSERT INTO "received" VALUES('7e570001',8);
INSERT INTO "received" VALUES('7e570001',9);
INSERT INTO "received" VALUES('7e570001',10);
INSERT INTO "received" VALUES('7e570001',11);
INSERT INTO "received" VALUES('7e570001',12);
INSERT INTO "received" VALUES('7e570001',15);
INSERT INTO "received" VALUES('7e570001',16);
INSERT INTO "received" VALUES('7e570001',17);
INSERT INTO "received" VALUES('7e570001',18);
INSERT INTO "received" VALUES('7e570001',19);
INSERT INTO "received" VALUES('7e570001',20);
INSERT INTO "received" VALUES('7e570002',14);
INSERT INTO "received" VALUES('7e570010',13);
CREATE TABLE residents (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	room TEXT NOT NULL, 
	reference TEXT NOT NULL, 
	notes TEXT NOT NULL, 
	born DATE, 
	height_cm INTEGER, 
	simulated BOOLEAN NOT NULL, 
	archived BOOLEAN NOT NULL, 
	limits JSON NOT NULL
);
INSERT INTO "residents" VALUES(1,'Test Resident','1','','Zażółć ''a test''','1940-02-29',163,1,0,'{"hr_low": 47, "hr_high": 121, "sys_low": 90, "sys_high": 180, "dia_low": null, "dia_high": 110, "skin_c_low": 28.0, "skin_c_high": 37.5, "outdoors_humidity": 65, "bathroom_humidity": 85, "battery_low_percent": 20, "reading_interval_s": 10, "send_interval_s": 10, "send_waveforms": true}');
INSERT INTO "residents" VALUES(2,'Test Archived','','','',NULL,NULL,1,1,'{"hr_low": 40, "hr_high": 130, "sys_low": 90, "sys_high": 180, "dia_low": 50, "dia_high": 110, "skin_c_low": 28.0, "skin_c_high": 37.5, "outdoors_humidity": 65, "bathroom_humidity": 85, "battery_low_percent": 20, "reading_interval_s": 60, "send_interval_s": 300, "send_waveforms": true}');
CREATE TABLE sectors (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	floor_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	corners JSON NOT NULL, 
	CONSTRAINT fk_sectors_floor_id FOREIGN KEY(floor_id) REFERENCES floors (id)
);
INSERT INTO "sectors" VALUES(1,1,'Test room','[[0.0, 0.0], [80.0, 0.0], [80.0, 60.0], [0.0, 60.0]]');
CREATE TABLE set_aside (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	message JSON NOT NULL, 
	CONSTRAINT pk_set_aside PRIMARY KEY (id), 
	CONSTRAINT fk_set_aside_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
CREATE TABLE tokens (
	id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	user_id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	label TEXT NOT NULL, 
	created_at BIGINT NOT NULL, 
	expires_at BIGINT, 
	CONSTRAINT pk_tokens PRIMARY KEY (id), 
	CONSTRAINT fk_tokens_user_id FOREIGN KEY(user_id) REFERENCES users (id), 
	CONSTRAINT uq_tokens_digest UNIQUE (digest)
);
INSERT INTO "tokens" VALUES(1,'175820876ac0e0904b93c0e4a9dde175031d4d472a0e3963dcda2a4403a28369',1,'api','a test',1750000000,NULL);
CREATE TABLE users (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	role TEXT NOT NULL, 
	password_hash TEXT NOT NULL, 
	disabled BOOLEAN NOT NULL, 
	CONSTRAINT pk_users PRIMARY KEY (id), 
	CONSTRAINT uq_users_name UNIQUE (name)
);
INSERT INTO "users" VALUES(1,'test administrator','administrator','$argon2id$v=19$m=65536,t=3,p=4$O2ojTaJsuVoTGtYXFk866g$hfIK2t615vz3ZH0O9SfUUHTnvn01PGUFoSnhrpiSwsU',0);
INSERT INTO "users" VALUES(2,'test nurse','nurse','$argon2id$v=19$m=65536,t=3,p=4$GxRzrIr2mjQzoslI+91HzA$kpF1AhfAw+hafxpAfQU+gzOJeE8XwEgNxB965zt0Ozo',0);
CREATE TABLE vitals (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	device_id TEXT NOT NULL, 
	message_id BIGINT NOT NULL, 
	taken_at BIGINT NOT NULL, 
	time_estimated BOOLEAN NOT NULL, 
	hr DOUBLE, 
	skin_c DOUBLE, 
	air_c DOUBLE, 
	skin_air_c DOUBLE, 
	humidity DOUBLE, 
	active_s INTEGER, 
	rest_s INTEGER, 
	worn BOOLEAN, 
	place TEXT, 
	CONSTRAINT pk_vitals PRIMARY KEY (id), 
	CONSTRAINT fk_vitals_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_vitals_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "vitals" VALUES(1,1,'7e570001',1,1749992800,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL);
INSERT INTO "vitals" VALUES(2,1,'7e570001',2,1749992800,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL);
INSERT INTO "vitals" VALUES(3,1,'7e570001',4,1749999980,0,68.4,33.12,22.5,10.62,45.5,12,48,1,'indoors');
INSERT INTO "vitals" VALUES(4,1,'7e570001',19,1749992800,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL);
INSERT INTO "vitals" VALUES(5,1,'7e570001',20,1749992800,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,1,NULL);
CREATE TABLE wearings (
	id INTEGER NOT NULL, 
	resident_id INTEGER, 
	device_id TEXT NOT NULL, 
	since BIGINT NOT NULL, 
	first_revision BIGINT NOT NULL, 
	until BIGINT, 
	last_revision BIGINT, 
	confirmed_id BIGINT, 
	CONSTRAINT pk_wearings PRIMARY KEY (id), 
	CONSTRAINT fk_wearings_device_id FOREIGN KEY(device_id) REFERENCES devices (id), 
	CONSTRAINT fk_wearings_resident_id FOREIGN KEY(resident_id) REFERENCES residents (id)
);
INSERT INTO "wearings" VALUES(1,1,'7e570001',1749913600,1750000001,NULL,NULL,3);
CREATE INDEX ix_audit_log_at ON audit_log (at);
CREATE INDEX ix_alerts_closed_at ON alerts (closed_at);
CREATE INDEX ix_alerts_device_id_message_id ON alerts (device_id, message_id);
CREATE INDEX ix_alerts_resident_id_raised_at ON alerts (resident_id, raised_at);
CREATE INDEX ix_calibration_points_resident_id ON calibration_points (resident_id);
CREATE INDEX ix_ecgs_device_id_touch ON ecgs (device_id, touch);
CREATE INDEX ix_ecgs_resident_id_taken_at ON ecgs (resident_id, taken_at);
CREATE INDEX ix_measurements_device_id_touch ON measurements (device_id, touch);
CREATE INDEX ix_measurements_resident_id_taken_at ON measurements (resident_id, taken_at);
CREATE INDEX ix_pieces_device_id_touch ON pieces (device_id, touch);
CREATE INDEX ix_pieces_resident_id ON pieces (resident_id);
CREATE INDEX ix_set_aside_resident_id ON set_aside (resident_id);
CREATE INDEX ix_vitals_resident_id_taken_at ON vitals (resident_id, taken_at);
CREATE INDEX ix_wearings_device_id ON wearings (device_id);
CREATE INDEX ix_wearings_resident_id ON wearings (resident_id);
CREATE UNIQUE INDEX one_band ON wearings (resident_id) WHERE until IS NULL;
CREATE UNIQUE INDEX one_wearer ON wearings (device_id) WHERE until IS NULL;
CREATE INDEX ix_positions_device_id_taken_at ON positions (device_id, taken_at);
CREATE INDEX ix_positions_resident_id_taken_at ON positions (resident_id, taken_at);
CREATE INDEX ix_positions_taken_at ON positions (taken_at);
CREATE INDEX ix_beat_streams_resident_id_started_at ON beat_streams (resident_id, started_at);
CREATE INDEX ix_cuff_sessions_number ON cuff_sessions (number);
CREATE INDEX ix_cuff_sessions_resident_id ON cuff_sessions (resident_id);
CREATE INDEX ix_cuff_sessions_started_at ON cuff_sessions (started_at);
CREATE INDEX ix_beats_resident_id ON beats (resident_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('floors',1);
INSERT INTO "sqlite_sequence" VALUES('sectors',1);
INSERT INTO "sqlite_sequence" VALUES('residents',2);
INSERT INTO "sqlite_sequence" VALUES('alerts',2);
COMMIT;
