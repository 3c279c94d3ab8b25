#define VARIANT avx2_double
#define REAL double
#define REGISTER_BYTES 32
#define TARGET "avx2,fma"
#include "../loops/all.h"
