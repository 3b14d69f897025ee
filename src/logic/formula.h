/*
 * formula.h
 *		The syntax tree of a sentence of monadic second-order logic, whose
 *		variables range over the positions of rows and over sets of them.
 */
#ifndef SRT_FORMULA_H
#define SRT_FORMULA_H

#include "nodes/pg_list.h"

#include "lang/tree.h"

/* The parser and the printer rely on the order of these. */
typedef enum SrtFormulaKind
{
	/* formulas, from the loosest binding to the tightest */
	SRT_FORMULA_FORALL, /* variables, all of one kind; one argument */
	SRT_FORMULA_EXISTS,
	SRT_FORMULA_IFF, /* these four have two or more arguments */
	SRT_FORMULA_IMPLIES,
	SRT_FORMULA_OR,
	SRT_FORMULA_AND,
	SRT_FORMULA_NOT,
	SRT_FORMULA_COMPARE, /* outcomes; two terms, labels or positions */
	SRT_FORMULA_MEMBER,	 /* a position and a set */
	SRT_FORMULA_NEXT,	 /* two positions */
	SRT_FORMULA_SKIPPED, /* a position */

	/* terms, likewise */
	SRT_FORMULA_ADD, /* two or more terms, some perhaps "subtracted" */
	SRT_FORMULA_NEGATE,
	SRT_FORMULA_NUMBER,	  /* text */
	SRT_FORMULA_IN_VALUE, /* a position */
	SRT_FORMULA_OUT_VALUE,
	SRT_FORMULA_IN_SUM, /* a set */
	SRT_FORMULA_OUT_SUM,

	/* labels */
	SRT_FORMULA_STRING,	  /* text */
	SRT_FORMULA_IN_LABEL, /* a position */
	SRT_FORMULA_OUT_LABEL,

	/* variables, with their names in text */
	SRT_FORMULA_POSITION, /* index: how many positions are bound around it */
	SRT_FORMULA_SET		  /* index: how many sets are bound before it */
} SrtFormulaKind;

typedef struct SrtFormula
{
	SrtFormulaKind kind;
	List *args;		 /* of SrtFormula */
	List *variables; /* of SrtFormula */
	const char *text;
	int index;
	int outcomes;	 /* SRT_LT, SRT_EQ and SRT_GT */
	bool subtracted; /* from the terms before it in an ADD */
	int offset;		 /* in the source text */
} SrtFormula;

#define srt_operand(formula, n) ((SrtFormula *) list_nth((formula)->args, n))

#define srt_is_quantifier(kind) ((kind) <= SRT_FORMULA_EXISTS)
#define srt_is_connective(kind)                                               \
	((kind) >= SRT_FORMULA_IFF && (kind) <= SRT_FORMULA_AND)

/* parse.c: raises 22P02 or 54000 */
extern SrtFormula *srt_parse_formula(const char *source);

/* The word or symbol of each kind that has one, and of each comparison. */
extern const char *const srt_formula_words[];
extern const char *const srt_formula_comparisons[];
extern const char *const srt_formula_reserved[];

/* print.c: the canonical text.  Raises 54000 as soon as it is too long. */
extern char *srt_print_formula(const SrtFormula *formula);

#endif /* SRT_FORMULA_H */
