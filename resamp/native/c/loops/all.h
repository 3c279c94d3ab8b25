/* Compiles every loop for one instruction set and one precision.

   The including file defines VARIANT (the table's name), REAL (float or double), REGISTER_BYTES,
   and TARGET if it needs more than the baseline instructions. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "../jobs.h"

#if !defined(TARGET) || defined(__x86_64__)

#define PRAGMA(words) _Pragma(#words)
#if defined(TARGET) && defined(__clang__)
#define USE_TARGET(name)                                                                           \
    PRAGMA(clang attribute push(__attribute__((target(name))), apply_to = function))
#else
#define USE_TARGET(name) PRAGMA(GCC target(name))
#endif

#ifdef TARGET
USE_TARGET(TARGET)
#endif

#include "vectors.h"

#include "conic.h"
#include "conversion.h"
#include "footprints.h"
#include "quasi_linear.h"
#include "sampler.h"
#include "separable.h"

#if defined(TARGET) && defined(__clang__)
#pragma clang attribute pop
#endif

const Loops VARIANT = {load, finish, resize, sample, sum_footprints, conic_terms, quasi_linear};

#endif
