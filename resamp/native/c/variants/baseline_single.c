#define VARIANT baseline_single
#define REAL float
#define REGISTER_BYTES 16
#include "../loops/all.h"
