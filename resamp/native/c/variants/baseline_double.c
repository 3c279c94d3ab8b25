#define VARIANT baseline_double
#define REAL double
#define REGISTER_BYTES 16
#include "../loops/all.h"
