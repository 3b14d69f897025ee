/*
 * planted.c
 *		Faults on purpose.  A clean run means something only if the sanitizers
 *		report each of these.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

PG_FUNCTION_INFO_V1(fuzz_plant);
Datum
fuzz_plant(PG_FUNCTION_ARGS)
{
	const char *fault = text_to_cstring(PG_GETARG_TEXT_PP(0));
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "planted", ALLOCSET_DEFAULT_SIZES);
	char *volatile chunk = palloc0(13);
	volatile int at = 0;

	if (strcmp(fault, "overrun") == 0)
		at = 13;
	else if (strcmp(fault, "underrun") == 0)
		at = -1;
	else if (strcmp(fault, "overrun of the server's chunk") == 0)
	{
		chunk = pstrdup("ab");
		at = 3;
	}
	else if (strcmp(fault, "use after pfree") == 0)
		pfree(chunk);
	else if (strcmp(fault, "use after reset") == 0)
	{
		chunk = MemoryContextAllocZero(scratch, 13);
		MemoryContextReset(scratch);
	}
	else if (strcmp(fault, "signed overflow") == 0)
	{
		at = PG_INT32_MAX;
		PG_RETURN_INT32(at + 1);
	}
	PG_RETURN_INT32(chunk[at]);
}
