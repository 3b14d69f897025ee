/*
 * store.c
 *		A zone, with a simplex for what does not fit one.
 *
 * A zone bounds the difference of each pair of variables.  It is kept closed:
 * from x - y <= 1 and y - z < 2 it already has x - z < 3, so a comparison is
 * answered by two look-ups.  Add-free definitions need nothing more.  The
 * simplex is built, from the same facts, only once a question involves a sum.
 *
 * Facts of the shape x <> y stand beside both.  They count only when a bound
 * touches them: with x <= y, they make x < y.
 */
#include "postgres.h"

#include "check/store.h"

#define MAX_CHANGES (512 * 1024)

#define cell(store, plus, minus)                                              \
	((store)->zone[(plus) * (store)->stride + (minus)])

SrtStore *
srt_store(SrtWork *work, SrtWhole finest)
{
	SrtStore *store = palloc0(sizeof(SrtStore));

	store->work = work;
	store->finest = finest;
	srt_arena_init(&store->arena);
	store->empty = srt_arena_mark(&store->arena);
	store->max_facts = 16;
	store->facts = palloc(store->max_facts * sizeof(SrtFact));
	store->max_changes = 64;
	store->changes = palloc(store->max_changes * sizeof(SrtEdge));
	store->stride = 8;
	store->zone = palloc(store->stride * store->stride * sizeof(SrtBound));
	store->grains = palloc(store->stride * sizeof(SrtWhole));
	store->simplex = srt_simplex(work);
	return store;
}

SrtWhole
srt_common_grain(SrtWork *work, SrtWhole a, SrtWhole b)
{
	if (a == SRT_DENSE || b == SRT_DENSE)
		return SRT_DENSE;
	return srt_whole_gcd(work, a, b);
}

SrtBound
srt_bound_tighten(SrtBound bound, SrtWhole grain)
{
	if (bound == SRT_UNBOUNDED || grain <= 0)
		return bound;
	return srt_at_most(srt_whole_floor(srt_bound_number(bound - 1), grain) *
					   grain);
}

/* The grain of the sum of a form's addends. */
static SrtWhole
addends_grain(SrtStore *store, const SrtForm *form)
{
	SrtWhole common = 0;

	for (int i = 0; i < form->naddends; i++)
	{
		SrtWhole grain = store->grains[form->addends[i].variable];

		if (grain == SRT_DENSE)
			return SRT_DENSE;
		common = srt_whole_gcd(
			store->work, common,
			srt_whole_multiply(store->work, form->addends[i].factor, grain));
	}
	return common;
}

SrtWhole
srt_store_grain(SrtStore *store, const SrtForm *form)
{
	SrtWhole grain = srt_common_grain(store->work, addends_grain(store, form),
									  srt_whole_abs(form->constant));

	if (grain == SRT_DENSE)
		return store->finest;
	if (form->divisor == 1)
		return grain;
	return grain % form->divisor == 0 ? grain / form->divisor : store->finest;
}

static void
add_variable(SrtStore *store)
{
	int variable = ++store->nvariables;

	if (variable >= store->stride)
	{
		SrtBound *old = store->zone;
		int stride = store->stride;

		store->stride = Min(2 * stride, SRT_MAX_VARIABLES + 1);
		store->zone = MemoryContextAlloc(store->arena.mcxt,
										 store->stride * store->stride *
											 sizeof(SrtBound));
		for (int i = 0; i < variable; i++)
			memcpy(&cell(store, i, 0), old + i * stride,
				   variable * sizeof(SrtBound));
		pfree(old);
		store->grains =
			repalloc(store->grains, store->stride * sizeof(SrtWhole));
	}
	for (int i = 0; i < variable; i++)
		cell(store, i, variable) = cell(store, variable, i) = SRT_UNBOUNDED;
	cell(store, variable, variable) = srt_at_most(0);
	store->nsynced = -1;
	store->work->ticks += 2 + variable;
}

void
srt_store_declare(SrtStore *store, int variable, SrtWhole grain)
{
	if (variable > store->nvariables)
		add_variable(store);
	store->grains[variable] = grain;
}

static void
set_cell(SrtStore *store, int plus, int minus, SrtBound bound)
{
	if (store->nchanges == store->max_changes)
	{
		if (store->max_changes >= MAX_CHANGES)
		{
			store->work->failed = true;
			return;
		}
		store->max_changes *= 2;
		store->changes =
			repalloc(store->changes, store->max_changes * sizeof(SrtEdge));
	}
	store->changes[store->nchanges++] =
		(SrtEdge){cell(store, plus, minus), plus, minus};
	cell(store, plus, minus) = srt_whole_checked(store->work, bound);
	store->work->ticks += 3;
}

