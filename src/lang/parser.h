/*
 * parser.h
 *		What the files of the parser share.
 */
#ifndef SRT_PARSER_H
#define SRT_PARSER_H

#include "lang/lexer.h"
#include "lang/tree.h"

/* A use of a name that may be declared further on. */
typedef struct SrtReference
{
	const char *name;
	int offset;
	int *number; /* where its number goes */
} SrtReference;

typedef struct SrtParser
{
	SrtLexer lexer;
	SrtDef *def;
	SrtNames consts;
	SrtNames registers;
	SrtNames states;
	List *const_references; /* of SrtReference */
	List *register_references;
	List *state_references;
	bool in_rules; /* past the declarations */
	int nesting;
} SrtParser;

/* Takes a name, whose number is looked up later. */
extern void srt_parse_reference(SrtParser *parser, const char *what,
								List **references, int *number);

/* expression.c */
extern SrtLiteral srt_parse_literal(SrtLexer *lexer);
extern SrtExpr *srt_parse_expr(SrtParser *parser);
extern SrtExpr *srt_parse_guard(SrtParser *parser);
extern List *srt_parse_labels(SrtLexer *lexer);
extern int64 srt_parse_integer(SrtLexer *lexer);

/* typename.c */
extern SrtTypeName *srt_parse_type(SrtLexer *lexer);

#endif /* SRT_PARSER_H */
