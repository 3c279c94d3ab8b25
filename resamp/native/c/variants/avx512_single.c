#define VARIANT avx512_single
#define REAL float
#define REGISTER_BYTES 64
#define TARGET "avx512f,avx512bw,avx512dq,avx512vl,avx2,fma"
#include "../loops/all.h"
