#define VARIANT avx2_single
#define REAL float
#define REGISTER_BYTES 32
#define TARGET "avx2,fma"
#include "../loops/all.h"
