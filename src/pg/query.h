/*
 * query.h
 *		The queries that srt_query() takes.
 */
#ifndef SRT_QUERY_H
#define SRT_QUERY_H

#include "nodes/parsenodes.h"

/* The parsed query, or NULL unless it is one SELECT, VALUES or TABLE. */
extern RawStmt *srt_single_select(const char *query);

/*
 * An error context callback for the text of a query: a position in it is not
 * one in the statement that the client sent.
 */
extern void srt_blame_query(void *query);

#endif /* SRT_QUERY_H */
