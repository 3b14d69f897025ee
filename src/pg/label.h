/*
 * label.h
 *		Labels from SQL values: text, varchar, char, enums, booleans and
 *		integers, each as its cast to text.
 */
#ifndef SRT_LABEL_H
#define SRT_LABEL_H

#include "run/program.h"

typedef struct SrtLabelReader SrtLabelReader;

/* Lives in the current memory context.  Raises 42804 for any other type. */
extern SrtLabelReader *srt_label_reader(Oid typid);

/*
 * The label is good until the next call, and points into the datum, the reader
 * or the current memory context.
 */
extern void srt_read_label(SrtLabelReader *reader, Datum datum, bool isnull,
						   SrtLabel *label);

/* As text, in the current memory context. */
extern Datum srt_label_to_datum(const SrtLabel *label);

#endif /* SRT_LABEL_H */
