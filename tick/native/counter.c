// The CPU's fixed-rate counter, for TscTicker. It uses no C library, so one
// machine can link it for every system. After a change, run
// `deno task build:native`.

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
// Code that uses floating point refers to this symbol of the C runtime.
int _fltused;
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#if defined(__x86_64__)

static long long count(void) { return __builtin_ia32_rdtsc(); }

struct leaf {
  unsigned eax, ebx, ecx, edx;
};

static struct leaf cpuid(unsigned number) {
  struct leaf r;
  __asm__("cpuid"
          : "=a"(r.eax), "=b"(r.ebx), "=c"(r.ecx), "=d"(r.edx)
          : "a"(number), "c"(0));
  return r;
}

#define HIGHEST_LEAF 0x80000000u
#define POWER_LEAF 0x80000007u
#define INVARIANT_TSC (1u << 8)

static int invariant(void) {
  return cpuid(HIGHEST_LEAF).eax >= POWER_LEAF &&
         (cpuid(POWER_LEAF).edx & INVARIANT_TSC) != 0;
}

#elif defined(__aarch64__)

static long long count(void) {
  long long value;
  __asm__ volatile("mrs %0, cntvct_el0" : "=r"(value));
  return value;
}

// The architecture fixes the rate of this counter.
static int invariant(void) { return 1; }

#else
#error "There is no counter for this architecture"
#endif

// A double, since a 64-bit integer would reach JavaScript as a new BigInt.
// There is no barrier: a reading a few instructions off does a ticker no harm.
EXPORT double hotloop_read(void) { return (double)count(); }

// Whether the counter keeps its rate whatever the core's speed or sleep state.
EXPORT int hotloop_invariant(void) { return invariant(); }
