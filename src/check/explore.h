/*
 * explore.h
 *		Goes through every case of a computation on unknown values.
 *
 * The computation is ordinary code that asks questions.  It is run once for
 * each consistent set of answers:
 *
 *		srt_explore_begin(explorer);
 *		do
 *		{
 *			if (srt_test(explorer, x, SRT_LT, y))
 *				...
 *		} while (srt_explore_next(explorer));
 *
 * Each time, the earlier answers are read back from a log, up to the one that
 * has been changed.  So the code must ask the same questions if it is given
 * the same answers, and may look at the store itself only after its last
 * question, when the store has exactly what this case assumes.
 */
#ifndef SRT_EXPLORE_H
#define SRT_EXPLORE_H

#include "check/model.h"

typedef struct SrtExplorer
{
	SrtWork *work;
	const SrtModel *model;
	SrtStore *store;
	bool split;		   /* take "unequal" as two cases, less and greater */
	bool endless_span; /* has it failed on an infinite date or time? */

	/* What belongs to the present case, some of it in scratch memory. */
	int nvariables;
	SrtSymbolic value;					 /* the row's */
	SrtSymbolic *symbols;				 /* the scale's */
	struct SrtApplication *applications; /* of opaque functions */

	/* The rest is private. */
	struct SrtAnswered *log;
	int nlogged;
	int max_logged;
	int position;
	int *label_marks; /* a label is possible if it has the mark */
	int label_mark;	  /* or 0 if none has been asked about */
	int nlabels_possible;
} SrtExplorer;

/* explore.c */

/* Lives in the current memory context, with a store of its own. */
extern SrtExplorer *srt_explorer(SrtWork *work, const SrtModel *model);

/* Starts on the first case, from what was last loaded into the store. */
extern void srt_explore_begin(SrtExplorer *explorer);
extern bool srt_explore_next(SrtExplorer *explorer);

/* Each number from 0 to count - 1 in turn. */
extern int srt_choose(SrtExplorer *explorer, int count);

/* Does the comparison of a with b have one of these outcomes? */
extern bool srt_test(SrtExplorer *explorer, const SrtForm *a, int outcomes,
					 const SrtForm *b);

/* Is that known already?  This makes no new case. */
extern bool srt_known(SrtExplorer *explorer, const SrtForm *a, int outcomes,
					  const SrtForm *b);

/* A new variable. */
extern const SrtForm *srt_unknown(SrtExplorer *explorer, SrtWhole grain);

/* Is the row's label one of these? */
extern bool srt_test_label(SrtExplorer *explorer, const SrtLabelSet *set);

/* A label that suits the present case. */
extern int srt_some_label(const SrtExplorer *explorer);

/* evaluate.c */

/* A register or symbol without a form is given a new variable when read. */
extern SrtSymbolic srt_evaluate(SrtExplorer *explorer, const SrtSide *side,
								SrtSymbolic *registers, const SrtCalc *calc);
extern bool srt_guard_holds(SrtExplorer *explorer, const SrtSide *side,
							SrtSymbolic *registers, const SrtCalc *guard);

/* Are they equal, or both NULL? */
extern bool srt_same_value(SrtExplorer *explorer, SrtSymbolic a,
						   SrtSymbolic b);

/* Sets up a row of input.  False if this case is not one that checks cover. */
extern bool srt_next_row(SrtExplorer *explorer);

/* Does a side pass over the row?  If not, does it allow the row's label? */
extern bool srt_passes_over(const SrtExplorer *explorer, const SrtSide *side);
extern bool srt_allows_label(SrtExplorer *explorer, const SrtSide *side);

#endif /* SRT_EXPLORE_H */
