# Writers of one key take turns, and writers of different keys do not wait.
# Key 1 has had a row; keys 2 and 3 are new.

setup
{
    CREATE TABLE src (k int, t int, v int);
    CREATE TABLE dst (k int, t int, value int);
    INSERT INTO src VALUES (1, 0, 1);
    DO $$ BEGIN
        PERFORM srt_attach('sum', 'register s = 0; set s = s + value emit s',
                           'src', 'v', ARRAY['t'], ARRAY['k'], target => 'dst');
    END $$;
}

teardown
{
    SET client_min_messages = warning;
    DROP TABLE src, dst, src_sum_checkpoints CASCADE;
}

session a
step a_rc       { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_rr       { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser      { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_old      { INSERT INTO src VALUES (1, 1, 10); }
step a_new      { INSERT INTO src VALUES (2, 1, 10); }
step a_null     { INSERT INTO src VALUES (NULL, 1, 10); }
step a_more     { INSERT INTO src VALUES (1, 2, 20), (2, 2, 20); }
step a_commit   { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_rc       { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr       { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser      { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_old      { INSERT INTO src VALUES (1, 5, 100); }
step b_new      { INSERT INTO src VALUES (2, 5, 100); }
step b_null     { INSERT INTO src VALUES (NULL, 5, 100); }
step b_same     { INSERT INTO src VALUES (2, 1, 100); }
step b_other    { INSERT INTO src VALUES (3, 5, 100); }
step b_reversed { INSERT INTO src VALUES (2, 5, 100), (1, 5, 100); }
step b_commit   { COMMIT; }
step show       { SELECT * FROM dst WHERE t > 0 ORDER BY k, t; }

# Different keys.
permutation a_rc b_rc a_old a_new b_other a_more a_commit b_commit show
permutation a_rr b_rr a_old a_new b_other a_more a_commit b_commit show
permutation a_ser b_ser a_old a_new b_other a_more a_commit b_commit show

# One key: the second writer carries on from the first.
permutation a_rc b_rc a_old b_old a_commit b_commit show
permutation a_rc b_rc a_new b_new a_commit b_commit show
permutation a_rc b_rc a_null b_null a_commit b_commit show
permutation a_rc b_rc a_new b_same a_commit b_commit show

# With one snapshot it cannot, and must try again.
permutation a_rr b_rr a_old b_old a_commit b_commit b_old show
permutation a_rr b_rr a_new b_new a_commit b_commit b_new show
permutation a_ser b_ser a_old b_old a_commit b_commit b_old show
permutation a_ser b_ser a_new b_new a_commit b_commit b_new show

# Likewise if the first committed after its snapshot, with no wait.
permutation b_rr b_other a_old b_old b_commit show
permutation b_rr b_other a_new b_new b_commit show

# If the first rolls back, the second goes ahead at every level.
permutation a_rc b_rc a_old a_new b_reversed a_rollback b_commit show
permutation a_rr b_rr a_old a_new b_reversed a_rollback b_commit show
permutation a_ser b_ser a_new b_new a_rollback b_commit show

# A statement locks its keys in order: waiting for 1, it does not hold 2.
permutation a_rc b_rc a_old b_reversed a_more a_commit b_commit show
