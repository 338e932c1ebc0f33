PRAGMA application_id = 1128811844;
PRAGMA user_version = 1;
PRAGMA journal_mode = wal;
BEGIN TRANSACTION;
CREATE TABLE alarm_history (place INTEGER PRIMARY KEY, number INTEGER NOT NULL, type TEXT NOT NULL, alarm TEXT, json TEXT NOT NULL);
INSERT INTO "alarm_history" VALUES(1,1,'alarm.fired','nap','{"alarm":"nap","label":"","state":"ringing","next":null,"cause":"schedule","due":"2027-03-01T06:00:00.140+01:00","type":"alarm.fired","time":"2027-03-01T06:00:00.140+01:00"}');
INSERT INTO "alarm_history" VALUES(2,2,'alarm.snoozed','nap','{"alarm":"nap","label":"","state":"snoozed","next":"2027-03-01T07:00:00.143+01:00","type":"alarm.snoozed","time":"2027-03-01T06:00:00.142+01:00"}');
CREATE TABLE alarms (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "alarms" VALUES('1','{"named":false,"at":"2027-06-01T08:00:00+02:00","label":"","enabled":true,"priority":"high","snooze":"9m"}');
INSERT INTO "alarms" VALUES('nap','{"named":true,"in":"100ms","label":"","enabled":true,"priority":"high","snooze":"9m"}');
INSERT INTO "alarms" VALUES('oven','{"named":true,"in":"2h","label":"","enabled":true,"priority":"high","snooze":"9m"}');
INSERT INTO "alarms" VALUES('rtc','{"named":true,"bcd":"150330","label":"","enabled":false,"notes":[[440,100]],"priority":"high","snooze":"9m"}');
INSERT INTO "alarms" VALUES('tokyo','{"named":true,"cron":"0 9 1 * *","tz":"Asia/Tokyo","from":"2027-04-01","until":"2027-12-31","label":"","enabled":true,"sound":"door","priority":"high","snooze":"9m"}');
INSERT INTO "alarms" VALUES('work','{"named":true,"at":"07:30","days":"mon-fri","except":["off"],"label":"Café <b>","enabled":true,"sound":"post","fade":"30s","priority":"high","ring_for":"5m","snooze":"9m"}');
CREATE TABLE calendars (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "calendars" VALUES('off','2027-03-03..2027-03-04 # Trip
2027-12-25 [yearly] # Noël
');
CREATE TABLE other_history (place INTEGER PRIMARY KEY, number INTEGER NOT NULL, type TEXT NOT NULL, alarm TEXT, json TEXT NOT NULL);
CREATE TABLE progress (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "progress" VALUES('1','cursor_offset=3600');
INSERT INTO "progress" VALUES('nap','cursor=1803877200140000000 rung=1803877200140000000 settled=1803877200140000000 cursor_offset=3600 countdown=1803877200140000000 snooze=1803880800143000000');
INSERT INTO "progress" VALUES('oven','cursor=1803877200037956520 cursor_offset=3600 countdown=1803884400038000000');
INSERT INTO "progress" VALUES('rtc','cursor=1803877200035683095 settled=1803877200035683095 cursor_offset=3600');
INSERT INTO "progress" VALUES('tokyo','cursor=1803877200033855642 settled=1803877200033855642 cursor_offset=32400');
INSERT INTO "progress" VALUES('work','cursor=1803877200031345935 settled=1803877200031345935 skip=1803882600000000000 cursor_offset=3600 skip_offset=3600');
CREATE TABLE settings (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "settings" VALUES('last_alarm_id','1');
INSERT INTO "settings" VALUES('sound','{"volume":80,"quiet":"22:00-07:00"}');
CREATE TABLE sounds (name TEXT PRIMARY KEY, body TEXT NOT NULL) WITHOUT ROWID;
INSERT INTO "sounds" VALUES('door','{"duration_ns":20000000,"recording":"36d22309-3399-4f86-a455-13ad3017202b","frames":960}
{}');
INSERT INTO "sounds" VALUES('post','{"duration_ns":857142857}
{"tune":"post:d=8,o=6,b=140:c,e,4g","volume":60}');
COMMIT;
