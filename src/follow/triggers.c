/*
 * triggers.c
 *		The ways in which rows get into a source.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "follow/batch.h"

PG_FUNCTION_INFO_V1(srt_follow);
PG_FUNCTION_INFO_V1(srt_follow_ddl);

/* Every statement asks, so the answers for recent conditions are kept. */
static Oid
view_of_trigger(const Trigger *trigger)
{
	static struct Answer
	{
		char *condition;
		Oid view;
	} answers[31];
	struct Answer *answer = &answers[trigger->tgoid % lengthof(answers)];

	if (trigger->tgqual == NULL || trigger->tgdeferrable ||
		trigger->tgtype != (TRIGGER_TYPE_ROW | TRIGGER_TYPE_INSERT))
		srt_report_forged();

	if (answer->condition == NULL ||
		strcmp(answer->condition, trigger->tgqual) != 0)
	{
		Oid view = srt_trigger_view(trigger->tgqual);
		char *forgotten = answer->condition;

		if (!OidIsValid(view))
			srt_report_forged();
		answer->condition =
			MemoryContextStrdup(TopMemoryContext, trigger->tgqual);
		answer->view = view;
		if (forgotten != NULL)
			pfree(forgotten);
	}
	return answer->view;
}

/* Queues this event again, for our trigger alone, behind all the others. */
static void
fire_again_at_end(const TriggerData *event)
{
	Trigger trigger = *event->tg_trigger;
	TriggerDesc triggers = {
		.triggers = &trigger, .numtriggers = 1, .trig_insert_after_row = true};
	ResultRelInfo table = {.type = T_ResultRelInfo,
						   .ri_RelationDesc = event->tg_relation,
						   .ri_TrigDesc = &triggers};

	/* Without a condition to evaluate, no executor state is needed. */
	trigger.tgqual = NULL;
	ExecARInsertTriggers(NULL, &table, event->tg_trigslot, NIL, NULL);
}

/*
 * The trigger on a source.
 *
 * Only a row trigger sees every row: a statement trigger is passed by when a
 * partition is written to directly, and by logical replication.  But rows can
 * be put in order only once all are known, and a row trigger is not told which
 * is the last.  So it asks to be shown the first row once more.  A statement
 * has queued all its rows before any AFTER trigger fires, and goes on firing
 * until its queue is empty, which cascading foreign keys rely on too.
 */
Datum
srt_follow(PG_FUNCTION_ARGS)
{
	TriggerData *event = (TriggerData *) fcinfo->context;
	Oid *view = fcinfo->flinfo->fn_extra;
	SrtBatch *batch;

	if (!CALLED_AS_TRIGGER(fcinfo))
		srt_report_forged();
	if (view == NULL)
	{
		view = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Oid));
		*view = view_of_trigger(event->tg_trigger);
		if (event->tg_relation->rd_rel->relkind != RELKIND_RELATION)
			srt_report_forged();
		fcinfo->flinfo->fn_extra = view;
	}

	batch = srt_current_batch(*view);
	if (batch == NULL)
	{
		batch =
			srt_begin_batch(*view, get_func_namespace(fcinfo->flinfo->fn_oid),
							event->tg_trigger->tgname);
		srt_add_to_batch(batch, event->tg_relation, event->tg_trigslot);
		srt_mark_batch(batch, event);
		fire_again_at_end(event);
	}
	else if (srt_batch_has_mark(batch, event))
		srt_run_batch(batch);
	else
		srt_add_to_batch(batch, event->tg_relation, event->tg_trigslot);
	return PointerGetDatum(NULL);
}

/* Copies of our triggers on a table that the current command has locked. */
static List *
our_triggers(Oid table, Oid extension)
{
	Relation relation;
	TriggerDesc *all;
	List *ours = NIL;

	if (!OidIsValid(table))
		return NIL;
	relation = relation_open(table, AccessShareLock);
	all = CopyTriggerDesc(relation->trigdesc);
	relation_close(relation, NoLock);

	for (int i = 0; all != NULL && i < all->numtriggers; i++)
		if (all->triggers[i].tgfoid == srt_trigger_function(extension))
			ours = lappend(ours, &all->triggers[i]);
	return ours;
}

static void
refuse_child(const RangeVar *parent, Oid extension)
{
	List *triggers =
		our_triggers(RangeVarGetRelid(parent, NoLock, true), extension);

	if (triggers != NIL)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot inherit from table \"%s\"", parent->relname),
				 errdetail("Attachment \"%s\" follows it, and would miss the "
						   "rows of a child table.",
						   ((Trigger *) linitial(triggers))->tgname)));
}

static void
take_partition(const RangeVar *partition, Oid extension)
{
	Oid table = RangeVarGetRelid(partition, NoLock, true);
	List *triggers = our_triggers(table, extension);
	ListCell *cell;

	foreach(cell, triggers)
	{
		Trigger *trigger = lfirst(cell);

		if (trigger->tgisclone && trigger->tgenabled != TRIGGER_DISABLED)
			srt_run_existing_rows(view_of_trigger(trigger), extension,
								  trigger->tgname, table);
	}
}

static void
after_create(Node *statement, Oid extension)
{
	CreateStmt *create = (CreateStmt *) statement;
	ListCell *cell;

	if (!IsA(statement, CreateStmt) && !IsA(statement, CreateForeignTableStmt))
		return;
	if (create->partbound == NULL)
		foreach(cell, create->inhRelations)
			refuse_child(lfirst(cell), extension);
}

static void
after_alter(const AlterTableCmd *command, Oid extension)
{
	if (command->subtype == AT_AddInherit)
		refuse_child((RangeVar *) command->def, extension);
	else if (command->subtype == AT_AttachPartition &&
			 castNode(PartitionCmd, command->def)->bound != NULL)
		take_partition(castNode(PartitionCmd, command->def)->name, extension);
}

/*
 * The event trigger.  Two commands add rows to a table without inserting them:
 * attaching a partition, whose rows we take, and inheriting, which we refuse.
 */
Datum
srt_follow_ddl(PG_FUNCTION_ARGS)
{
	Oid extension = get_func_namespace(fcinfo->flinfo->fn_oid);
	Node *statement;
	ListCell *cell;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR,
				(errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				 errmsg("function was not called as an event trigger")));
	statement = ((EventTriggerData *) fcinfo->context)->parsetree;

	CommandCounterIncrement();
	if (IsA(statement, AlterTableStmt))
		foreach(cell, ((AlterTableStmt *) statement)->cmds)
			after_alter(lfirst(cell), extension);
	else if (IsA(statement, CreateSchemaStmt))
		foreach(cell, ((CreateSchemaStmt *) statement)->schemaElts)
			after_create(lfirst(cell), extension);
	else
		after_create(statement, extension);
	PG_RETURN_VOID();
}
