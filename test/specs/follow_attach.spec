# No row is missed by attaching, whoever is writing and whatever their snapshot.

setup
{
    CREATE TABLE src (t int, v int) PARTITION BY RANGE (t);
    CREATE TABLE src_0 PARTITION OF src FOR VALUES FROM (0) TO (10);
    CREATE TABLE src_1 (LIKE src);
    CREATE TABLE dst (t int, value int);
}

teardown
{
    SET client_min_messages = warning;
    DROP TABLE IF EXISTS src, src_1, dst, src_sum_checkpoints CASCADE;
}

session a
step a_begin    { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM dst; }
step a_attach   { SELECT srt_attach('sum', 'register s = 0; set s = s + value emit s', 'src', 'v', ARRAY['t'], target => 'dst'); }
step a_grow     { ALTER TABLE src ATTACH PARTITION src_1 FOR VALUES FROM (10) TO (20); }
step a_rename   { ALTER TABLE dst RENAME value TO total; }
step a_detach   { SELECT srt_detach('sum', 'src'); }
step a_first    { INSERT INTO src VALUES (0, 100); }
step a_commit   { COMMIT; }

session b
step b_begin    { BEGIN; }
step b_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM dst; }
step b_one      { INSERT INTO src_0 VALUES (1, 1); }
step b_two      { INSERT INTO src_0 VALUES (2, 2); }
step b_loose    { INSERT INTO src_1 VALUES (10, 10); }
step b_commit   { COMMIT; }
step show       { SELECT * FROM dst ORDER BY t; }

# Attaching waits for writers, and takes rows that its snapshot cannot see.
permutation a_begin b_begin b_one a_attach b_commit a_commit b_two show
permutation a_attach b_one a_begin b_loose a_grow a_commit show

# Writers wait for it, and are then followed.
permutation a_begin a_attach b_one a_commit show

# A writer whose snapshot is older than the checkpoint does not start afresh.
permutation b_snapshot a_first a_attach b_one b_commit b_one show

# A writer that has cached the attachment hears of changes.
permutation a_attach b_one a_begin a_rename b_two a_commit show
permutation a_attach b_one a_begin a_detach b_two a_commit show
