-- Following a table: every way of inserting, and what the result holds.
CREATE TABLE ledger (account int, id int, amount int, note text, UNIQUE (account, id));
CREATE TABLE balances (n serial, account int, id int, value bigint, made text DEFAULT 'default');

-- Rows that are already there go first, in order.
INSERT INTO ledger VALUES (1, 2, -30), (1, 1, 20), (2, 1, 5);
SELECT srt_attach('balance', 'register total = 0; set total = greatest(total + value, 0) emit total',
                  'ledger', 'amount', '{id}', key => '{account}', target => 'balances');
SELECT * FROM balances ORDER BY n;
SELECT name, source, target, late, checkpoints, settings FROM srt_attachments;
SELECT account, id, registers FROM ledger_balance_checkpoints, srt_configs(checkpoint) ORDER BY account;

INSERT INTO ledger VALUES (1, 3, 7);
INSERT INTO ledger VALUES (1, 5, 100), (2, 2, 1), (1, 4, -50);
COPY ledger (account, id, amount) FROM stdin;
3	2	-1
3	1	10
\.

-- Only rows that are really inserted count.
INSERT INTO ledger VALUES (1, 5, 999), (1, 6, 1) ON CONFLICT DO NOTHING;
INSERT INTO ledger VALUES (1, 6, 999), (1, 7, 2) ON CONFLICT (account, id) DO UPDATE SET note = 'again';
MERGE INTO ledger l USING (VALUES (2, 2, 999), (2, 4, 20), (2, 3, -100)) v (account, id, amount)
    ON (l.account, l.id) = (v.account, v.id)
    WHEN MATCHED THEN UPDATE SET note = 'merged'
    WHEN NOT MATCHED THEN INSERT VALUES (v.account, v.id, v.amount);

-- The parts of one statement are sorted together.
WITH a AS (INSERT INTO ledger VALUES (3, 5, 1)), b AS (INSERT INTO ledger VALUES (3, 3, -20))
INSERT INTO ledger VALUES (3, 4, 40);

-- A null key is a key; a null value is passed over, but takes its place.
INSERT INTO ledger VALUES (NULL, 1, 1), (NULL, 2, NULL);
INSERT INTO ledger VALUES (NULL, 3, 2);
SELECT account, string_agg(id || ':' || value, ' ' ORDER BY n) FROM balances GROUP BY account ORDER BY account;

-- What is rolled back never happened.
BEGIN;
INSERT INTO ledger VALUES (4, 1, 1);
SAVEPOINT s;
INSERT INTO ledger VALUES (4, 2, 1000), (5, 1, 1000);
ROLLBACK TO s;
DO $$
BEGIN
    INSERT INTO ledger VALUES (4, 3, 1000), (4, NULL, 1000);
EXCEPTION WHEN null_value_not_allowed THEN
    INSERT INTO ledger VALUES (4, 2, 2);
END $$;
COMMIT;
BEGIN;
INSERT INTO ledger VALUES (4, 3, 1000);
ROLLBACK;
INSERT INTO ledger VALUES (4, 3, 4);
SELECT account, id, value FROM balances WHERE account >= 4 ORDER BY n;

-- Late rows fail the whole statement.
INSERT INTO ledger VALUES (6, 1, 1), (1, 0, 1);
INSERT INTO ledger VALUES (NULL, 2, 1);
\echo :LAST_ERROR_SQLSTATE
INSERT INTO ledger VALUES (1, NULL, 1);
\echo :LAST_ERROR_SQLSTATE
SELECT count(*) FROM ledger_balance_checkpoints WHERE account = 6;

-- UPDATE, DELETE and TRUNCATE of the source leave the runs alone.
UPDATE ledger SET amount = 0;
DELETE FROM ledger WHERE account = 4;
TRUNCATE ledger, balances RESTART IDENTITY;
INSERT INTO ledger VALUES (4, 3, 1);
INSERT INTO ledger VALUES (4, 4, 8);

-- Deleting a checkpoint starts its key again, and one can be put there by hand.
DELETE FROM ledger_balance_checkpoints WHERE account = 1;
INSERT INTO ledger_balance_checkpoints VALUES (7, NULL, 'emit 2 * value');
INSERT INTO ledger VALUES (1, 1, 3), (7, 1, 21);
INSERT INTO ledger VALUES (7, 2, 22);
SELECT account, id, value FROM balances ORDER BY n;

