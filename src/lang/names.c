/*
 * names.c
 *		A set of strings, numbered from 0 in the order they were added.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/varlena.h"

#include "lang/names.h"

#define MAX_TYPOS 3
#define MAX_HINTED_LENGTH 100

static void
place(SrtNames *set, int number)
{
	uint32 slot = set->names[number].hash & set->mask;

	while (set->slots[slot] >= 0)
		slot = (slot + 1) & set->mask;
	set->slots[slot] = number;
}

/* Keeps at least half of the slots empty, so that searches are short. */
static void
make_room(SrtNames *set)
{
	uint32 nslots = set->slots == NULL ? 8 : 2 * (set->mask + 1);
	SrtName *names;

	if (set->slots != NULL && (uint32) set->count < (set->mask + 1) / 2)
		return;

	names = palloc(nslots / 2 * sizeof(SrtName));
	if (set->slots != NULL)
	{
		memcpy(names, set->names, set->count * sizeof(SrtName));
		pfree(set->names);
		pfree(set->slots);
	}
	set->names = names;
	set->mask = nslots - 1;
	set->slots = palloc(nslots * sizeof(int));
	memset(set->slots, -1, nslots * sizeof(int));
	for (int i = 0; i < set->count; i++)
	{
		/* Names can be chosen so that they collide. */
		CHECK_FOR_INTERRUPTS();
		place(set, i);
	}
}

int
srt_names_add(SrtNames *set, const char *name)
{
	int length = (int) strlen(name);
	uint32 hash = srt_hash_name(name, length);
	int number = srt_names_lookup(set, name, length, hash);

	if (number >= 0)
		return number;
	make_room(set);
	set->names[set->count] = (SrtName){name, length, hash};
	place(set, set->count);
	return set->count++;
}

int
srt_names_find(const SrtNames *set, const char *name)
{
	int length = (int) strlen(name);

	return srt_names_lookup(set, name, length, srt_hash_name(name, length));
}

const char *
srt_names_nearest(const SrtNames *set, const char *name)
{
	int length = (int) strlen(name);
	int allowed = Min(MAX_TYPOS, (length + 1) / 2);
	const char *nearest = NULL;

	if (length > MAX_HINTED_LENGTH)
		return NULL;
	for (int i = 0; i < set->count && allowed >= 0; i++)
	{
		const SrtName *known = &set->names[i];
		int distance;

		CHECK_FOR_INTERRUPTS();
		if (known->length > MAX_HINTED_LENGTH)
			continue;
		if (pg_strcasecmp(name, known->text) == 0)
			return known->text;
		distance = varstr_levenshtein_less_equal(
			name, length, known->text, known->length, 1, 1, 1, allowed, true);
		if (distance <= allowed)
		{
			nearest = known->text;
			allowed = distance - 1;
		}
	}
	return nearest;
}

int
srt_errhint_nearest(const SrtNames *set, const char *name)
{
	const char *nearest = srt_names_nearest(set, name);

	return nearest ? errhint("Perhaps you meant \"%s\".", nearest) : 0;
}
