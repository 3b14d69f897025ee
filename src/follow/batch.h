/*
 * batch.h
 *		The rows that one statement has inserted, held until it has shown
 *		them all.
 */
#ifndef SRT_BATCH_H
#define SRT_BATCH_H

#include "commands/trigger.h"

#include "follow/follower.h"

typedef struct SrtBatch SrtBatch;

/*
 * "name" is for messages.  An error frees the batch with its subtransaction.
 */
extern SrtBatch *srt_begin_batch(Oid view, Oid extension, const char *name);

/* The attachment's batch that this subtransaction is filling, or NULL. */
extern SrtBatch *srt_current_batch(Oid view);

/*
 * The row is one of "table".  This may leave garbage in the current context.
 */
extern void srt_add_to_batch(SrtBatch *batch, Relation table,
							 TupleTableSlot *row);

/* Remembers one firing of a trigger, and tells whether another repeats it. */
extern void srt_mark_batch(SrtBatch *batch, const TriggerData *event);
extern bool srt_batch_has_mark(const SrtBatch *batch,
							   const TriggerData *event);

/* Advances the runs, fills the target, and frees the batch. */
extern void srt_run_batch(SrtBatch *batch);

/*
 * A batch of all that a table holds, partitions included.  Writers must wait.
 */
extern void srt_run_existing_rows(Oid view, Oid extension, const char *name,
								  Oid table);

#endif /* SRT_BATCH_H */
