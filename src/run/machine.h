/*
 * machine.h
 *		A definition with its types worked out for one domain.
 *
 * This is the meaning of a definition, shorn of its syntax: constants are
 * written in and folded, "not" is pushed down to the tests, "between" is two
 * comparisons, and labels are numbers.  The compiler and the checks both start
 * from it.  States, rules and registers keep the numbers they have in the
 * tree.
 */
#ifndef SRT_MACHINE_H
#define SRT_MACHINE_H

#include "domain/domain.h"
#include "lang/names.h"
#include "lang/tree.h"

typedef enum SrtTermKind
{
	/* terms with a type */
	SRT_TERM_VALUE,
	SRT_TERM_REGISTER, /* index */
	SRT_TERM_CONSTANT, /* constant, which may be NULL */
	SRT_TERM_OPERATOR, /* op, and one or two arguments */
	SRT_TERM_GREATEST, /* one or more arguments of the term's type */
	SRT_TERM_LEAST,
	SRT_TERM_COALESCE,

	/* guards: each is true or not, and nothing negates one */
	SRT_TERM_AND,
	SRT_TERM_OR,
	SRT_TERM_COMPARE, /* outcomes; two arguments of one type; not true if
					   * either is NULL */
	SRT_TERM_IS_NULL, /* negated; one argument */
	SRT_TERM_LABEL	  /* negated; is the row's label one of "labels"? */
} SrtTermKind;

/*
 * Operations on constants alone are folded, except in an SRT_OTHER domain,
 * where a proof may not rely on their results.  Terms may be shared.
 */
typedef struct SrtTerm
{
	SrtTermKind kind;
	SrtType type;
	int nargs;
	struct SrtTerm **args;
	int index;
	SrtValue constant;
	const SrtOperator *op;
	int outcomes;
	bool negated;
	int nlabels;
	int *labels; /* ascending, distinct */
} SrtTerm;

/* Label numbers that are not those of a label in the machine. */
#define SRT_OTHER_LABEL (-1) /* a row's label that the machine never names */
#define SRT_OWN_LABEL (-2)	 /* "emit" without "as" */

/* One "set", or with no registers, the "emit". */
typedef struct SrtEffect
{
	int nregisters;
	int *registers;
	SrtTerm **terms; /* one a register, simultaneous; or the one emitted */
	int label;		 /* of an emit */
} SrtEffect;

typedef struct SrtTransition
{
	bool alternative; /* in the group of the one before it */
	SrtTerm *guard;	  /* NULL for always */
	bool reject;
	int neffects;
	SrtEffect *effects; /* in order; no emit among them means "skip" */
	int next;
	int64 weight;
} SrtTransition;

typedef struct SrtMachineState
{
	int ntransitions;
	SrtTransition *transitions;
} SrtMachineState;

typedef struct SrtMachineStart
{
	int state;
	SrtTerm **registers; /* constant terms; see srt_term_constant() */
} SrtMachineStart;

typedef struct SrtMachine
{
	const SrtDef *def;
	SrtDomain *domain;
	int width; /* of array values, where the definition tells; else 0 */

	int nregisters;
	SrtType *register_types;
	int nstates;
	SrtMachineState *states;
	int nstarts; /* at least one */
	SrtMachineStart *starts;

	/* Every label that is declared, tested or emitted, the declared first. */
	SrtNames labels;
	int ndeclared; /* 0 if any label is allowed */
	bool tests_label;
} SrtMachine;

/* machine.c: raises 42804 if the definition does not suit the domain */
extern SrtMachine *srt_machine(const SrtDef *def, SrtDomain *domain);

/* The same machine with other start lines: a list of SrtStart. */
extern SrtMachine *srt_machine_restarted(const SrtMachine *original,
										 List *starts);

/* typing.c: the value of a term with neither "value" nor a register in it */
extern SrtValue srt_term_constant(SrtDomain *domain, const SrtTerm *term);

/* declared.c */

/* The domain that a definition declares, or NULL. */
extern SrtDomain *srt_declared_domain(const SrtDef *def);

/* That, or else timestamptz if it has an interval, or else numeric. */
extern SrtDomain *srt_default_domain(const SrtDef *def);

/* What a definition would write to declare a domain.  Width may be 0. */
extern SrtTypeName *srt_domain_name(const SrtDomain *domain, int width);

/* A literal that stands for a value in a "start" line. */
extern SrtLiteral srt_value_literal(SrtDomain *domain, SrtType type,
									const SrtValue *value);

#endif /* SRT_MACHINE_H */
