/* Taking arrays from Python's buffers, and checking them. */

#ifndef RESAMP_ARGUMENTS_H
#define RESAMP_ARGUMENTS_H

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "jobs.h"

enum { MOST_BUFFERS = 12, REALS = F32 | F64, STORED = U8 | U16 };

/* The buffers that one call holds. After a failure, further steps do nothing. */
typedef struct {
    Py_buffer buffers[MOST_BUFFERS];
    int held;
    bool failed;
} Call;

typedef enum {
    PACKED = 0,  /* all of it is contiguous */
    STRIDED = 1, /* only each row need be */
    WRITABLE = 2,
    OPTIONAL = 4, /* it may be None */
} Access;

/* A non-empty array with this many axes, of one of the `types`. */
Array take(Call *call, PyObject *object, int axes, int types, int access, const char *name);

/* Fail with a ValueError unless the condition holds. Returns whether the call is still sound. */
bool require(Call *call, bool condition, const char *what);

/* Whether every one of the 64-bit integers is from `least` to `most`. */
bool all_within(const Array *indices, int64_t least, int64_t most);

/* Release the buffers. Returns None, or NULL with an exception set. */
PyObject *end_call(Call *call, Status status);

#endif
