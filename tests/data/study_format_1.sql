PRAGMA application_id = 1684893046;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (id INTEGER PRIMARY KEY, settings TEXT NOT NULL);
INSERT INTO "cells" VALUES(0,'{"kind":"sweep","dt":[0.6],"points":10,"alpha_r":8,"integrator":"euler","n":50,"instances":2,"starts":3,"max_steps":null,"seed":0,"p0":0.08,"early_stop":true,"alpha":5.0,"beta":20.0,"gamma":0.25,"delta":0.05,"epsilon":0.001,"zeta":0.1}');
CREATE TABLE trials (
    cell INTEGER, scouting INTEGER, dt REAL, instance INTEGER, start INTEGER,
    outcome INTEGER NOT NULL, steps INTEGER NOT NULL, max_steps INTEGER NOT NULL,
    PRIMARY KEY (cell, scouting, dt, instance, start)
) WITHOUT ROWID;
INSERT INTO "trials" VALUES(0,0,0.6,0,0,2,91,500);
INSERT INTO "trials" VALUES(0,0,0.6,0,1,1,34,500);
INSERT INTO "trials" VALUES(0,0,0.6,0,2,2,87,500);
COMMIT;
