/*
 * srf.h
 *		What the set-returning functions share.
 */
#ifndef SRT_SRF_H
#define SRT_SRF_H

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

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

/*
 * Between the first and the last of these, the current memory context is one
 * that srt_next_row() empties.  The first returns the caller's.
 */
static inline MemoryContext
srt_begin_row_memory(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "srt row", ALLOCSET_DEFAULT_SIZES));
}

static inline void
srt_next_row(void)
{
	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(CurrentMemoryContext);
}

static inline void
srt_end_row_memory(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

#endif /* SRT_SRF_H */
