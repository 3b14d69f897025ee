/*
 * outputs.c
 *		Gathers what a statement's rows emit, and inserts it into the target.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/tuplestore.h"

#include "follow/outputs.h"

struct SrtOutputs
{
	SrtFollower *follower;
	TupleDesc desc;
	Tuplestorestate *rows;
	Datum *values;
	bool *nulls;
};

/*
 * Each column is named for what fills it, whatever the target calls it by now.
 * Lengths and SQL domains are left for the INSERT to enforce.
 */
static TupleDesc
describe_outputs(const SrtAttachment *attachment)
{
	int ncolumns = list_length(attachment->target_columns);
	TupleDesc desc = CreateTemplateTupleDesc(ncolumns);

	for (int i = 0; i < ncolumns; i++)
	{
		SrtTargetColumn *column = list_nth(attachment->target_columns, i);

		TupleDescInitEntry(
			desc, (AttrNumber) (i + 1),
			column->output ? column->output : srt_field_name(column->input),
			getBaseType(get_atttype(attachment->target, column->attnum)), -1,
			0);
	}
	return desc;
}

SrtOutputs *
srt_begin_outputs(SrtFollower *follower)
{
	SrtOutputs *outputs = palloc(sizeof(SrtOutputs));

	outputs->follower = follower;
	outputs->desc = describe_outputs(follower->attachment);
	outputs->rows = tuplestore_begin_heap(false, false, work_mem);
	outputs->values = palloc(outputs->desc->natts * sizeof(Datum));
	outputs->nulls = palloc(outputs->desc->natts * sizeof(bool));
	return outputs;
}

SrtColumns *
srt_target_columns(const SrtOutputs *outputs, SrtProgram *program)
{
	return srt_match_columns(program, outputs->follower->fields, outputs->desc,
							 COERCION_ASSIGNMENT, false);
}

void
srt_add_output(SrtOutputs *outputs, SrtColumns *columns,
			   const SrtRunner *runner, const SrtOutput *output,
			   TupleTableSlot *fields)
{
	srt_fill_columns(columns, runner, output, fields, outputs->values,
					 outputs->nulls);
	tuplestore_putvalues(outputs->rows, outputs->desc, outputs->values,
						 outputs->nulls);
}

static SPIPlanPtr
plan_insert(const SrtAttachment *attachment)
{
	StringInfo sql = makeStringInfo();

	appendStringInfo(sql, "INSERT INTO %s (",
					 srt_table_sql(attachment->target));
	for (int i = 0; i < list_length(attachment->target_columns); i++)
	{
		SrtTargetColumn *column = list_nth(attachment->target_columns, i);

		appendStringInfo(sql, "%s%s", i > 0 ? ", " : "",
						 srt_column_sql(attachment->target, column->attnum));
	}
	appendStringInfoString(sql, ") SELECT * FROM outputs");
	return srt_keep_plan(sql->data, 0, NULL);
}

void
srt_insert_outputs(SrtOutputs *outputs)
{
	SrtFollower *follower = outputs->follower;
	EphemeralNamedRelationData relation = {
		.md = {.name = "outputs",
			   .tupdesc = outputs->desc,
			   .enrtype = ENR_NAMED_TUPLESTORE,
			   .enrtuples = (double) tuplestore_tuple_count(outputs->rows)},
		.reldata = outputs->rows};

	SPI_connect();
	if (SPI_register_relation(&relation) != SPI_OK_REL_REGISTER)
		elog(ERROR, "could not register the outputs");
	if (follower->insert_outputs == NULL)
		follower->insert_outputs = plan_insert(follower->attachment);
	if (SPI_execute_plan(follower->insert_outputs, NULL, NULL, false, 0) < 0)
		elog(ERROR, "could not insert the outputs");
	SPI_finish();
	tuplestore_end(outputs->rows);
}