/* Tightens every difference that the new edge gives a shorter path. */
static bool
add_edge(SrtStore *store, int plus, int minus, SrtBound bound)
{
	int last = store->nvariables;

	if (bound >= cell(store, plus, minus))
		return true;
	if (cell(store, minus, plus) != SRT_UNBOUNDED &&
		srt_bound_add(bound, cell(store, minus, plus)) < srt_at_most(0))
		return false;

	for (int from = 0; from <= last; from++)
	{
		SrtBound part = cell(store, from, plus);

		if (part == SRT_UNBOUNDED)
			continue;
		part = srt_bound_add(part, bound);
		if (part >= cell(store, from, minus))
			continue;
		for (int to = 0; to <= last; to++)
		{
			SrtBound rest = cell(store, minus, to);

			if (rest != SRT_UNBOUNDED &&
				srt_bound_add(part, rest) < cell(store, from, to))
				set_cell(store, from, to, srt_bound_add(part, rest));
		}
		store->work->ticks += last;
	}
	return srt_spend(store->work, 4 + last);
}

/* Gives the simplex all that it lacks.  False if that has no solution. */
static bool
sync_simplex(SrtStore *store)
{
	SrtWork *work = store->work;

	if (store->nsynced < 0)
	{
		srt_simplex_reset(store->simplex, store->nvariables);
		for (int i = 0; i < store->region->nedges; i++)
		{
			const SrtEdge *edge = &store->region->edges[i];
			SrtArenaMark mark = srt_arena_mark(&work->scratch);
			const SrtForm *form = srt_form_rebuild(
				work,
				srt_form_subtract(work, srt_form_variable(work, edge->plus),
								  srt_form_variable(work, edge->minus)),
				1, -srt_bound_number(edge->bound));
			bool possible =
				srt_simplex_push(store->simplex, 1, form, !(edge->bound & 1));

			srt_arena_release(&work->scratch, mark);
			if (!possible)
				return false;
		}
		store->nsynced = 0;
	}

	for (; store->nsynced < store->nfacts; store->nsynced++)
	{
		SrtFact *fact = &store->facts[store->nsynced];

		fact->height = srt_simplex_height(store->simplex);
		if (!srt_simplex_assume(store->simplex, fact->constraint.form,
								fact->constraint.outcomes))
			return false;
	}
	return true;
}

static SrtBound
simplex_upper(SrtStore *store, const SrtForm *form)
{
	SrtWork *work = store->work;
	SrtFraction top = {0, 1};
	bool attained = true;
	SrtWhole grain = addends_grain(store, form);
	SrtWhole whole;

	if (form->naddends > 0 &&
		!(sync_simplex(store) &&
		  srt_simplex_maximize(store->simplex, 1, form, &top, &attained)))
		return SRT_UNBOUNDED;

	if (grain > 0)
	{
		whole = srt_whole_floor(top.numerator - (attained ? 0 : 1),
								top.denominator);
		top = (SrtFraction){srt_whole_floor(whole, grain) * grain, 1};
		attained = true;
	}
	top.numerator = srt_whole_add(
		work, top.numerator,
		srt_whole_multiply(work, form->constant, top.denominator));
	top.denominator = srt_whole_multiply(work, top.denominator, form->divisor);

	/* Rounding up to a whole number keeps what is known of the sign. */
	whole = -srt_whole_floor(-top.numerator, top.denominator);
	if (attained && whole * top.denominator == top.numerator)
		return srt_at_most(whole);
	return srt_below(whole);
}

static inline bool
zone_suffices(const SrtStore *store, const SrtForm *a, const SrtForm *b)
{
	return a->simple >= 0 && b->simple >= 0 &&
		   (store->ngeneral == 0 || a->simple == b->simple);
}

SrtBound
srt_store_upper(SrtStore *store, const SrtForm *a, const SrtForm *b)
{
	SrtWork *work = store->work;
	SrtArenaMark mark;
	const SrtForm *form;
	SrtBound bound;
	int plus;
	int minus;

	work->ticks += 3;
	if (zone_suffices(store, a, b))
		return srt_store_quick_upper(store, a, b);

	mark = srt_arena_mark(&work->scratch);
	form = srt_form_subtract(work, a, b);
	if (store->ngeneral == 0 && srt_form_is_difference(form, &plus, &minus))
	{
		bound = cell(store, plus, minus);
		if (bound != SRT_UNBOUNDED)
			bound += 2 * form->constant;
	}
	else
		bound = simplex_upper(store, form);
	srt_arena_release(&work->scratch, mark);
	return bound;
}

