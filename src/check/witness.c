/*
 * witness.c
 *		From a path that a search took to an input that really takes it.
 *
 * Nodes forget, but traces do not: substituting each into the next gives the
 * exact constraints on the path's values.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "check/problem.h"
#include "check/solve.h"

typedef struct Path
{
	int nrows;
	SrtRowTaken *rows; /* with their variables numbered along the path */
	SrtSystem system;
	SrtFraction grids[SRT_MAX_GRIDS];
} Path;

static void
add_constraint(SrtSystem *system, const SrtForm *form, int outcomes)
{
	system->constraints[system->nconstraints++] =
		(SrtConstraint){form, outcomes};
}

static void
follow_traces(SrtWork *work, const SrtTrace *last, Path *path)
{
	SrtSystem *system = &path->system;
	const SrtForm **forms =
		palloc((SRT_MAX_VARIABLES + 1) * sizeof(SrtForm *));
	const SrtForm **next = palloc((SRT_MAX_VARIABLES + 1) * sizeof(SrtForm *));
	const SrtTrace **traces;
	int count = 0;

	for (const SrtTrace *trace = last; trace->before; trace = trace->before)
		path->nrows++;
	traces = palloc((path->nrows + 1) * sizeof(SrtTrace *));
	for (int n = path->nrows; n >= 0; n--, last = last->before)
	{
		traces[n] = last;
		count += last->nconstraints;
	}
	path->rows = palloc(path->nrows * sizeof(SrtRowTaken));
	system->constraints =
		palloc((count + 2 * path->nrows) * sizeof(SrtConstraint));

	for (int n = 0; n <= path->nrows; n++)
	{
		const SrtTrace *trace = traces[n];

		if (!srt_spend(work,
					   40 + 8 * (trace->nvariables + trace->nconstraints)))
			return;
		for (int v = trace->nold + 1; v <= trace->nvariables; v++)
			forms[v] = srt_form_variable(work, ++system->nvariables);
		if (n > 0)
		{
			path->rows[n - 1] = trace->row;
			if (trace->row.variable != 0)
				path->rows[n - 1].variable =
					forms[trace->row.variable]->simple;
		}
		for (int i = 0; i < trace->nconstraints; i++)
			add_constraint(
				system,
				srt_form_substitute(work, trace->constraints[i].form, forms),
				trace->constraints[i].outcomes);
		if (n == path->nrows)
			break;
		count = traces[n + 1]->nold;
		for (int v = 1; v <= count; v++)
			next[v] = srt_form_substitute(work, trace->definitions[v], forms);
		memcpy(forms + 1, next + 1, count * sizeof(SrtForm *));
	}
}

/* If some value is out of the type's range, bounds all and returns true. */
static bool
confine(SrtWork *work, const SrtScale *scale, Path *path,
		const SrtFraction *numbers)
{
	SrtWhole low;
	SrtWhole high;
	bool outside = false;

	if (!srt_scale_range(scale, &low, &high))
		return false;
	for (int n = 0; n < path->nrows; n++)
	{
		int variable = path->rows[n].variable;

		outside |= variable != 0 && (numbers[variable].numerator < low ||
									 numbers[variable].numerator > high);
	}
	for (int n = 0; outside && n < path->nrows; n++)
	{
		const SrtForm *value = srt_form_variable(work, path->rows[n].variable);

		if (value->naddends == 0)
			continue;
		add_constraint(&path->system, srt_form_rebuild(work, value, -1, low),
					   SRT_LT | SRT_EQ);
		add_constraint(&path->system, srt_form_rebuild(work, value, 1, -high),
					   SRT_LT | SRT_EQ);
	}
	return outside;
}

static const char *
label_text(const SrtModel *model, int label)
{
	const char *text = "other";

	if (label < model->labels.count)
		return model->labels.names[label].text;
	for (int n = 2; srt_names_find(&model->labels, text) >= 0; n++)
		text = psprintf("other%d", n);
	return text;
}

