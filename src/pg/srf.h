/*
 * srf.h
 *		What the set-returning functions share.
 */
#ifndef SRT_SRF_H
#define SRT_SRF_H

#include "funcapi.h"

/* Makes the function return its rows all at once, through srt_return_row(). */
static inline ReturnSetInfo *
srt_begin_rows(FunctionCallInfo fcinfo)
{
	InitMaterializedSRF(fcinfo, 0);
	return (ReturnSetInfo *) fcinfo->resultinfo;
}

static inline void
srt_return_row(ReturnSetInfo *result, Datum *values, bool *nulls)
{
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

#endif /* SRT_SRF_H */