/* An upper bound on a - b, from the zone if that is within "enough". */
static inline SrtBound
upper_if_needed(SrtStore *store, const SrtForm *a, const SrtForm *b,
				SrtBound enough)
{
	SrtBound upper = srt_store_quick_upper(store, a, b);

	store->work->ticks += 3;
	if (upper <= enough || zone_suffices(store, a, b))
		return upper;
	return srt_store_upper(store, a, b);
}

bool
srt_store_within(SrtStore *store, const SrtForm *a, const SrtForm *b,
				 SrtBound bound)
{
	SrtBound upper = upper_if_needed(store, a, b, bound);

	if (upper <= bound || upper == SRT_UNBOUNDED)
		return upper <= bound;

	/* Multiples of a grain may be within it all the same. */
	store->work->ticks += 4;
	return srt_bound_tighten(
			   upper, srt_common_grain(store->work, srt_store_grain(store, a),
									   srt_store_grain(store, b))) <= bound;
}

static int
outcomes_between(SrtBound upper, SrtBound negated_lower)
{
	return (upper > srt_at_most(0) ? SRT_GT : 0) |
		   (negated_lower > srt_at_most(0) ? SRT_LT : 0) |
		   (upper >= srt_at_most(0) && negated_lower >= srt_at_most(0) ?
				SRT_EQ :
				0);
}

int
srt_store_outcomes(SrtStore *store, const SrtForm *a, const SrtForm *b)
{
	return outcomes_between(srt_store_upper(store, a, b),
							srt_store_upper(store, b, a));
}

bool
srt_store_implies(SrtStore *store, const SrtForm *a, int outcomes,
				  const SrtForm *b)
{
	SrtBound zero = (outcomes & SRT_EQ) ? srt_at_most(0) : srt_below(0);
	SrtStoreMark mark;
	bool possible;

	store->work->ticks += 2;
	if (srt_form_equal(a, b))
		return (outcomes & SRT_EQ) != 0;
	if (outcomes != SRT_UNEQUAL)
		return ((outcomes & SRT_GT) ||
				upper_if_needed(store, a, b, zero) <= zero) &&
			   ((outcomes & SRT_LT) ||
				upper_if_needed(store, b, a, zero) <= zero);
	if (!(srt_store_outcomes(store, a, b) & SRT_EQ))
		return true;

	mark = srt_store_mark(store);
	possible =
		srt_store_assume(store, srt_form_subtract(store->work, a, b), SRT_EQ);
	srt_store_undo(store, mark);
	return !possible;
}

/*
 * Rewrites a constraint with whole numbers in lowest terms, as tight as grains
 * allow, and so that "greater" comes only with "less".  Its form is left with
 * no variable if the answer is already known.
 */
static SrtConstraint
normalize(SrtStore *store, const SrtForm *form, int outcomes)
{
	SrtWork *work = store->work;
	SrtWhole grain = addends_grain(store, form);
	int sign = (outcomes & SRT_LT) || outcomes == SRT_EQ ? 1 : -1;
	SrtWhole constant = sign * form->constant;
	SrtWhole common;

	if (sign < 0)
		outcomes ^= SRT_UNEQUAL;
	if (grain > 0 && (outcomes == SRT_EQ || outcomes == SRT_UNEQUAL))
	{
		if (grain != 1 && constant % grain != 0)
			return (SrtConstraint){srt_form_constant(work, 1), outcomes};
	}
	else if (grain > 0)
	{
		constant = -srt_bound_number(srt_bound_tighten(
			srt_below(-constant) + (outcomes != SRT_LT), grain));
		outcomes = SRT_LT | SRT_EQ;
	}
	form = srt_form_rebuild(work, form, sign, constant);

	common = constant;
	for (int i = 0; i < form->naddends; i++)
		common = srt_whole_gcd(work, common, form->addends[i].factor);
	if (common > 1)
		form = srt_form_combine(work, 1, form, 0, &srt_form_zero, common);
	return (SrtConstraint){form, outcomes};
}

