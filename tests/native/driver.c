#include "driver.h"

#include <string.h>

const kernels *path;
volatile long allocations, failing_allocation;

/* The linker's --wrap sends every allocation through these. */
#define COUNTED(name, parameters, arguments)                                                                 \
    void *__real_##name parameters;                                                                          \
    void *__wrap_##name parameters;                                                                          \
    void *__wrap_##name parameters                                                                         \
    {                                                                                                        \
        return ++allocations == failing_allocation ? NULL : __real_##name arguments;                         \
    }

COUNTED(malloc, (size_t bytes), (bytes))
COUNTED(calloc, (size_t items, size_t bytes), (items, bytes))
COUNTED(realloc, (void *memory, size_t bytes), (memory, bytes))
COUNTED(aligned_alloc, (size_t alignment, size_t bytes), (alignment, bytes))

static void *held[256];
static size_t held_count;

void *room_for(int items, size_t item_bytes)
{
    CHECK(held_count < sizeof held / sizeof *held);
    void *memory = calloc((size_t)items, item_bytes);
    CHECK(memory);
    return held[held_count++] = memory;
}

float *new_floats(int count) { return room_for(count, sizeof(float)); }

array read_array(void)
{
    int count;
    CHECK(fread(&count, sizeof count, 1, stdin) == 1);
    float *values = new_floats(count);
    CHECK(fread(values, sizeof *values, (size_t)count, stdin) == (size_t)count);
    return (array){values, count};
}

float read_float(void)
{
    array one = read_array();
    CHECK(one.count == 1);
    return one.values[0];
}

int read_int(void) { return (int)read_float(); }

void write_floats(const float *values, int count)
{
    fwrite(&count, sizeof count, 1, stdout);
    fwrite(values, sizeof *values, (size_t)count, stdout);
}

#define JOB(name) {#name, job_##name}

static const struct {
    const char *name;
    void (*run)(void);
} jobs[] = {
    JOB(mix),   JOB(dots),          JOB(elementwise), JOB(misfit), JOB(gains),           JOB(nmfd),
    JOB(peaks), JOB(nmfd_refusals), JOB(background),  JOB(fitter), JOB(fitting_refusals),
};

/* With no arguments, lists the paths. With a path and a job, runs the job until the input ends. */
int main(int count, char **arguments)
{
    for (int i = 0; kernels_available(i); i++)
        if (count < 3)
            puts(kernels_name(kernels_available(i)));
        else if (!strcmp(kernels_name(kernels_available(i)), arguments[1]))
            path = kernels_available(i);
    if (count < 3)
        return 0;
    void (*run)(void) = NULL;
    for (size_t i = 0; i < sizeof jobs / sizeof *jobs; i++)
        if (!strcmp(jobs[i].name, arguments[2]))
            run = jobs[i].run;
    CHECK(path && run);
    do {
        run();
        while (held_count)
            free(held[--held_count]);
    } while (ungetc(getchar(), stdin) != EOF);
    return 0;
}
