/*
 * stored.h
 *		The bytes of an srt value.
 */
#ifndef SRT_STORED_H
#define SRT_STORED_H

#define SRT_FORMAT_VERSION 1

/* Equal canonical texts give equal bytes, and only they do. */
extern struct varlena *srt_pack(const char *canonical);

/* The canonical text of a value, which may be toasted. */
extern char *srt_unpack(Datum datum);

/* Raises 22P03 unless this release can read that version. */
extern void srt_check_format(int version);

#endif /* SRT_STORED_H */
