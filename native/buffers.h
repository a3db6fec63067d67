/* The zeroed, aligned arrays that an object takes when it is made and gives back together. */
#ifndef POCKETBOX_BUFFERS_H
#define POCKETBOX_BUFFERS_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_BUFFERS = 32, CACHE_LINE_BYTES = 64 };

typedef struct {
    void *taken[MAX_BUFFERS];
    int count;
    bool failed;
} buffers;

static inline void *buffers_take(buffers *owner, int items, size_t item_bytes)
{
    size_t bytes = ((size_t)items * item_bytes / CACHE_LINE_BYTES + 1) * CACHE_LINE_BYTES;
    void *memory = owner->count < MAX_BUFFERS ? aligned_alloc(CACHE_LINE_BYTES, bytes) : NULL;
    if (!memory) {
        owner->failed = true;
        return NULL;
    }
    owner->taken[owner->count++] = memory;
    return memset(memory, 0, bytes);
}

static inline void buffers_free(buffers *owner)
{
    while (owner->count)
        free(owner->taken[--owner->count]);
}

#define TAKE(owner, array, items) ((array) = buffers_take(owner, items, sizeof *(array)))
#define COPY(to, from, items) memcpy(to, from, (size_t)(items) * sizeof *(to))
#define CLEAR(array, items) memset(array, 0, (size_t)(items) * sizeof *(array))

static inline int smaller(int a, int b) { return a < b ? a : b; }
static inline int larger(int a, int b) { return a > b ? a : b; }

#endif
