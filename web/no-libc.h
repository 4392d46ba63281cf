/* WebAssembly has no C library. This comes before each file of ufbx and meshopt, and gives them what they use of one.
   Rust's own runtime has the mathematics and the `mem` functions; src/app/host/web/c_heap.rs has the memory. */

#define UFBX_NO_LIBC
#define UFBX_NO_STDIO
#define UFBX_MATH_PREFIX
#define UFBX_NO_EXTERNAL_STRING

#ifdef __cplusplus

#define ceilf __builtin_ceilf
#define cosf __builtin_cosf
#define floorf __builtin_floorf
#define frexpf __builtin_frexpf
#define ldexpf __builtin_ldexpf
#define log2f __builtin_log2f

#else

#include <stddef.h>

#define memcmp __builtin_memcmp
#define memcpy __builtin_memcpy
#define memmove __builtin_memmove
#define memset __builtin_memset
#define strlen __builtin_strlen

static inline int isnan(double number) { return number != number; }

static inline double nextafter(double from, double to) {
    union { double number; long long bits; } next = { from };
    if (from == to || isnan(from) || isnan(to)) return to;
    if (from == 0.0) return __builtin_copysign(__DBL_DENORM_MIN__, to);
    next.bits += (from < to) == (from > 0.0) ? 1 : -1;
    return next.number;
}

static inline const void *memchr(const void *bytes, int wanted, size_t count) {
    for (const unsigned char *byte = bytes; count > 0; byte++, count--) {
        if (*byte == (unsigned char)wanted) return byte;
    }
    return NULL;
}

static inline int strncmp(const char *a, const char *b, size_t most) {
    for (; most > 0; a++, b++, most--) {
        if (*a != *b || *a == '\0') return (unsigned char)*a - (unsigned char)*b;
    }
    return 0;
}

static inline int strcmp(const char *a, const char *b) { return strncmp(a, b, (size_t)-1); }

#endif
