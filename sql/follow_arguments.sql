-- What srt_attach and srt_detach refuse.
CREATE TABLE src (k int, t int, v int, doc json, checkpoint int, state text);
CREATE TABLE dst (t int, value int);

SELECT srt_attach(NULL, 'emit value', 'src', 'v', '{t}');
SELECT srt_attach('', 'emit value', 'src', 'v', '{t}');
SELECT srt_attach(repeat('x', 64), 'emit value', 'src', 'v', '{t}');
SELECT srt_attach('a', NULL, 'src', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 0, 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'src', 'nope', '{t}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{ctid}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{NULL}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{doc}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{checkpoint}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', '{k, t}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', array_fill('k'::name, '{33}'));
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', late => 'drop');

-- Types
\set VERBOSITY sqlstate
SELECT srt_attach('a', 'emit value', 'src', 'doc', '{t}');
SELECT srt_attach('a', 'domain date; emit value', 'src', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', label => 'doc');
CREATE TABLE dated (value date);
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'dated');

-- "state" could be the run's or the source's.
CREATE TABLE ambiguous (state text);
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'ambiguous');
\set VERBOSITY default

-- Sources
CREATE VIEW a_view AS SELECT k, t, v FROM src;
CREATE MATERIALIZED VIEW a_matview AS SELECT k, t, v FROM src;
CREATE FOREIGN DATA WRAPPER follow_wrapper;
CREATE SERVER follow_server FOREIGN DATA WRAPPER follow_wrapper;
CREATE FOREIGN TABLE far (t int, v int) SERVER follow_server;
CREATE TABLE parent (t int, v int);
CREATE TABLE child () INHERITS (parent);
CREATE TABLE parted (t int, v int) PARTITION BY RANGE (t);
CREATE FOREIGN TABLE far_part PARTITION OF parted DEFAULT SERVER follow_server;

SELECT srt_attach('a', 'emit value', 'a_view', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'a_matview', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'pg_class', 'relpages', '{oid}');
SELECT srt_attach('a', 'emit value', 'far', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'parent', 'v', '{t}');
SELECT srt_attach('a', 'emit value', 'parted', 'v', '{t}');

-- Targets
CREATE TEMP TABLE fleeting (t int, v int, value int);
CREATE UNLOGGED TABLE fragile (value int);
CREATE TABLE unrelated (x int);
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'src');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'a_view');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'far');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'parted');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'fleeting');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'fragile');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', target => 'unrelated');

-- A temporary source is followed by temporary objects.
SELECT srt_attach('a', 'emit value + 1', 'fleeting', 'v', '{t}', target => 'dst');
INSERT INTO fleeting VALUES (1, 1);
SELECT * FROM dst;
SELECT relname, relpersistence FROM pg_class WHERE relname LIKE 'fleeting\_%' ORDER BY 1;
DISCARD TEMP;

-- Rows that are already there must be fit too.
INSERT INTO src VALUES (1, 1, 1), (2, 1, 1);
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}');

-- A statement that is still inserting would have rows taken twice, or never.
WITH new AS (INSERT INTO src VALUES (3, 1, 1) RETURNING k)
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', '{k}') FROM new;
SELECT count(*) FROM pg_class WHERE relname LIKE 'src\_a%';

SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', '{k}');
SELECT srt_attach('a', 'emit value', 'src', 'v', '{t}', '{k}');
ALTER TABLE src ADD CONSTRAINT b CHECK (true);
SELECT srt_attach('b', 'emit value', 'src', 'v', '{t}', '{k}');
SELECT srt_detach('b', 'src');
SELECT srt_detach('a', 'dst');
SELECT srt_detach('a', NULL);
SELECT srt_follow();
SELECT srt_follow_ddl();

SET client_min_messages = warning;
DROP TABLE src, dst, dated, ambiguous, parent, parted, fragile, unrelated, src_a_checkpoints CASCADE;
DROP FOREIGN DATA WRAPPER follow_wrapper CASCADE;
