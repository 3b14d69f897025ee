/*
 * store.h
 *		What is known about some variables, with a way to assume more and to
 *		take that back.
 *
 * A store may fail to notice that something is impossible.  It never calls
 * impossible what is not.
 */
#ifndef SRT_STORE_H
#define SRT_STORE_H

#include "check/simplex.h"
#include "lang/tree.h"

#define SRT_MAX_VARIABLES 600

#define SRT_UNEQUAL (SRT_LT | SRT_GT)

/*
 * An upper bound: "< c" is 2c and "<= c" is 2c + 1, so that the tighter of two
 * is the smaller.
 */
typedef SrtWhole SrtBound;

#define SRT_UNBOUNDED ((SrtBound) 1 << 126)
#define srt_below(c) (2 * (SrtBound) (c))
#define srt_at_most(c) (2 * (SrtBound) (c) + 1)
#define srt_bound_number(bound) ((bound) >> 1)

/* Neither may be SRT_UNBOUNDED. */
static inline SrtBound
srt_bound_add(SrtBound a, SrtBound b)
{
	return a + b - ((a | b) & 1);
}

/* A bound on one variable minus another; variable 0 is zero. */
typedef struct SrtEdge
{
	SrtBound bound;
	int plus;
	int minus;
} SrtEdge;

/*
 * A variable's grain is a positive number of which it is a multiple, so 1 for
 * any integer, or else SRT_DENSE.
 */
#define SRT_DENSE (-1)

/* A store's contents, packed for keeping. */
typedef struct SrtRegion
{
	int nvariables;
	int nedges;
	int nsides;
	SrtWhole *grains; /* from 1 */
	SrtEdge *edges;
	SrtConstraint *sides; /* what edges cannot say */
} SrtRegion;

typedef enum SrtShape
{
	SRT_SHAPE_EDGE,	   /* the zone has it too */
	SRT_SHAPE_UNEQUAL, /* a form is not zero */
	SRT_SHAPE_GENERAL  /* any other */
} SrtShape;

typedef struct SrtFact
{
	SrtConstraint constraint; /* in whole numbers */
	SrtShape shape;
	int plus;	/* the form is this variable minus the next, plus */
	int minus;	/* its constant; or plus is -1 */
	int height; /* of the simplex before it */
} SrtFact;

typedef struct SrtStoreMark
{
	int nfacts;
	int nchanges;
	SrtArenaMark arena;
} SrtStoreMark;

typedef struct SrtStore
{
	SrtWork *work;
	const SrtRegion *region;
	int nvariables;
	SrtWhole *grains;
	SrtWhole finest; /* the grain of any value, whatever its form */
	SrtArena arena;	 /* released along with the facts */
	SrtArenaMark empty;

	/* The region's sides, and after them all that was assumed. */
	SrtFact *facts;
	int nfacts;
	int nloaded;
	int ngeneral;
	int nunequal;

	/* The rest is private. */
	int max_facts;
	int stride;
	SrtBound *zone;	  /* the tightest bound on each difference */
	SrtEdge *changes; /* earlier contents of the zone */
	int nchanges;
	int max_changes;
	SrtSimplex *simplex;
	int nsynced; /* facts that the simplex has, or -1 if not even
				  * the region's edges */
} SrtStore;

/* Lives in the current memory context, and must be loaded before use. */
extern SrtStore *srt_store(SrtWork *work, SrtWhole finest);

/* Forgets all else.  The region must last.  False if it is found empty. */
extern bool srt_store_load(SrtStore *store, const SrtRegion *region);

/* Declares the next variable, or anew one that no fact mentions. */
extern void srt_store_declare(SrtStore *store, int variable, SrtWhole grain);

/* Adds a constraint.  If that is found impossible, the caller must undo. */
extern bool srt_store_assume(SrtStore *store, const SrtForm *form,
							 int outcomes);
extern SrtStoreMark srt_store_mark(const SrtStore *store);
extern void srt_store_undo(SrtStore *store, SrtStoreMark mark);

/* An upper bound on a - b. */
extern SrtBound srt_store_upper(SrtStore *store, const SrtForm *a,
								const SrtForm *b);

/* Is a - b within the bound?  Both must be values, as for a grain. */
extern bool srt_store_within(SrtStore *store, const SrtForm *a,
							 const SrtForm *b, SrtBound bound);

/* The outcomes that bounds allow for the comparison of a with b. */
extern int srt_store_outcomes(SrtStore *store, const SrtForm *a,
							  const SrtForm *b);

/* Must the comparison of a with b have one of these outcomes? */
extern bool srt_store_implies(SrtStore *store, const SrtForm *a, int outcomes,
							  const SrtForm *b);

/*
 * The grain of a value, which is 0 if it is the constant zero.  Not every form
 * is a value: where values are whole, (x + y) / 2 is one only if a register
 * holds it.
 */
extern SrtWhole srt_store_grain(SrtStore *store, const SrtForm *form);
extern SrtWhole srt_common_grain(SrtWork *work, SrtWhole a, SrtWhole b);

/* The tightest bound that admits the same multiples of a grain. */
extern SrtBound srt_bound_tighten(SrtBound bound, SrtWhole grain);

static inline SrtBound
srt_store_edge(const SrtStore *store, int plus, int minus)
{
	return store->zone[plus * store->stride + minus];
}

/* A bound on a - b that takes no search, and may be far from the best. */
static inline SrtBound
srt_store_quick_upper(const SrtStore *store, const SrtForm *a,
					  const SrtForm *b)
{
	SrtBound bound;

	if (a->simple < 0 || b->simple < 0)
		return SRT_UNBOUNDED;
	bound = srt_store_edge(store, a->simple, b->simple);
	return bound == SRT_UNBOUNDED ? bound :
									bound + 2 * (a->constant - b->constant);
}

#endif /* SRT_STORE_H */
