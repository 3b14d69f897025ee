-- An attachment under changes to its tables.
CREATE DOMAIN positive AS int NOT NULL CHECK (VALUE > 0);
CREATE TABLE "s; --" ("k""" text, "t, x" positive, "v'\" int, "$1" text, spare int);
CREATE TABLE "D %s" ("k""" text, "t, x" int, value positive, "$1" text, "my total" int);
SELECT srt_attach('it''s "odd"', $$ register "my total" = 0; set "my total" = "my total" + value emit value as '\'''$$,
                  '"s; --"', 'v''\', ARRAY['t, x'], ARRAY['k"'], target => '"D %s"') AS checkpoints \gset
\echo :checkpoints
INSERT INTO "s; --" VALUES ('a', 1, 1, 'first');

-- Everything can be renamed and moved, even to one another's names.
CREATE SCHEMA follow_schema;
ALTER TABLE "s; --" RENAME TO src;
ALTER TABLE src RENAME "k""" TO k;
ALTER TABLE src RENAME "t, x" TO t;
ALTER TABLE src RENAME "v'\" TO v;
ALTER TABLE src RENAME "$1" TO total;
INSERT INTO src VALUES ('a', 2, 2, 'source renamed');
ALTER TABLE "D %s" RENAME TO dst;
ALTER TABLE dst RENAME "k""" TO t;
ALTER TABLE dst RENAME "t, x" TO k;
ALTER TABLE dst RENAME value TO output;
ALTER TABLE dst RENAME "my total" TO total;
ALTER TABLE dst SET SCHEMA follow_schema;
INSERT INTO src VALUES ('a', 3, 4, 'target renamed');
ALTER TABLE :checkpoints RENAME TO marks;
ALTER TABLE marks RENAME "k""" TO who;
ALTER TABLE marks RENAME checkpoint TO mark;
ALTER VIEW "s; --_it's ""odd""_attachment" RENAME TO settings;
ALTER TRIGGER "it's ""odd""" ON src RENAME TO plain;
INSERT INTO src VALUES ('b', 1, 8, 'checkpoints renamed');
ALTER SCHEMA follow_schema RENAME TO follow_elsewhere;
INSERT INTO src VALUES ('a', 4, 16, 'schema renamed');

-- Columns can be added, and dropped if they are not needed.
ALTER TABLE src DROP spare, ADD more int;
ALTER TABLE follow_elsewhere.dst ADD label text DEFAULT 'unmatched';
ALTER TABLE marks ADD note text DEFAULT 'kept', ADD next int GENERATED ALWAYS AS ("t, x" + 1) STORED;
CREATE INDEX ON marks ("t, x");
VACUUM FULL marks;
INSERT INTO src VALUES ('a', 5, 32, 'columns added');
SELECT * FROM follow_elsewhere.dst ORDER BY t, k;
SELECT who, "t, x", note, next FROM marks ORDER BY who;
SELECT name, source, target, checkpoints, settings FROM srt_attachments;

-- The target's constraints hold.
\set VERBOSITY terse
INSERT INTO src VALUES ('a', 6, -1, 'negative');

-- What is needed cannot be dropped or changed.
DROP TABLE src;
DROP TABLE follow_elsewhere.dst;
DROP TABLE marks;
DROP VIEW settings;
ALTER TABLE src DROP total;
ALTER TABLE src ALTER v TYPE bigint;
ALTER TABLE follow_elsewhere.dst DROP output;
ALTER TABLE follow_elsewhere.dst ALTER total TYPE text;
ALTER TABLE marks DROP mark;
ALTER TABLE marks ALTER who TYPE varchar;

-- With CASCADE, the trigger goes too.
SET client_min_messages = warning;
CREATE FUNCTION triggers_after(command text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    remaining bigint;
BEGIN
    EXECUTE command;
    INSERT INTO src (k, t) VALUES ('a', 1);
    remaining = count(*) FROM pg_trigger WHERE tgrelid = 'src'::regclass;
    RAISE division_by_zero;
EXCEPTION WHEN division_by_zero THEN
    RETURN remaining;
END $$;
SELECT command, triggers_after(command) FROM (VALUES
    ('DROP TABLE follow_elsewhere.dst CASCADE'),
    ('DROP TABLE marks CASCADE'),
    ('DROP VIEW settings CASCADE'),
    ('ALTER TABLE src DROP v CASCADE'),
    ('ALTER TABLE follow_elsewhere.dst DROP output CASCADE'),
    ('ALTER TABLE marks DROP who CASCADE')) v (command);
DROP FUNCTION triggers_after;

-- Other damage to the checkpoints stops inserts until it is undone.
BEGIN;
DROP INDEX "s; --_it's ""odd""_checkpoints_k""_idx";
SAVEPOINT s;
INSERT INTO src VALUES ('a', 6, 1);
ROLLBACK TO s;
ALTER TABLE marks ADD PRIMARY KEY (who);
INSERT INTO src VALUES ('a', 6, 1);
ROLLBACK;
BEGIN;
ALTER TABLE marks SET UNLOGGED;
INSERT INTO src VALUES ('a', 6, 1);
ROLLBACK;
BEGIN;
ALTER TABLE marks ALTER mark DROP NOT NULL;
UPDATE marks SET mark = NULL;
INSERT INTO src VALUES ('a', 6, 1);
ROLLBACK;
BEGIN;
CREATE RULE nothing AS ON INSERT TO marks DO INSTEAD NOTHING;
INSERT INTO src VALUES ('c', 1, 1);
ROLLBACK;

-- Row triggers on the checkpoints fire, but one may not swallow a change.
CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE WARNING '% % of %', TG_WHEN, TG_OP, NEW.who;
    RETURN CASE WHEN NEW."t, x" <> 7 THEN NEW END;
END $$;
CREATE TRIGGER early BEFORE UPDATE ON marks FOR EACH ROW EXECUTE FUNCTION tell();
CREATE TRIGGER late AFTER UPDATE ON marks FOR EACH ROW EXECUTE FUNCTION tell();
INSERT INTO src VALUES ('a', 6, 1);
INSERT INTO src VALUES ('a', 7, 1);

-- Detaching does not cascade.
CREATE VIEW mine AS SELECT who FROM marks;
SELECT srt_detach('plain', 'src');
DROP VIEW mine;
SELECT srt_detach('plain', 'src');

DROP TABLE src;
DROP SCHEMA follow_elsewhere CASCADE;
DROP DOMAIN positive;
DROP FUNCTION tell;