static char *
build_and_replay(SrtProblem *problem, const SrtModel *model, const Path *path,
				 const SrtFraction *numbers, SrtInput *input)
{
	SrtFraction *wanted = palloc(path->nrows * sizeof(SrtFraction));
	const char *unnamed = label_text(model, model->labels.count);
	char **texts;
	int count = 0;

	for (int n = 0; n < path->nrows; n++)
	{
		if (path->rows[n].variable != 0)
			wanted[count++] = numbers[path->rows[n].variable];
	}
	texts = srt_scale_values(&problem->work, model->scale, wanted, count);
	if (problem->work.failed)
		return NULL;

	input->nrows = path->nrows;
	input->labels = palloc(path->nrows * sizeof(char *));
	input->values = palloc(path->nrows * sizeof(char *));
	for (int n = 0; n < path->nrows; n++)
	{
		int label = path->rows[n].label;

		input->labels[n] =
			label == model->labels.count ? unnamed : label_text(model, label);
		input->values[n] = path->rows[n].variable ? *texts++ : NULL;
	}
	return srt_replay(problem, model, path->rows, input);
}

/*
 * A value or a result that does not fit its type only means that this input
 * will not do.  Those errors come from pure arithmetic, and can be dropped
 * without a subtransaction; but not those of a type's own functions.
 */
static char *
try_numbers(SrtProblem *problem, const SrtModel *model, const Path *path,
			const SrtFraction *numbers, SrtInput *input)
{
	MemoryContext mcxt = CurrentMemoryContext;
	char *volatile reason = NULL;

	PG_TRY();
	{
		reason = build_and_replay(problem, model, path, numbers, input);
	}
	PG_CATCH();
	{
		if (problem->domain->type == SRT_OTHER ||
			(ERRCODE_TO_CATEGORY(geterrcode()) != ERRCODE_DATA_EXCEPTION &&
			 geterrcode() != ERRCODE_DATATYPE_MISMATCH))
			PG_RE_THROW();
		MemoryContextSwitchTo(mcxt);
		FlushErrorState();
		problem->work.ticks += 2000;
	}
	PG_END_TRY();
	return reason;
}

static void
give_verdict(SrtProblem *problem, int goal, const char *reason,
			 const SrtInput *input)
{
	MemoryContext mcxt = MemoryContextSwitchTo(problem->caller);
	SrtInput *copy = palloc(sizeof(SrtInput));

	copy->nrows = input->nrows;
	copy->labels = palloc(input->nrows * sizeof(char *));
	copy->values = palloc0(input->nrows * sizeof(char *));
	for (int n = 0; n < input->nrows; n++)
	{
		copy->labels[n] = n > 0 && input->labels[n] == input->labels[n - 1] ?
							  copy->labels[n - 1] :
							  pstrdup(input->labels[n]);
		if (input->values[n] != NULL)
			copy->values[n] = pstrdup(input->values[n]);
	}
	problem->verdicts[goal] = (SrtVerdict){SRT_FAILS, pstrdup(reason), copy};
	MemoryContextSwitchTo(mcxt);
}

static SrtEvidence
find_witness(SrtProblem *problem, const SrtModel *model, const SrtTrace *trace,
			 int goal)
{
	SrtWork *work = &problem->work;
	Path path = {0};
	SrtFraction *numbers;
	SrtSolution solution;

	follow_traces(work, trace, &path);
	if (work->failed)
		return SRT_UNCONFIRMED;
	path.system.grids = path.grids;
	path.system.ngrids = srt_scale_grids(model->scale, path.grids);
	path.system.dense = model->scale->grain == SRT_DENSE;
	numbers = palloc((path.system.nvariables + 1) * sizeof(SrtFraction));

	solution = srt_solve(work, &path.system, numbers);
	if (solution == SRT_UNSOLVED)
		return SRT_UNCONFIRMED;
	if (solution == SRT_SOLVED && confine(work, model->scale, &path, numbers))
		solution = srt_solve(work, &path.system, numbers);

	while (solution == SRT_SOLVED)
	{
		SrtInput input;
		char *reason = try_numbers(problem, model, &path, numbers, &input);

		if (reason != NULL)
		{
			give_verdict(problem, goal, reason, &input);
			return SRT_CONFIRMED;
		}

		/* Rounding does most harm to values that lie right on a bound. */
		if (path.system.interior || problem->domain->type != SRT_FLOAT)
			break;
		path.system.interior = true;
		solution = srt_solve(work, &path.system, numbers);
	}
	return work->failed ? SRT_UNCONFIRMED : SRT_UNHELD;
}

SrtEvidence
srt_find_witness(SrtProblem *problem, const SrtModel *model,
				 const SrtTrace *trace, int goal)
{
	MemoryContext mcxt = AllocSetContextCreate(problem->mcxt, "srt witness",
											   ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(mcxt);
	SrtEvidence evidence = find_witness(problem, model, trace, goal);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(mcxt);
	problem->work.ticks += 400;
	return evidence;
}
