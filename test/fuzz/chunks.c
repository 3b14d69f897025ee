/*
 * chunks.c
 *		Lets AddressSanitizer see each palloc chunk.
 *
 * PostgreSQL carves chunks out of large blocks, and ASan knows only where the
 * blocks end.  So the linker sends the extension's allocations here, and every
 * memory context that they touch is given methods that malloc() each chunk by
 * itself.  From then on that holds too for what the server allocates there on
 * our behalf: lists, strings, numerics.
 *
 * From 16 on pfree() no longer asks the context for its methods, so there the
 * calls pass straight through.
 */
#include "postgres.h"

#include <sanitizer/asan_interface.h>

#include "lib/ilist.h"
#include "utils/memutils.h"

#if PG_VERSION_NUM < 160000

/* Stands where an ordinary chunk has its size. */
#define OUR_MARK (~(Size) 0)

typedef struct Chunk
{
	dlist_node link;
	Size size;
	Size unused; /* keeps the data aligned as malloc() would */
	Size mark;
	MemoryContext context; /* must be last, for pfree() */
} Chunk;

typedef struct Watched
{
	MemoryContextMethods methods; /* must be first */
	const MemoryContextMethods *original;
	dlist_head chunks;
} Watched;

static Watched *
watched(MemoryContext context)
{
	return (Watched *) unconstify(MemoryContextMethods *, context->methods);
}

/* NULL for a chunk from before its context was watched. */
static Chunk *
our_chunk(void *pointer)
{
	Chunk *chunk = (Chunk *) pointer - 1;

	return chunk->mark == OUR_MARK ? chunk : NULL;
}

static void *
chunk_alloc(MemoryContext context, Size size)
{
	Chunk *chunk = malloc(sizeof(Chunk) + size);

	if (chunk == NULL)
		return NULL;
	chunk->size = size;
	chunk->mark = OUR_MARK;
	chunk->context = context;
	dlist_push_head(&watched(context)->chunks, &chunk->link);
	context->mem_allocated += sizeof(Chunk) + size;

	/* Only this file and the server, neither instrumented, may read it. */
	__asan_poison_memory_region(chunk, sizeof(Chunk));
	return chunk + 1;
}

static void
chunk_free(MemoryContext context, void *pointer)
{
	Chunk *chunk = our_chunk(pointer);

	if (chunk == NULL)
	{
		watched(context)->original->free_p(context, pointer);
		return;
	}
	context->mem_allocated -= sizeof(Chunk) + chunk->size;
	dlist_delete(&chunk->link);
	free(chunk);
}

static void *
chunk_realloc(MemoryContext context, void *pointer, Size size)
{
	Chunk *chunk = our_chunk(pointer);
	void *moved;

	if (chunk == NULL)
		return watched(context)->original->realloc(context, pointer, size);
	moved = chunk_alloc(context, size);
	if (moved != NULL)
	{
		memcpy(moved, pointer, Min(size, chunk->size));
		chunk_free(context, pointer);
	}
	return moved;
}

static Size
chunk_space(MemoryContext context, void *pointer)
{
	Chunk *chunk = our_chunk(pointer);

	if (chunk == NULL)
		return watched(context)->original->get_chunk_space(context, pointer);
	return sizeof(Chunk) + chunk->size;
}

static void
free_chunks(MemoryContext context)
{
	dlist_head *chunks = &watched(context)->chunks;

	while (!dlist_is_empty(chunks))
		chunk_free(context, dlist_head_element(Chunk, link, chunks) + 1);
}

static void
context_reset(MemoryContext context)
{
	free_chunks(context);
	watched(context)->original->reset(context);
}

static void
context_delete(MemoryContext context)
{
	Watched *ours = watched(context);

	free_chunks(context);
	context->methods = ours->original;
	free(ours);
	context->methods->delete_context(context);
}

static MemoryContext
watch(MemoryContext context)
{
	Watched *ours;

	if (!IsA(context, AllocSetContext) ||
		context->methods->alloc == chunk_alloc)
		return context;
	ours = malloc(sizeof(Watched));
	ours->original = context->methods;
	ours->methods = *context->methods;
	ours->methods.alloc = chunk_alloc;
	ours->methods.free_p = chunk_free;
	ours->methods.realloc = chunk_realloc;
	ours->methods.get_chunk_space = chunk_space;
	ours->methods.reset = context_reset;
	ours->methods.delete_context = context_delete;
	dlist_init(&ours->chunks);
	context->methods = &ours->methods;
	return context;
}

#else
#define watch(context) (context)
#endif

/* The linker's --wrap gives these their names. */
#define WRAPPER(name, parameters)                                             \
	extern __typeof__(name) __real_##name, __wrap_##name;                     \
	void *__wrap_##name parameters

WRAPPER(palloc, (Size size))
{
	(void) watch(CurrentMemoryContext);
	return __real_palloc(size);
}

WRAPPER(palloc0, (Size size))
{
	(void) watch(CurrentMemoryContext);
	return __real_palloc0(size);
}

WRAPPER(MemoryContextAlloc, (MemoryContext context, Size size))
{
	return __real_MemoryContextAlloc(watch(context), size);
}

WRAPPER(MemoryContextAllocZero, (MemoryContext context, Size size))
{
	return __real_MemoryContextAllocZero(watch(context), size);
}

extern __typeof__(AllocSetContextCreateInternal)
	__real_AllocSetContextCreateInternal,
	__wrap_AllocSetContextCreateInternal;

MemoryContext
__wrap_AllocSetContextCreateInternal(MemoryContext parent, const char *name,
									 Size least, Size first, Size most)
{
	return watch(__real_AllocSetContextCreateInternal(parent, name, least,
													  first, most));
}
