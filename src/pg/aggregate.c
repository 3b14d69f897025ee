/*
 * aggregate.c
 *		srt_agg(), srt_accepts() and srt_after().
 *
 * A group's state is one chunk, with the registers in it.  The final functions
 * only read it, since under OVER more rows follow.
 */
#include "postgres.h"

#include "pg/site.h"

typedef struct GroupState
{
	const SrtCompiled
		*compiled; /* NULL if the definition is, with no runner */
	bool stuck;
	SrtValue latest;
	SrtRunner runner; /* must be last */
} GroupState;

static pg_noinline GroupState *
begin_group(FunctionCallInfo fcinfo)
{
	SrtSite *site;
	MemoryContext mcxt;
	const SrtCompiled *compiled;
	GroupState *group;

	if (!AggCheckCallContext(fcinfo, &mcxt))
		elog(ERROR, "transition function called in non-aggregate context");
	site = fcinfo->flinfo->fn_extra;
	if (site == NULL)
		site = srt_new_row_site(fcinfo, 1);
	if (PG_ARGISNULL(1))
		return MemoryContextAllocZero(mcxt, sizeof(GroupState));

	compiled = srt_site_compile(site, PG_GETARG_DATUM(1), mcxt);
	group =
		MemoryContextAllocZero(mcxt, offsetof(GroupState, runner) +
										 srt_runner_size(compiled->program));
	group->compiled = compiled;
	group->latest.isnull = true;
	srt_runner_init(&group->runner, compiled->program, mcxt);
	return group;
}

/* Takes a row of (state, def, [label,] value). */
static pg_attribute_always_inline GroupState *
advance(FunctionCallInfo fcinfo, bool may_stick, SrtRow *row,
		SrtOutput *output)
{
	GroupState *group = unlikely(PG_ARGISNULL(0)) ?
							begin_group(fcinfo) :
							(GroupState *) PG_GETARG_POINTER(0);
	SrtSite *site = fcinfo->flinfo->fn_extra;
	int last = PG_NARGS() - 1;

	output->label = NULL;
	if (site->stability == SRT_VARIES)
		srt_check_same_def(group->compiled, PG_GETARG_DATUM(1),
						   PG_ARGISNULL(1));
	if (unlikely(group->compiled == NULL || group->stuck))
		return group;

	if (site->labels == NULL)
		row->label = site->no_label;
	else
		srt_read_label(site->labels, PG_GETARG_DATUM(2), PG_ARGISNULL(2),
					   &row->label);
	srt_value_from_datum(site->domain, PG_GETARG_DATUM(last),
						 PG_ARGISNULL(last), &row->value);

	if (unlikely(!srt_step(&group->runner, row, output)))
	{
		if (!may_stick)
			srt_report_stuck(&group->runner, row, NULL);
		group->stuck = true;
	}
	return group;
}

PG_FUNCTION_INFO_V1(srt_agg_step);
Datum
srt_agg_step(PG_FUNCTION_ARGS)
{
	SrtRow row;
	SrtOutput output;
	GroupState *group = advance(fcinfo, false, &row, &output);

	if (output.label != NULL)
	{
		SrtDomain *domain = group->runner.program->domain;

		/*
		 * An output that does not fit is an error on its own row, as
		 * elsewhere.
		 */
		if (domain->typid != INTERVALOID)
			(void) srt_value_to_datum(domain, &output.value,
									  group->runner.rows);
		if (domain->by_reference)
		{
			srt_value_keep(domain, domain->type, &output.value,
						   group->runner.mcxt);
			srt_value_free(domain, domain->type, &group->latest);
		}
		srt_value_assign(&group->latest, &output.value);
	}
	PG_RETURN_POINTER(group);
}

PG_FUNCTION_INFO_V1(srt_accepts_step);
Datum
srt_accepts_step(PG_FUNCTION_ARGS)
{
	SrtRow row;
	SrtOutput output;

	PG_RETURN_POINTER(advance(fcinfo, true, &row, &output));
}

PG_FUNCTION_INFO_V1(srt_after_step);
Datum
srt_after_step(PG_FUNCTION_ARGS)
{
	SrtRow row;
	SrtOutput output;

	PG_RETURN_POINTER(advance(fcinfo, false, &row, &output));
}

/* NULL if there were no rows, or the definition is NULL. */
static const GroupState *
finished_group(FunctionCallInfo fcinfo)
{
	const GroupState *group =
		PG_ARGISNULL(0) ? NULL : (GroupState *) PG_GETARG_POINTER(0);

	return group != NULL && group->compiled != NULL ? group : NULL;
}

PG_FUNCTION_INFO_V1(srt_agg_final);
Datum
srt_agg_final(PG_FUNCTION_ARGS)
{
	const GroupState *group = finished_group(fcinfo);

	if (group == NULL || group->latest.isnull)
		PG_RETURN_NULL();
	return srt_value_to_datum(group->runner.program->domain, &group->latest,
							  group->runner.rows);
}

PG_FUNCTION_INFO_V1(srt_accepts_final);
Datum
srt_accepts_final(PG_FUNCTION_ARGS)
{
	const GroupState *group = finished_group(fcinfo);

	if (PG_ARGISNULL(0))
		PG_RETURN_BOOL(true);
	if (group == NULL)
		PG_RETURN_NULL();
	PG_RETURN_BOOL(!group->stuck);
}

PG_FUNCTION_INFO_V1(srt_after_final);
Datum
srt_after_final(PG_FUNCTION_ARGS)
{
	const GroupState *group = finished_group(fcinfo);

	if (group == NULL)
		PG_RETURN_NULL();
	return srt_checkpoint_stored(&group->runner);
}
