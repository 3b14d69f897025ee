/*
 * support.c
 *		What the planner asks: frames, row counts and costs.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/selfuncs.h"
#include "utils/snapmgr.h"

#include "pg/query.h"
#include "pg/type.h"

/* In units of cpu_operator_cost, with the storing of its output. */
#define COST_OF_ROW 5

/* What a function reads and returns; all zeroes if that is not known. */
typedef struct Estimate
{
	double rows_in;
	double rows_out;
	Cost cost_of_input;
} Estimate;

static Node *
answer(Node *request, Estimate (*estimate)(PlannerInfo *, List *))
{
	if (IsA(request, SupportRequestRows))
	{
		SupportRequestRows *rows = (SupportRequestRows *) request;

		if (rows->node == NULL || !IsA(rows->node, FuncExpr))
			return NULL;
		rows->rows =
			estimate(rows->root, ((FuncExpr *) rows->node)->args).rows_out;
		return rows->rows > 0 ? request : NULL;
	}
	if (IsA(request, SupportRequestCost))
	{
		SupportRequestCost *cost = (SupportRequestCost *) request;
		Estimate found;

		if (cost->node == NULL || !IsA(cost->node, FuncExpr))
			return NULL;
		found = estimate(cost->root, ((FuncExpr *) cost->node)->args);
		cost->startup = 0;
		cost->per_tuple = found.cost_of_input +
						  found.rows_in * COST_OF_ROW * cpu_operator_cost;
		return found.rows_in > 0 ? request : NULL;
	}
	return NULL;
}

static Node *
likely_value(PlannerInfo *root, Node *argument)
{
	return root != NULL ? estimate_expression_value(root, argument) : argument;
}

static Estimate
estimate_sequence(PlannerInfo *root, List *args)
{
	double rows =
		srt_estimate_array_length(root, likely_value(root, llast(args)));

	return (Estimate){Max(rows, 1), Max(rows, 1), 0};
}

static Const *
known_value(PlannerInfo *root, Node *argument)
{
	Node *value = likely_value(root, argument);

	return IsA(value, Const) && !((Const *) value)->constisnull ?
			   (Const *) value :
			   NULL;
}

static bool
always_emits(const SrtDef *def)
{
	for (int state = 0; state < list_length(def->states); state++)
	{
		ListCell *cell;

		foreach(cell, srt_def_state(def, state)->rules)
		{
			const SrtRule *rule = lfirst(cell);
			bool emits = rule->reject;

			for (int i = 0; i < list_length(rule->steps); i++)
				emits |= ((SrtStep *) list_nth(rule->steps, i))->kind ==
						 SRT_STEP_EMIT;
			if (!emits)
				return false;
		}
	}
	return true;
}

/* NULL for a query that srt_query() would refuse to run. */
static PlannedStmt *
plan_of(const char *text)
{
	RawStmt *statement = srt_single_select(text);
	List *queries;
	PlannedStmt *plan;

	if (statement == NULL)
		return NULL;
	queries =
		pg_analyze_and_rewrite_fixedparams(statement, text, NULL, 0, NULL);
	if (list_length(queries) != 1 ||
		linitial_node(Query, queries)->commandType != CMD_SELECT)
		return NULL;
	plan = linitial(pg_plan_queries(queries, text, 0, NULL));

	/* An estimate tells something of the data, as EXPLAIN does. */
	return srt_may_execute(plan) ? plan : NULL;
}

static Estimate
estimate_query(PlannerInfo *root, List *args)
{
	Const *def = known_value(root, linitial(args));
	Const *query = known_value(root, lsecond(args));
	ErrorContextCallback context = {error_context_stack, srt_blame_query,
									NULL};
	PlannedStmt *plan;
	double rows;

	if (query == NULL || !ActiveSnapshotSet())
		return (Estimate){0};
	check_stack_depth();
	context.arg = TextDatumGetCString(query->constvalue);
	error_context_stack = &context;
	plan = plan_of(context.arg);
	error_context_stack = context.previous;
	if (plan == NULL)
		return (Estimate){0};

	/* A transducer that can skip is guessed to be like any inequality. */
	rows = plan->planTree->plan_rows;
	if (def == NULL || !always_emits(srt_def_from_datum(def->constvalue)))
		rows *= DEFAULT_INEQ_SEL;
	return (Estimate){plan->planTree->plan_rows, clamp_row_est(rows),
					  plan->planTree->total_cost};
}

PG_FUNCTION_INFO_V1(srt_sequence_support);
Datum
srt_sequence_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(
		answer((Node *) PG_GETARG_POINTER(0), estimate_sequence));
}

PG_FUNCTION_INFO_V1(srt_query_support);
Datum
srt_query_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(answer((Node *) PG_GETARG_POINTER(0), estimate_query));
}

/* The window functions ignore the frame, so they may have the cheapest. */
PG_FUNCTION_INFO_V1(srt_window_support);
Datum
srt_window_support(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(srt_choose_rows_frame((Node *) PG_GETARG_POINTER(0)));
}
