/*
 * site.h
 *		What one call in a query keeps from row to row: its argument types,
 *		and the programs for the definitions that it has been given.
 */
#ifndef SRT_SITE_H
#define SRT_SITE_H

#include "utils/hsearch.h"

#include "domain/datum.h"
#include "pg/label.h"
#include "pg/type.h"
#include "run/runner.h"

typedef struct SrtCompiled
{
	SrtProgram *program;
	struct varlena *raw; /* as it was passed, so perhaps a TOAST pointer */
	struct SrtCompiled *next; /* with the same hash */
} SrtCompiled;

/* In rising order. */
typedef enum SrtStability
{
	SRT_VARIES,		   /* must be compared on every row */
	SRT_FIXED_IN_SCAN, /* a parameter or subquery: the same until a rescan */
	SRT_CONSTANT
} SrtStability;

typedef struct SrtSite
{
	SrtDomain *domain;
	SrtLabelReader *labels; /* NULL if the call has no label */
	SrtLabel no_label;
	SrtStability stability; /* of the definition */
	MemoryContext mcxt;
	SrtCompiled *last;
	HTAB *compiled; /* by the hash of the raw bytes */
	Size compiled_bytes;
} SrtSite;

/* For a call with these types; label_type may be InvalidOid. */
extern SrtSite *srt_new_site(MemoryContext mcxt, Oid label_type,
							 Oid value_type, Oid collation);

/*
 * For a window function or an aggregate's transition function, whose arguments
 * from number "first" on are (def, [label,] value).  Keeps it in fn_extra.
 */
extern SrtSite *srt_new_row_site(FunctionCallInfo fcinfo, int first);

/*
 * The program for a definition.  It lasts as long as the site, or if the site
 * has no more room, as long as "overflow".
 */
extern const SrtCompiled *srt_site_compile(SrtSite *site, Datum def,
										   MemoryContext overflow);

extern void srt_check_equal_def(const SrtCompiled *compiled, Datum def,
								bool isnull);

/*
 * Raises 22023 unless def is the one compiled, which is NULL for a NULL one.
 */
static inline void
srt_check_same_def(const SrtCompiled *compiled, Datum def, bool isnull)
{
	if (compiled == NULL || isnull ||
		!srt_same_bytes(compiled->raw,
						(struct varlena *) DatumGetPointer(def)))
		srt_check_equal_def(compiled, def, isnull);
}

#endif /* SRT_SITE_H */
