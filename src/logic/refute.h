/*
 * refute.h
 *		Looks for a short input on which some run of a definition breaks a
 *		formula.
 */
#ifndef SRT_REFUTE_H
#define SRT_REFUTE_H

#include "logic/formula.h"

#define SRT_MAX_REFUTE_ROWS 1000

typedef struct SrtRefutation
{
	const char *reason; /* what goes wrong, or else what was searched */
	int nrows;			/* 0 if no input was found */
	const char **labels;
	const char **values; /* NULL for a NULL */
} SrtRefutation;

/* Raises 42804 if the definition's values are not numbers. */
extern SrtRefutation srt_refute(const SrtDef *def, const SrtFormula *formula,
								int max_rows);

#endif /* SRT_REFUTE_H */
