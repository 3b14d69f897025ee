/*
 * driver.c
 *		Runs libFuzzer inside a backend, on a function of targets.sql.
 */
#include "postgres.h"

#include <signal.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"
#include "utils/timeout.h"

#include "compat.h"

/*
 * An input may ask for much work, and is then cancelled.  It is a fault only
 * if that does not stop it.
 */
#define CANCEL_AFTER_MS 2000
#define HUNG_AFTER_MS 120000

extern int LLVMFuzzerRunDriver(int *argc, char ***argv,
							   int (*test)(const uint8 *data, size_t size));

static FmgrInfo target;
static MemoryContext input_memory;
static TimeoutId hung;

/* libFuzzer catches the abort, and saves the input. */
static void
report_hang(void)
{
	fputs("FAULT: the input could not be cancelled\n", stderr);
	abort();
}

static void
stop_clocks(void)
{
	disable_all_timeouts(false);
	QueryCancelPending = false;
}

static int
test_input(const uint8 *data, size_t size)
{
	ResourceOwner owner = CurrentResourceOwner;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(input_memory);
	PG_TRY();
	{
		enable_timeout_after(STATEMENT_TIMEOUT, CANCEL_AFTER_MS);
		enable_timeout_after(hung, HUNG_AFTER_MS);
		FunctionCall1(&target, PointerGetDatum(cstring_to_text_with_len(
								   (const char *) data, (int) size)));
		stop_clocks();
	}
	PG_CATCH();
	{
		ErrorData *error;

		stop_clocks();
		MemoryContextSwitchTo(input_memory);
		error = CopyErrorData();
		FlushErrorState();
		if (error->sqlerrcode != ERRCODE_QUERY_CANCELED)
		{
			fprintf(stderr, "FAULT: %s: %s\n%s\n%s\n",
					unpack_sql_state(error->sqlerrcode), error->message,
					error->detail ? error->detail : "",
					error->context ? error->context : "");
			abort();
		}
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	CurrentResourceOwner = owner;
	MemoryContextSwitchTo(input_memory);
	MemoryContextReset(input_memory);
	return 0;
}

/* fuzz(target, libFuzzer's arguments) ends the process when it is done. */
PG_FUNCTION_INFO_V1(fuzz_drive);
Datum
fuzz_drive(PG_FUNCTION_ARGS)
{
	Datum *arguments;
	int argc;
	char **argv;

	deconstruct_array(PG_GETARG_ARRAYTYPE_P(1), TEXTOID, -1, false,
					  TYPALIGN_INT, &arguments, NULL, &argc);
	argv = palloc0((argc + 1) * sizeof(char *));
	for (int i = 0; i < argc; i++)
		argv[i] = TextDatumGetCString(arguments[i]);

	fmgr_info(PG_GETARG_OID(0), &target);
	input_memory = AllocSetContextCreate(CurrentMemoryContext, "fuzz input",
										 ALLOCSET_DEFAULT_SIZES);
	hung = RegisterTimeout(USER_TIMEOUT, report_hang);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&argc, &argv, test_input));
}

/* receive(bytes, example): what binary COPY does for the example's type. */
PG_FUNCTION_INFO_V1(fuzz_receive);
Datum
fuzz_receive(PG_FUNCTION_ARGS)
{
	bytea *bytes = PG_GETARG_BYTEA_PP(0);
	int length = VARSIZE_ANY_EXHDR(bytes);
	StringInfoData message = {palloc0(length + 1), length, length + 1, 0};
	Oid function;
	Oid parameter;

	memcpy(message.data, VARDATA_ANY(bytes), length);
	getTypeBinaryInputInfo(get_fn_expr_argtype(fcinfo->flinfo, 1), &function,
						   &parameter);
	return OidReceiveFunctionCall(function, &message, parameter, -1);
}
