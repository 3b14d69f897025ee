/*
 * typing.h
 *		What the files that make a machine share.
 */
#ifndef SRT_TYPING_H
#define SRT_TYPING_H

#include "run/machine.h"

typedef struct SrtTyper
{
	SrtMachine *machine;
	SrtTerm **consts;	/* of the constants whose types are their own */
	int *same_as;		/* registers without a type yet, as a disjoint-set
						 * forest; -1 for those that have one */
	int open_registers; /* how many of each were met without a type */
	int open_zeros;
} SrtTyper;

extern SrtTerm *srt_new_term(SrtTermKind kind, SrtType type, int nargs);
extern void srt_typer_init(SrtTyper *typer, SrtMachine *machine);

/*
 * Gives each register the type of its initial value.  Returns true if some are
 * left open; typing the rules then settles those that it can, and
 * srt_close_registers() the rest.
 */
extern bool srt_type_registers(SrtTyper *typer);
extern void srt_close_registers(SrtTyper *typer);

/* While registers are open, these may return NULL. */
extern SrtTerm *srt_type_assigned(SrtTyper *typer, int reg, SrtExpr *expr);
extern SrtTerm *srt_type_emitted(SrtTyper *typer, SrtExpr *expr);

/* The operands of a test, in one type, as the arguments of an IS_NULL term. */
extern SrtTerm *srt_type_operands(SrtTyper *typer, SrtExpr *test);

/* guards.c */
extern SrtTerm *srt_type_guard(SrtTyper *typer, SrtExpr *guard, bool negated);

#endif /* SRT_TYPING_H */