SELECT srt_detach('balance', 'ledger');
INSERT INTO ledger VALUES (1, 0, 1);
SELECT count(*) FROM balances;
SELECT relname FROM pg_class WHERE relname LIKE 'ledger\_balance%';
DROP TABLE ledger, balances;

-- Labels, states, registers, no key, two columns of order, and redelivery.
CREATE TYPE step AS ENUM ('open', 'pay', 'close');
CREATE TABLE events (day date, seq text, step step, amount numeric, label text, value text);
CREATE TABLE seen (seq varchar(3), label text, value numeric(5, 2), state text, paid int,
                   day int GENERATED ALWAYS AS IDENTITY);
SELECT srt_attach('flow', $$
    ignore nulls; register paid = 0;
    state idle { when label = 'open' then set paid = 0 goto open }
    state open { when label = 'pay' then set paid = paid + value emit value;
                 when label = 'close' then emit paid as 'total' goto idle }
$$, 'events', 'amount', '{day, seq}', label => 'step', target => 'seen', late => 'ignore');

-- A second attachment, which only keeps its checkpoint.
SELECT srt_attach('most', 'register most; set most = greatest(most, value)',
                  'events', 'amount', '{day, seq}', late => 'ignore');

INSERT INTO events VALUES ('2024-01-01', 'b', 'pay', 1.25), ('2024-01-01', 'b', 'pay', 999),
                          ('2024-01-01', 'a', 'open', 0);
INSERT INTO events VALUES ('2024-01-01', 'b', 'pay', 999), ('2024-01-02', 'a', 'pay', 2),
                          ('2024-01-02', 'a', 'pay', 999), ('2024-01-02', 'b', 'close', 0);
SELECT * FROM seen ORDER BY day;
SELECT seq, registers FROM events_most_checkpoints, srt_configs(checkpoint);

\set VERBOSITY sqlstate
INSERT INTO events VALUES ('2024-01-03', 'a', 'pay', 1);
INSERT INTO events VALUES ('2024-01-03', 'a', 'open', 0), ('2024-01-03', 'long', 'pay', 1);
\set VERBOSITY default
SELECT count(*) FROM events;
DROP TABLE events, seen, events_flow_checkpoints, events_most_checkpoints CASCADE;
DROP TYPE step;

-- A target can be followed in its turn, under another key.
CREATE TABLE a (k int, t int, v int);
CREATE TABLE b (t int, value int);
CREATE TABLE c (t int, value int);
SELECT srt_attach('sum', 'register s = 0; set s = s + value emit s', 'a', 'v', '{t}', '{k}', target => 'b');
SELECT srt_attach('sum', 'register s = 0; set s = s + value emit s', 'b', 'value', '{t}', target => 'c');
INSERT INTO a VALUES (2, 3, 100), (1, 4, 1000), (1, 2, 10), (2, 1, 1);
SELECT * FROM c ORDER BY t;

-- But not in a circle.
CREATE FUNCTION feed() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN INSERT INTO a VALUES (1, NEW.t + 1, 0); RETURN NULL; END $$;
CREATE TRIGGER feed AFTER INSERT ON c FOR EACH ROW EXECUTE FUNCTION feed();
\set VERBOSITY terse
INSERT INTO a VALUES (1, 5, 0);
\set VERBOSITY default
DROP TRIGGER feed ON c;

-- Another trigger inserts while a statement's rows are held; half is undone.
CREATE FUNCTION echo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        INSERT INTO a VALUES (NEW.k, NEW.t + 2, 5000);
        RAISE division_by_zero;
    EXCEPTION WHEN division_by_zero THEN
        INSERT INTO a VALUES (NEW.k, NEW.t + 1, 2);
    END;
    RETURN NULL;
END $$;
CREATE TRIGGER then_echo AFTER INSERT ON a FOR EACH ROW WHEN (NEW.v = 1) EXECUTE FUNCTION echo();
INSERT INTO a VALUES (3, 20, 1), (3, 10, 1);
SELECT * FROM b WHERE t >= 10 ORDER BY t;

SET client_min_messages = warning;
DROP TABLE a, b, c, a_sum_checkpoints, b_sum_checkpoints CASCADE;
DROP FUNCTION feed, echo;
