-- Following a partitioned table.
CREATE TABLE src (k text, t int, v int) PARTITION BY RANGE (t);
CREATE TABLE src_0 PARTITION OF src FOR VALUES FROM (0) TO (10);

-- Other column orders, a dropped column, and a second level.
CREATE TABLE src_1 (v int, gone int, t int, k text) PARTITION BY LIST (k);
ALTER TABLE src_1 DROP gone;
CREATE TABLE src_1a (t int, k text, v int);
ALTER TABLE src_1 ATTACH PARTITION src_1a FOR VALUES IN ('a');
CREATE TABLE src_1b PARTITION OF src_1 DEFAULT;
ALTER TABLE src ATTACH PARTITION src_1 FOR VALUES FROM (10) TO (20);

CREATE TABLE dst (k text, t int, value int) PARTITION BY LIST (k);
CREATE TABLE dst_all PARTITION OF dst DEFAULT;
CREATE VIEW sums AS SELECT k, string_agg(t || ':' || value, ' ' ORDER BY t) FROM dst GROUP BY k ORDER BY k;

INSERT INTO src VALUES ('a', 10, 2), ('a', 1, 1), ('b', 11, 100);
SELECT srt_attach('sum', 'register s = 0; set s = s + value emit s', 'src', 'v', '{t}', '{k}', target => 'dst');
SELECT name, source FROM srt_attachments;
SELECT srt_attach('back', 'emit value', 'src', 'v', '{t}', '{k}', target => 'src_1a');

-- Straight into partitions, old and new, and across them in one statement.
INSERT INTO src_1a (k, t, v) VALUES ('a', 12, 8), ('a', 11, 4);
INSERT INTO src_1 (k, t, v) VALUES ('b', 12, 200);
CREATE TABLE src_2 PARTITION OF src FOR VALUES FROM (20) TO (30);
COPY src FROM stdin;
a	20	32
c	21	7
a	13	16
c	2	3
\.
INSERT INTO src_2 VALUES ('b', 20, 400);
TABLE sums;

-- A table that becomes a partition brings its rows, old defaults and all.
CREATE TABLE src_3 (t int, k text);
INSERT INTO src_3 VALUES (31, 'a'), (30, 'a');
ALTER TABLE src_3 ADD v int DEFAULT 1000;
ALTER TABLE src ATTACH PARTITION src_3 FOR VALUES FROM (30) TO (40);
INSERT INTO src_3 VALUES (32, 'a', 1);
TABLE sums;

-- One that leaves is followed no more.  Coming back, its rows are late.
ALTER TABLE src DETACH PARTITION src_0;
INSERT INTO src_0 VALUES ('d', 1, 1);
ALTER TABLE src ATTACH PARTITION src_0 FOR VALUES FROM (0) TO (10);
BEGIN;
ALTER TABLE src DISABLE TRIGGER sum;
ALTER TABLE src ATTACH PARTITION src_0 FOR VALUES FROM (0) TO (10);
ALTER TABLE src ENABLE ALWAYS TRIGGER sum;
COMMIT;

-- Replicas' writes are followed too.
SET session_replication_role = replica;
INSERT INTO src_0 VALUES ('d', 2, 5);
CREATE TABLE src_4 AS SELECT 'd' AS k, 40 AS t, 10 AS v;
ALTER TABLE src ATTACH PARTITION src_4 FOR VALUES FROM (40) TO (50);
INSERT INTO src VALUES ('d', 41, 20);
RESET session_replication_role;

-- A row that UPDATE moves to another partition is inserted there.
UPDATE src SET t = 3 WHERE (k, t) = ('c', 21);
UPDATE src SET k = 'e' WHERE (k, t) = ('a', 13);
DROP TABLE src_2;
SELECT * FROM sums WHERE k > 'b';

-- Indexes have partitions too.
CREATE INDEX src_t ON ONLY src (t);
CREATE INDEX src_4_t ON src_4 (t);
ALTER INDEX src_t ATTACH PARTITION src_4_t;

-- No foreign table can join.
CREATE FOREIGN DATA WRAPPER follow_wrapper;
CREATE SERVER follow_server FOREIGN DATA WRAPPER follow_wrapper;
CREATE FOREIGN TABLE far PARTITION OF src DEFAULT SERVER follow_server;
CREATE FOREIGN TABLE far (k text, t int, v int) SERVER follow_server;
ALTER TABLE src ATTACH PARTITION far DEFAULT;

SELECT srt_detach('sum', 'src_0');
SELECT srt_detach('sum', 'src');
SELECT count(*) FROM pg_trigger WHERE tgname = 'sum';

-- One partition alone can be the source, however its rows arrive.
TRUNCATE src, dst;
SELECT srt_attach('sum', 'register s = 0; set s = s + value emit s', 'src_0', 'v', '{t}', '{k}', target => 'dst');
INSERT INTO src VALUES ('a', 2, 2), ('a', 10, 100), ('a', 1, 1);
ALTER TABLE src DETACH PARTITION src_0;
INSERT INTO src_0 VALUES ('a', 3, 4);

-- Nothing can inherit from a source.
CREATE TABLE child () INHERITS (src_0);
\set VERBOSITY terse
CREATE FOREIGN TABLE child () INHERITS (src_0) SERVER follow_server;
CREATE SCHEMA follow_schema CREATE TABLE child () INHERITS (public.src_0);
CREATE TABLE child (LIKE src_0);
ALTER TABLE child INHERIT src_0;
ALTER FOREIGN TABLE far INHERIT src_0;

BEGIN;
ALTER EVENT TRIGGER srt_follow_ddl DISABLE;
ALTER TABLE child INHERIT src_0;
INSERT INTO src_0 VALUES ('a', 4, 8);
ROLLBACK;

-- Its rows are not taken again when it becomes a partition.
ALTER TABLE src ATTACH PARTITION src_0 FOR VALUES FROM (0) TO (10);
TABLE sums;

SET client_min_messages = warning;
DROP TABLE src, dst, child, src_0_sum_checkpoints CASCADE;
DROP FOREIGN DATA WRAPPER follow_wrapper CASCADE;
