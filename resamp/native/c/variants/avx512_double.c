#define VARIANT avx512_double
#define REAL double
#define REGISTER_BYTES 64
#define TARGET "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma"
#include "../loops/all.h"
