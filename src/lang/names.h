/*
 * names.h
 *		A set of strings, numbered from 0 in the order they were added.
 */
#ifndef SRT_NAMES_H
#define SRT_NAMES_H

#include "common/hashfn.h"

static inline uint32
srt_hash_name(const char *text, int length)
{
	return hash_bytes((const unsigned char *) text, length);
}

typedef struct SrtName
{
	const char *text;
	int length;
	uint32 hash; /* from srt_hash_name() */
} SrtName;

/* All zeroes is an empty set.  It grows in the current memory context. */
typedef struct SrtNames
{
	int count;
	SrtName *names;
	uint32 mask; /* the number of slots, less one */
	int *slots;	 /* open addressing: a name's number, or -1 */
} SrtNames;

/* The name's number, new if need be.  The string is not copied. */
extern int srt_names_add(SrtNames *set, const char *name);

/* The name's number, or -1. */
extern int srt_names_find(const SrtNames *set, const char *name);

/* The member most like a misspelt name, or NULL; and a hint that offers it. */
extern const char *srt_names_nearest(const SrtNames *set, const char *name);
extern int srt_errhint_nearest(const SrtNames *set, const char *name);

/* srt_names_find() for a caller that is in a hurry and has the hash. */
static inline int
srt_names_lookup(const SrtNames *set, const char *name, int length,
				 uint32 hash)
{
	if (set->count == 0)
		return -1;
	for (uint32 slot = hash & set->mask;; slot = (slot + 1) & set->mask)
	{
		int number = set->slots[slot];

		if (number < 0 || (set->names[number].hash == hash &&
						   set->names[number].length == length &&
						   memcmp(set->names[number].text, name, length) == 0))
			return number;
	}
}

#endif /* SRT_NAMES_H */
