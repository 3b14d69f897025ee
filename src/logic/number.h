/*
 * number.h
 *		The numbers of a formula and of the rows that it speaks of.
 *
 * A formula compares the same few values millions of times, and numeric's own
 * arithmetic allocates at each step.  So a number of ordinary size is also
 * kept as a whole count of millionths.
 */
#ifndef SRT_NUMBER_H
#define SRT_NUMBER_H

#include "fmgr.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

typedef struct SrtNumber
{
	Numeric exact; /* NULL for NULL */
	bool small;	   /* is "millionths" the same number? */
	int64 millionths;
} SrtNumber;

/* "exact" may be NULL, and is not copied. */
extern SrtNumber srt_number(Numeric exact);

extern Numeric srt_numeric_read(const char *text);
extern char *srt_numeric_print(Numeric number);

/* Apply one of numeric's own functions, such as numeric_add. */
static inline Numeric
srt_numeric_unary(PGFunction function, Numeric a)
{
	return DatumGetNumeric(DirectFunctionCall1(function, NumericGetDatum(a)));
}

static inline Numeric
srt_numeric_binary(PGFunction function, Numeric a, Numeric b)
{
	return DatumGetNumeric(
		DirectFunctionCall2(function, NumericGetDatum(a), NumericGetDatum(b)));
}

static inline int
srt_numeric_order(Numeric a, Numeric b)
{
	return DatumGetInt32(DirectFunctionCall2(numeric_cmp, NumericGetDatum(a),
											 NumericGetDatum(b)));
}

static inline bool
srt_numeric_is_finite(Numeric number)
{
	return !numeric_is_nan(number) && !numeric_is_inf(number);
}

/* The digits that a finite number needs after the decimal point. */
static inline int
srt_numeric_decimals(Numeric number)
{
	return DatumGetInt32(
		DirectFunctionCall1(numeric_min_scale, NumericGetDatum(number)));
}

#endif /* SRT_NUMBER_H */
