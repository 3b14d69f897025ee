-- An attachment acts as the owner of its source, and gives nobody more.
CREATE ROLE regress_srt_owner;
CREATE ROLE regress_srt_writer;
CREATE SCHEMA follow_owner AUTHORIZATION regress_srt_owner;
CREATE SCHEMA follow_writer AUTHORIZATION regress_srt_writer;
GRANT USAGE ON SCHEMA follow_owner, follow_writer TO PUBLIC;
CREATE TABLE follow_owner.secret (value int);

SET ROLE regress_srt_owner;
SET search_path = follow_owner, public;
CREATE TABLE src (k int, t int, v int);
CREATE TABLE dst (t int, value int, who text DEFAULT current_user);
CREATE TABLE log (entry text);
CREATE FUNCTION log() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN INSERT INTO log VALUES (current_setting('search_path')); RETURN NULL; END $$;
CREATE TRIGGER log AFTER INSERT ON dst EXECUTE FUNCTION log();
GRANT INSERT, TRIGGER ON src TO regress_srt_writer;

-- Row security hides no row from an attachment.
INSERT INTO src VALUES (1, 1, 40);
ALTER TABLE src ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY adding ON src FOR INSERT WITH CHECK (true);

-- The owner must be able to write to the target, whoever attaches.
SELECT srt_attach('sum', 'emit value', 'src', 'v', '{t}', target => 'secret');
RESET ROLE;
SELECT srt_attach('sum', 'emit value', 'src', 'v', '{t}', target => 'secret');
SELECT srt_attach('sum', 'register s = 0; when value > 0 then set s = s + value emit s',
                  'src', 'v', '{t}', '{k}', target => 'dst');
SELECT relname, relowner::regrole FROM pg_class WHERE relname LIKE 'src\_sum%' ORDER BY 1;

-- A writer needs INSERT alone, and its own objects are not picked up.
SET ROLE regress_srt_writer;
SET search_path = follow_writer, follow_owner, public;
CREATE TABLE follow_writer.log (entry text);
CREATE TEMP TABLE log (entry text);
CREATE TEMP TABLE outputs (x int);
INSERT INTO src VALUES (1, 2, 2);
SELECT current_user, current_setting('search_path');
SELECT * FROM src_sum_checkpoints;
SELECT srt_attach('mine', 'emit value', 'src', 'v', '{t}');
SELECT srt_detach('sum', 'src');

-- Errors do not show it what it may not read.
INSERT INTO src VALUES (1, 1, 1);
INSERT INTO src VALUES (1, 3, -1);
SELECT current_user, current_setting('search_path');

-- The trigger function is of no use on another table...
\set VERBOSITY terse
CREATE TABLE own (k int, t int, v int);
CREATE TRIGGER forged AFTER INSERT ON own FOR EACH ROW
    WHEN ('src_sum_attachment'::regclass IS NOT NULL) EXECUTE FUNCTION srt_follow();
INSERT INTO own VALUES (1, 9, 9);
SELECT srt_detach('forged', 'own');

-- ...nor in another shape...
CREATE OR REPLACE TRIGGER forged AFTER INSERT ON own FOR EACH ROW EXECUTE FUNCTION srt_follow('src');
INSERT INTO own VALUES (1, 9, 9);
CREATE OR REPLACE TRIGGER forged AFTER INSERT ON own
    FOR EACH STATEMENT WHEN ('src_sum_attachment'::regclass IS NOT NULL) EXECUTE FUNCTION srt_follow();
INSERT INTO own VALUES (1, 9, 9);
CREATE OR REPLACE TRIGGER forged AFTER INSERT ON own FOR EACH ROW
    WHEN ('own'::regclass IS NOT NULL) EXECUTE FUNCTION srt_follow();
INSERT INTO own VALUES (1, 9, 9);

-- ...nor with a view of one's own that names another's tables.
CREATE TABLE marks (k int UNIQUE NULLS NOT DISTINCT, t int, checkpoint srt, wrong text);
CREATE FUNCTION forge(source text, checkpoints text, target text, last text DEFAULT 't',
                      mark text DEFAULT 'checkpoint', detach boolean DEFAULT false)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($view$
        CREATE VIEW forgery AS
        SELECT 'emit value'::srt AS def, 'error' AS late, '' AS search_path, s.v AS value, s.k AS key_1,
               s.t AS order_by_1, c.k AS checkpoint_key_1, c.%4$I AS checkpoint_order_by_1, c.%5$I AS checkpoint,
               t.value AS target_1, 'value' AS output_1
        FROM %1$I s, %2$I c, %3$I t;
        CREATE OR REPLACE TRIGGER forged AFTER INSERT ON %1$I FOR EACH ROW
            WHEN ('forgery'::regclass IS NOT NULL) EXECUTE FUNCTION srt_follow();
    $view$, source, checkpoints, target, last, mark);
    IF detach THEN
        RESET ROLE;
        PERFORM srt_detach('forged', source::regclass);
    END IF;
    EXECUTE format('INSERT INTO %I VALUES (1, 9, 9)', source);
END $$;
SELECT forge('own', 'src_sum_checkpoints', 'dst');
SELECT forge('own', 'src_sum_checkpoints', 'dst', detach => true);
SELECT forge('own', 'marks', 'dst');
SELECT forge('src', 'src_sum_checkpoints', 'dst');
SELECT forge('own', 'marks', 'dst', last => 'wrong');
SELECT forge('own', 'marks', 'dst', mark => 'wrong');
SELECT name, source FROM srt_attachments;

RESET ROLE;
TABLE dst;
TABLE follow_owner.log;

-- Privileges are checked at every insert.
REVOKE INSERT ON dst FROM regress_srt_owner;
INSERT INTO src VALUES (1, 3, 1);

-- A source changes hands together with its attachment.
\set VERBOSITY default
ALTER TABLE src OWNER TO regress_srt_writer;
INSERT INTO src VALUES (1, 3, 1);
REASSIGN OWNED BY regress_srt_owner TO regress_srt_writer;
GRANT INSERT ON dst TO regress_srt_writer;
INSERT INTO src VALUES (1, 3, 1);
SELECT * FROM dst WHERE t = 3;

DROP TABLE secret;
DROP OWNED BY regress_srt_owner, regress_srt_writer;
DROP ROLE regress_srt_owner, regress_srt_writer;
