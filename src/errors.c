/*
 * errors.c
 *		The one message for every limit.
 */
#include "postgres.h"

#include "errors.h"

void
srt_check_limit(const char *what, int64 size, int64 limit)
{
	if (size > limit)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("too many %s", what),
						errdetail("Reached %lld, and the limit is %lld.",
								  (long long) size, (long long) limit)));
}
