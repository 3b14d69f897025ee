/*
 * model.h
 *		One or two machines in the terms of a search: constants are numbers,
 *		labels and states are numbered across both, and registers that cannot
 *		affect the answer are gone.
 */
#ifndef SRT_MODEL_H
#define SRT_MODEL_H

#include "check/scale.h"

/*
 * A value that depends on the input.  Its kind is a form too, though seldom
 * other than a constant.  Its number is zero unless it is finite.
 */
typedef struct SrtSymbolic
{
	const SrtForm *kind;
	const SrtForm *number;
} SrtSymbolic;

typedef struct SrtLabelSet
{
	int count;
	int *labels; /* distinct */
} SrtLabelSet;

typedef enum SrtCalcKind
{
	SRT_CALC_VALUE,
	SRT_CALC_REGISTER, /* index */
	SRT_CALC_CONSTANT, /* constant */
	SRT_CALC_SYMBOL,   /* index, negated */
	SRT_CALC_SUM,	   /* negated for a difference */
	SRT_CALC_ELAPSED,  /* one date or time minus another; negated */
	SRT_CALC_MULTIPLE, /* factor */
	SRT_CALC_ABS,
	SRT_CALC_OPAQUE,   /* some function of its arguments; index tells which */
	SRT_CALC_GREATEST, /* negated for the least */
	SRT_CALC_COALESCE,
	SRT_CALC_JUNCTION, /* "or", or negated, "and" */
	SRT_CALC_COMPARE,  /* index has the outcomes */
	SRT_CALC_IS_NULL,  /* negated */
	SRT_CALC_LABEL	   /* labels, negated */
} SrtCalcKind;

typedef struct SrtCalc
{
	SrtCalcKind kind;
	bool negated;
	int index;
	int nargs;
	union
	{
		SrtSymbolic constant;
		SrtFraction *factor;
		SrtLabelSet labels;
	};
	struct SrtCalc *args;
} SrtCalc;

typedef struct SrtRegisterSet
{
	uint64 words[SRT_MAX_REGISTERS / 64];
} SrtRegisterSet;

#define SRT_OUTPUT (-1)

/* An assignment, or the output. */
typedef struct SrtUpdate
{
	int reg;   /* or SRT_OUTPUT */
	bool last; /* of those that are simultaneous */
	bool needed;
	SrtCalc calc;
	SrtRegisterSet reads;
} SrtUpdate;

#define SRT_NO_LABEL (-3) /* with SRT_OWN_LABEL, what a rule may output */

typedef struct SrtModelRule
{
	SrtCalc *guard; /* NULL for always */
	int group_end;	/* the first rule past its group */
	bool reject;
	int next;
	int label;
	int nupdates;
	SrtUpdate *updates;
} SrtModelRule;

typedef struct SrtSide
{
	const SrtMachine *machine;
	int first_state;
	SrtCalc ***starts; /* by start and register */
	SrtLabelSet declared;
} SrtSide;

typedef struct SrtModelState
{
	const SrtSide *side;
	int first_rule; /* how many the states before it have */
	int nrules;
	int64 cost; /* in ticks, of a real step from it */
	SrtModelRule *rules;
	int nlive;
	uint8 *live; /* the registers whose values may yet matter */
} SrtModelState;

typedef struct SrtModel
{
	const SrtScale *scale;
	int nsides;
	SrtSide sides[2];
	int nstates;
	SrtModelState *states;
	int nrules;

	/* Label 0 is ''.  One past the last stands for all that are not named. */
	SrtNames labels;
	SrtLabelSet allowed; /* in an input; none if all are */

	bool arithmetic;
	bool opaque;		   /* is any of that an unknown function? */
	bool null_rows;		   /* does either side see them? */
	bool null_needs_blank; /* are they bad input under a label? */
	SrtKind last_kind;	   /* no value is of a later one */
	const SrtForm *kinds[SRT_KIND_NAN + 1];

	/* Where a growing bound may come to rest, ascending. */
	int nthresholds;
	SrtWhole *thresholds;
} SrtModel;

/* model.c.  Without "outputs", only guards count as reading a register. */
extern SrtModel *srt_model(SrtWork *work, List *machines,
						   const SrtScale *scale, bool outputs);

/* liveness.c: fills in "live", and which updates are "needed" */
extern void srt_find_live_registers(SrtWork *work, SrtModel *model,
									bool outputs);

#endif /* SRT_MODEL_H */
