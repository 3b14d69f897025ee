/*
 * query.c
 *		srt_query(): runs a transducer over the rows of a query as they come.
 *
 * The executor hands each row to our DestReceiver, so only the rows that are
 * emitted are ever stored.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "domain/datum.h"
#include "lang/lexer.h"
#include "pg/columns.h"
#include "pg/keys.h"
#include "pg/label.h"
#include "pg/query.h"
#include "pg/srf.h"
#include "pg/type.h"

#define NO_COLUMN (-1)

typedef struct Receiver
{
	DestReceiver methods; /* must be first */
	const SrtDef *def;
	ReturnSetInfo *result;
	MemoryContext mcxt;
	MemoryContext row_mcxt;

	/* Known once the query starts. */
	int key_column;
	int label_column;
	int value_column;
	int ncolumns; /* enough to cover those three */
	SrtDomain *domain;
	SrtLabelReader *labels;
	SrtKeys *keys;
	SrtRunner *runner; /* the only one, if there is no key */
	SrtColumns *columns;
	Datum *values;
	bool *nulls;
	SrtRow row;
	int64 rows; /* received so far */
} Receiver;

static int
find_column(Receiver *receiver, TupleDesc input, const char *name)
{
	int found = NO_COLUMN;

	for (int i = 0; i < input->natts; i++)
	{
		if (strcmp(NameStr(TupleDescAttr(input, i)->attname), name) != 0)
			continue;
		if (found != NO_COLUMN)
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("the query has two columns named \"%s\"", name)));
		found = i;
	}
	receiver->ncolumns = Max(receiver->ncolumns, found + 1);
	return found;
}

static void
start(DestReceiver *self, int operation pg_attribute_unused(), TupleDesc input)
{
	Receiver *receiver = (Receiver *) self;
	MemoryContext caller = MemoryContextSwitchTo(receiver->mcxt);
	TupleDesc output = receiver->result->setDesc;
	Form_pg_attribute value;
	SrtProgram *program;

	receiver->key_column = find_column(receiver, input, "key");
	receiver->label_column = find_column(receiver, input, "label");
	receiver->value_column = find_column(receiver, input, "value");
	if (receiver->value_column == NO_COLUMN)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("the query has no column named \"value\""),
			 errhint("Name the column to read, as in SELECT temp AS value.")));

	value = TupleDescAttr(input, receiver->value_column);
	receiver->domain = srt_domain(value->atttypid, value->attcollation);
	program = srt_compile(receiver->def, receiver->domain);
	receiver->row.label = srt_label_of(NULL);
	if (receiver->label_column != NO_COLUMN)
		receiver->labels = srt_label_reader(
			TupleDescAttr(input, receiver->label_column)->atttypid);
	if (receiver->key_column != NO_COLUMN)
		receiver->keys =
			srt_keys(program, TupleDescAttr(input, receiver->key_column));
	else
		receiver->runner = srt_runner(program);

	receiver->columns =
		srt_match_columns(program, input, output, COERCION_IMPLICIT, false);
	receiver->values = palloc(output->natts * sizeof(Datum));
	receiver->nulls = palloc(output->natts * sizeof(bool));
	MemoryContextSwitchTo(caller);
}

/* A key counts its own rows, so the row's place in the query is given too. */
static char *
describe_key(const Receiver *receiver, TupleTableSlot *slot)
{
	int column = receiver->key_column;
	const char *key = "null";
	Oid function;
	bool is_varlena;

	if (column == NO_COLUMN)
		return NULL;
	getTypeOutputInfo(
		TupleDescAttr(slot->tts_tupleDescriptor, column)->atttypid, &function,
		&is_varlena);
	if (!slot->tts_isnull[column])
		key = OidOutputFunctionCall(function, slot->tts_values[column]);
	return psprintf("%s (row %lld of the query)", key,
					(long long) receiver->rows);
}

static bool
receive(TupleTableSlot *slot, DestReceiver *self)
{
	Receiver *receiver = (Receiver *) self;
	MemoryContext caller = MemoryContextSwitchTo(receiver->row_mcxt);
	const Datum *values = slot->tts_values;
	const bool *nulls = slot->tts_isnull;
	SrtRunner *runner = receiver->runner;
	SrtRow *row = &receiver->row;
	SrtOutput output;

	receiver->rows++;
	slot_getsomeattrs(slot, receiver->ncolumns);
	if (runner == NULL)
		runner =
			srt_runner_of_key(receiver->keys, values[receiver->key_column],
							  nulls[receiver->key_column]);
	if (receiver->labels != NULL)
		srt_read_label(receiver->labels, values[receiver->label_column],
					   nulls[receiver->label_column], &row->label);
	srt_value_from_datum(receiver->domain, values[receiver->value_column],
						 nulls[receiver->value_column], &row->value);

	if (unlikely(!srt_step(runner, row, &output)))
		srt_report_stuck(runner, row, describe_key(receiver, slot));
	if (output.label != NULL)
	{
		srt_fill_columns(receiver->columns, runner, &output, slot,
						 receiver->values, receiver->nulls);
		srt_return_row(receiver->result, receiver->values, receiver->nulls);
	}
	MemoryContextSwitchTo(caller);
	if (!receiver->row_mcxt->isReset)
		MemoryContextReset(receiver->row_mcxt);
	return true;
}

static void
do_nothing(DestReceiver *self pg_attribute_unused())
{
}

RawStmt *
srt_single_select(const char *query)
{
	List *statements = pg_parse_query(query);
	RawStmt *statement =
		list_length(statements) == 1 ? linitial(statements) : NULL;

	return statement != NULL && IsA(statement->stmt, SelectStmt) ? statement :
																   NULL;
}

void
srt_blame_query(void *query)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(query);
	}
}

static void
check_query(char *query)
{
	ErrorContextCallback context = {error_context_stack, srt_blame_query,
									query};
	RawStmt *statement;

	error_context_stack = &context;
	statement = srt_single_select(query);
	error_context_stack = context.previous;
	if (statement == NULL ||
		((SelectStmt *) statement->stmt)->intoClause != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the query must be a single SELECT")));
}

PG_FUNCTION_INFO_V1(srt_query);
Datum
srt_query(PG_FUNCTION_ARGS)
{
	char *query = text_to_cstring(PG_GETARG_TEXT_PP(1));
	Receiver receiver = {
		.methods = {receive, start, do_nothing, do_nothing, DestTuplestore},
		.def = PG_GETARG_SRT(0),
		.result = srt_begin_rows(fcinfo),
	};
	SPIExecuteOptions options = {.read_only = true,
								 .must_return_tuples = true,
								 .dest = &receiver.methods};
	bool was_read_only = XactReadOnly;
	int status;

	check_query(query);
	receiver.mcxt = AllocSetContextCreate(CurrentMemoryContext, "srt query",
										  ALLOCSET_DEFAULT_SIZES);
	receiver.row_mcxt = AllocSetContextCreate(receiver.mcxt, "srt row",
											  ALLOCSET_DEFAULT_SIZES);

	/*
	 * SPI's own read-only mode would still let a function in the query write.
	 * On an error, the abort puts this back.
	 */
	XactReadOnly = true;
	SPI_connect();
	status = SPI_execute_extended(query, &options);
	if (status < 0)
		elog(ERROR, "could not run the query: %s",
			 SPI_result_code_string(status));
	SPI_finish();
	XactReadOnly = was_read_only;

	MemoryContextDelete(receiver.mcxt);
	return (Datum) 0;
}