static bool
add_fact(SrtStore *store, const SrtForm *form, int outcomes)
{
	SrtConstraint normal = normalize(store, form, outcomes);
	SrtFact *fact;

	form = normal.form;
	if (store->arena.size > SRT_MAX_SCRATCH / 2)
		store->work->failed = true;
	if (!srt_spend(store->work, 16))
		return false;
	if (form->naddends == 0)
		return normal.outcomes & (form->constant < 0 ? SRT_LT :
								  form->constant > 0 ? SRT_GT :
													   SRT_EQ);

	if (store->nfacts == store->max_facts)
	{
		store->max_facts *= 2;
		store->facts =
			repalloc(store->facts, store->max_facts * sizeof(SrtFact));
	}
	fact = &store->facts[store->nfacts++];
	fact->constraint.form = srt_form_copy(&store->arena, form);
	fact->constraint.outcomes = normal.outcomes;
	if (!srt_form_is_difference(form, &fact->plus, &fact->minus))
		fact->plus = -1;

	if (normal.outcomes == SRT_UNEQUAL)
	{
		fact->shape = SRT_SHAPE_UNEQUAL;
		store->nunequal++;
		return true;
	}
	if (fact->plus < 0)
	{
		fact->shape = SRT_SHAPE_GENERAL;
		store->ngeneral++;
		return sync_simplex(store);
	}
	fact->shape = SRT_SHAPE_EDGE;
	return add_edge(store, fact->plus, fact->minus,
					srt_below(-form->constant) +
						(normal.outcomes != SRT_LT)) &&
		   (normal.outcomes != SRT_EQ ||
			add_edge(store, fact->minus, fact->plus,
					 srt_at_most(form->constant))) &&
		   (store->ngeneral == 0 || sync_simplex(store));
}

/* The outcomes that bounds allow for the form of a fact. */
static int
fact_outcomes(SrtStore *store, const SrtFact *fact)
{
	const SrtForm *form = fact->constraint.form;
	SrtBound upper;
	SrtBound lower;

	if (fact->plus < 0 || store->ngeneral > 0)
		return srt_store_outcomes(store, form, &srt_form_zero);
	upper = cell(store, fact->plus, fact->minus);
	lower = cell(store, fact->minus, fact->plus);
	return outcomes_between(upper + 2 * form->constant,
							lower - 2 * form->constant);
}

/* Moves each bound off any value that a fact, from "first" on, excludes. */
static bool
apply_unequal_facts(SrtStore *store, int first)
{
	bool changed = store->nunequal > 0;

	for (; changed; first = 0)
	{
		changed = false;
		for (int i = first; i < store->nfacts; i++)
		{
			const SrtForm *form = store->facts[i].constraint.form;
			int outcomes;

			if (store->facts[i].shape != SRT_SHAPE_UNEQUAL)
				continue;
			outcomes = fact_outcomes(store, &store->facts[i]);
			if (!(outcomes & SRT_EQ) || outcomes == SRT_ANY_OUTCOME)
				continue;
			if (outcomes == SRT_EQ ||
				!add_fact(store, form, outcomes & ~SRT_EQ))
				return false;
			changed = true;
		}
		if (!srt_spend(store->work, 3 * (store->nfacts - first)))
			return false;
	}
	return true;
}

bool
srt_store_assume(SrtStore *store, const SrtForm *form, int outcomes)
{
	int first = outcomes == SRT_UNEQUAL ? store->nfacts : 0;

	return add_fact(store, form, outcomes) &&
		   apply_unequal_facts(store, first);
}

SrtStoreMark
srt_store_mark(const SrtStore *store)
{
	return (SrtStoreMark){store->nfacts, store->nchanges,
						  srt_arena_mark(&store->arena)};
}

void
srt_store_undo(SrtStore *store, SrtStoreMark mark)
{
	if (store->nsynced > mark.nfacts)
	{
		srt_simplex_pop_to(store->simplex, store->facts[mark.nfacts].height);
		store->nsynced = mark.nfacts;
	}
	while (store->nfacts > mark.nfacts)
	{
		SrtShape shape = store->facts[--store->nfacts].shape;

		store->ngeneral -= shape == SRT_SHAPE_GENERAL;
		store->nunequal -= shape == SRT_SHAPE_UNEQUAL;
	}
	while (store->nchanges > mark.nchanges)
	{
		SrtEdge *change = &store->changes[--store->nchanges];

		cell(store, change->plus, change->minus) = change->bound;
	}
	srt_arena_release(&store->arena, mark.arena);
}

bool
srt_store_load(SrtStore *store, const SrtRegion *region)
{
	bool possible = true;

	srt_arena_release(&store->arena, store->empty);
	store->region = region;
	store->nfacts = store->ngeneral = store->nunequal = store->nvariables = 0;
	store->nsynced = -1;
	cell(store, 0, 0) = srt_at_most(0);
	for (int variable = 1; variable <= region->nvariables; variable++)
		srt_store_declare(store, variable, region->grains[variable]);

	for (int i = 0; i < region->nedges && possible; i++)
	{
		const SrtEdge *edge = &region->edges[i];

		store->nchanges = 0;
		possible = add_edge(store, edge->plus, edge->minus, edge->bound);
	}
	for (int i = 0; i < region->nsides && possible; i++)
		possible = srt_store_assume(store, region->sides[i].form,
									region->sides[i].outcomes);
	store->nchanges = 0;
	store->nloaded = store->nfacts;
	return possible;
}
