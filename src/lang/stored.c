/*
 * stored.c
 *		The bytes of an srt value: a version, then the canonical text with its
 *		commonest phrases shortened to one byte each.
 *
 * The shortening is for speed more than for space.  An aggregate with ORDER BY
 * sorts a copy of the definition with every row, and a definition from a
 * column travels with every row through sorts and windows; this halves it.
 *
 * Bytes 1 to 30 stand for the phrases below, and 31 says that the next byte
 * stands for itself.  No server encoding uses such bytes within a character.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "compat.h"
#include "errors.h"
#include "lang/stored.h"

#define ESCAPE 31

#define PHRASE(text)                                                          \
	{                                                                         \
		text, sizeof(text) - 1                                                \
	}

/*
 * Part of the stored format, order included: the first that matches is used.
 */
static const struct
{
	const char *text;
	int length;
} phrases[ESCAPE] = {
	PHRASE(""),
	PHRASE(";\n}\nstate "),
	PHRASE(";\n    when "),
	PHRASE(";\n    else "),
	PHRASE(";\nregister "),
	PHRASE(";\nstart "),
	PHRASE(";\n\nstate "),
	PHRASE(";\n    "),
	PHRASE(";\n"),
	PHRASE(" {\n    when "),
	PHRASE(" {\n    "),
	PHRASE(" then set "),
	PHRASE(" then "),
	PHRASE(" goto "),
	PHRASE(" emit "),
	PHRASE(" and "),
	PHRASE(" as '"),
	PHRASE(" = "),
	PHRASE(" + "),
	PHRASE(" < "),
	PHRASE(" > "),
	PHRASE(", "),
	PHRASE("value"),
	PHRASE("label = '"),
	PHRASE("emit "),
	PHRASE("set "),
	PHRASE("skip"),
	PHRASE("register "),
	PHRASE("greatest("),
	PHRASE("const "),
	PHRASE("when "),
};

static int
phrase_at(const char *text)
{
	for (int code = 1; code < ESCAPE; code++)
		if (text[0] == phrases[code].text[0] &&
			text[1] == phrases[code].text[1] &&
			strncmp(text, phrases[code].text, phrases[code].length) == 0)
			return code;
	return 0;
}

struct varlena *
srt_pack(const char *canonical)
{
	struct varlena *stored = palloc(VARHDRSZ + 1 + 2 * strlen(canonical));
	char *out = VARDATA(stored);

	*out++ = SRT_FORMAT_VERSION;
	while (*canonical != '\0')
	{
		int code = phrase_at(canonical);

		if (code != 0)
		{
			*out++ = (char) code;
			canonical += phrases[code].length;
			continue;
		}
		if ((unsigned char) *canonical <= ESCAPE)
			*out++ = ESCAPE;
		*out++ = *canonical++;
	}
	SET_VARSIZE(stored, out - (char *) stored);
	return stored;
}

char *
srt_unpack(Datum datum)
{
	struct varlena *stored = PG_DETOAST_DATUM_PACKED(datum);
	const char *p = VARDATA_ANY(stored);
	const char *end = p + VARSIZE_ANY_EXHDR(stored);
	StringInfoData out;

	srt_check_format(p < end ? (unsigned char) *p++ : 0);
	initStringInfo(&out);
	for (; p < end; p++)
	{
		unsigned char code = (unsigned char) *p;

		if (code < ESCAPE)
			appendBinaryStringInfo(&out, phrases[code].text,
								   phrases[code].length);
		else if (code > ESCAPE || ++p < end)
			appendStringInfoCharMacro(&out, *p);
	}
	if ((Pointer) stored != DatumGetPointer(datum))
		pfree(stored);
	return out.data;
}

void
srt_check_format(int version)
{
	if (version != SRT_FORMAT_VERSION)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				 errmsg("unsupported srt format version %d", version),
				 errhint("The value may come from a newer release of srt.")));
}
