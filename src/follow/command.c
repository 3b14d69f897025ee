/*
 * command.c
 *		What srt_attach() and srt_detach() share.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/objectaddress.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "follow/attachment.h"
#include "follow/command.h"

void
srt_require_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s must not be null", name)));
}

Relation
srt_open_argument(Oid table, const char *name, LOCKMODE mode)
{
	Relation relation = try_relation_open(table, mode);

	if (relation == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("%s with OID %u does not exist", name, table)));
	return relation;
}

static void
check_ownership(Oid table)
{
	char *name = get_rel_name(table);

	if (name != NULL &&
		!has_privs_of_role(GetUserId(), srt_table_owner(table)))
		aclcheck_error(ACLCHECK_NOT_OWNER,
					   get_relkind_objtype(get_rel_relkind(table)), name);
}

Relation
srt_open_source(Oid table, LOCKMODE mode)
{
	Relation relation;

	/* Even waiting for the lock holds writers up; and owners can change. */
	check_ownership(table);
	relation = srt_open_argument(table, "source", mode);
	check_ownership(table);
	return relation;
}

void
srt_command(const char *format, ...)
{
	StringInfoData sql;
	int needed;

	initStringInfo(&sql);
	do
	{
		va_list args;

		va_start(args, format);
		needed = appendStringInfoVA(&sql, format, args);
		va_end(args);
		enlargeStringInfo(&sql, needed);
	} while (needed > 0);

	SPI_connect();
	if (SPI_execute(sql.data, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", sql.data);
	SPI_finish();
}
