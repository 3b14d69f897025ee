/*
 * index.c
 *		A hash table of nodes.
 *
 * A node can cover only places that have its fixed runs' states and, among
 * their rivals, the state of its first.  So those make its key.  Nor can it
 * cover a place that lacks one of its constants.  A counter makes a great many
 * nodes that differ in nothing else, so the constants of one run go into a
 * second key; the first only leads to the "masks", the sets of that run's
 * registers which some node has constants in.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "check/index.h"

typedef struct Bucket
{
	uint32 key;
	int nmasks;
	int nentries;
	uint64 *masks;
	SrtEntry *entries;
} Bucket;

struct SrtIndex
{
	SrtWork *work;
	SrtArena *arena;
	bool fixed;
	uint32 count;
	uint32 size; /* a power of two */
	Bucket **buckets;
};

static Bucket **
find_slot(const SrtIndex *index, uint32 key)
{
	uint32 slot = key & (index->size - 1);

	while (index->buckets[slot] != NULL && index->buckets[slot]->key != key)
		slot = (slot + 1) & (index->size - 1);
	index->work->ticks += 12;
	return &index->buckets[slot];
}

static void
resize(SrtIndex *index, uint32 size)
{
	Bucket **old = index->buckets;
	uint32 old_size = index->size;

	index->buckets = srt_arena_alloc(index->arena, size * sizeof(Bucket *));
	memset(index->buckets, 0, size * sizeof(Bucket *));
	index->size = size;
	for (uint32 i = 0; i < old_size; i++)
	{
		if (old[i] != NULL)
			*find_slot(index, old[i]->key) = old[i];
	}
}

SrtIndex *
srt_index(SrtWork *work, SrtArena *arena, bool fixed)
{
	SrtIndex *index = srt_arena_alloc(arena, sizeof(SrtIndex));

	*index = (SrtIndex){.work = work, .arena = arena, .fixed = fixed};
	resize(index, 32);
	return index;
}

static Bucket *
find_or_add(SrtIndex *index, uint32 key)
{
	Bucket **slot = find_slot(index, key);
	Bucket *bucket = *slot;

	if (bucket == NULL)
	{
		bucket = *slot = srt_arena_alloc(index->arena, sizeof(Bucket));
		*bucket = (Bucket){.key = key};
		if (2 * ++index->count > index->size)
			resize(index, 2 * index->size);
	}
	return bucket;
}

/* The key of the nodes whose first rival is like this run of the place. */
static uint32
states_key(const SrtPlace *place, int rival)
{
	uint32 key = 0;

	for (int i = 1; i < place->nfixed; i++)
		key = murmurhash32(key + place->runs[i].key);
	if (rival < place->nruns)
		key = murmurhash32(key + place->runs[rival].key);
	return key;
}

/* The run whose constants count: the first chosen one, or else that rival. */
static const SrtRun *
leading_run(const SrtPlace *place, int rival)
{
	return &place->runs[place->nfixed > 1 ? 1 : rival];
}

static uint64
mask_of(const SrtIndex *index, const SrtRun *run)
{
	uint64 mask = 0;

	for (int i = 0; index->fixed && i < Min(run->nvalues, 64); i++)
		mask |= (uint64) (run->values[i].number->naddends == 0) << i;
	return mask;
}

static uint32
constants_key(const SrtIndex *index, uint32 key, const SrtRun *run,
			  uint64 mask)
{
	for (int i = 0; mask != 0; i++, mask >>= 1)
	{
		if (mask & 1)
			key = murmurhash32(key + i + 1) +
				  (uint32) run->values[i].number->constant;
		index->work->ticks += 2;
	}
	return murmurhash32(key);
}

void
srt_index_add(SrtIndex *index, const SrtPlace *place, SrtEntry entry)
{
	const SrtRun *run = leading_run(place, place->nfixed);
	uint32 key = states_key(place, place->nfixed);
	uint64 mask = mask_of(index, run);
	Bucket *bucket = find_or_add(index, key);
	int n = 0;

	while (n < bucket->nmasks && bucket->masks[n] != mask)
		n++;
	index->work->ticks += n / 2;
	if (n == bucket->nmasks)
	{
		bucket->masks = srt_arena_make_room(index->arena, bucket->masks, n,
											sizeof(uint64));
		bucket->masks[bucket->nmasks++] = mask;
	}

	bucket = find_or_add(index, constants_key(index, key, run, mask));
	bucket->entries = srt_arena_make_room(index->arena, bucket->entries,
										  bucket->nentries, sizeof(SrtEntry));
	bucket->entries[bucket->nentries++] = entry;
}

static bool
bucket_covers(const Bucket *bucket, SrtStore *store, const SrtPlace *place,
			  SrtSignature signature)
{
	int left =
		bucket != NULL && srt_spend(store->work, 4) ? bucket->nentries : 0;
	int count = left;
	bool covers = false;

	while (left > 0 && !covers)
	{
		const SrtEntry *entry = &bucket->entries[--left];

		covers = ((entry->signature.constants & ~signature.constants) |
				  (entry->signature.order & ~signature.order)) == 0 &&
				 srt_covers(entry->node, store, place);
	}
	store->work->ticks += (count - left) / 2;
	return covers;
}

static bool
covers_by_rival(const SrtIndex *index, SrtStore *store, const SrtPlace *place,
				int rival, SrtSignature signature)
{
	const SrtRun *run = leading_run(place, rival);
	uint32 key = states_key(place, rival);
	const Bucket *bucket = *find_slot(index, key);
	uint64 mask = mask_of(index, run);

	if (bucket == NULL ||
		!srt_spend(index->work, bucket->nmasks / 2 + run->nvalues))
		return false;
	for (int n = bucket->nmasks - 1; n >= 0; n--)
	{
		if ((bucket->masks[n] & ~mask) == 0 &&
			bucket_covers(*find_slot(index, constants_key(index, key, run,
														  bucket->masks[n])),
						  store, place, signature))
			return true;
	}
	return false;
}

bool
srt_index_covers(const SrtIndex *index, SrtStore *store, const SrtPlace *place,
				 SrtSignature signature)
{
	int rival = place->nfixed;

	do
	{
		bool repeats = rival > place->nfixed &&
					   (place->nfixed > 1 || !index->fixed) &&
					   place->runs[rival].key == place->runs[rival - 1].key;

		if (!repeats && covers_by_rival(index, store, place, rival, signature))
			return true;
	} while (++rival < place->nruns);
	return false;
}

static bool
same_states(const SrtPlace *a, const SrtPlace *b)
{
	if (a->nruns != b->nruns)
		return false;
	for (int i = 0; i < a->nruns; i++)
	{
		if (a->runs[i].state != b->runs[i].state ||
			a->runs[i].key != b->runs[i].key)
			return false;
	}
	return true;
}

SrtEntry *
srt_index_nth_alike(const SrtIndex *index, const SrtPlace *place, int n)
{
	Bucket *bucket = *find_slot(
		index,
		constants_key(index, states_key(place, place->nfixed), NULL, 0));

	for (int i = 0; bucket != NULL && i < bucket->nentries; i++)
	{
		index->work->ticks += 4;
		if (same_states(&bucket->entries[i].node->place, place) && --n == 0)
			return &bucket->entries[i];
	}
	return NULL;
}
