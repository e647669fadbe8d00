// The machine's limit: Lamport's ring for one producer and one consumer, where
// each end keeps a copy of the other's index and reloads it only when the ring
// looks full or empty. The release store of an index publishes the slots before
// it, and the acquire load at the other end takes them over.
//
// There is one ring of integers and one of packets, which all threads that load
// the library share. CAPACITY, a power of two, comes from the command line.

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

// Two cache lines, since processors fetch them in pairs.
#define PADDED _Alignas(128)

// An end's own index and its copy of the other's.
struct end {
  PADDED uint32_t own;
  uint32_t other;
};

static struct {
  PADDED _Atomic uint32_t tail;
  PADDED _Atomic uint32_t head;
  struct end producer, consumer;
  PADDED int32_t slots[CAPACITY];
} ring;

static inline bool push(struct end *end, int32_t item) {
  if (end->own - end->other == CAPACITY) {
    end->other = atomic_load_explicit(&ring.head, memory_order_acquire);
    if (end->own - end->other == CAPACITY) return false;
  }
  ring.slots[end->own % CAPACITY] = item;
  atomic_store_explicit(&ring.tail, ++end->own, memory_order_release);
  return true;
}

static inline bool pop(struct end *end, int32_t *item) {
  if (end->own == end->other) {
    end->other = atomic_load_explicit(&ring.tail, memory_order_acquire);
    if (end->own == end->other) return false;
  }
  *item = ring.slots[end->own % CAPACITY];
  atomic_store_explicit(&ring.head, ++end->own, memory_order_release);
  return true;
}

static inline void idle(int32_t pauses) {
  for (int32_t i = 0; i < pauses; i++) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
  }
}

// The loops of ring_work.ts. A local copy of the end stays in registers.

int32_t push_items(int32_t pauses, int32_t n) {
  struct end end = ring.producer;
  for (int32_t i = 0; i < n; i++) {
    while (!push(&end, i)) idle(pauses);
  }
  ring.producer = end;
  return 0;
}

int32_t pop_items(int32_t pauses, int32_t n) {
  struct end end = ring.consumer;
  int32_t item, wrong = 0;
  for (int32_t i = 0; i < n; i++) {
    while (!pop(&end, &item)) idle(pauses);
    wrong |= item ^ i;
  }
  ring.consumer = end;
  return wrong;
}

// Single steps, for the latency loops. Their items are never negative.

bool push_one(int32_t item) { return push(&ring.producer, item); }

int32_t pop_one(void) {
  int32_t item;
  return pop(&ring.consumer, &item) ? item : -1;
}

// Packets of any length, with the loops of hotloop_packets.ts. The indices count
// bytes. A packet follows a header with its length, both at multiples of 8. One
// that starts near the end runs on into spare bytes, so that it is never split.

#define RING_BYTES (1u << 20)
#define MAX_PACKET 2048
#define HEADER 8
#define CACHE_LINE 64

static struct {
  PADDED _Atomic uint32_t tail;
  PADDED _Atomic uint32_t head;
  struct end producer, consumer;
  PADDED uint8_t bytes[RING_BYTES + HEADER + MAX_PACKET];
} packets;

static inline uint32_t footprint(uint32_t length) {
  return HEADER + ((length + 7) & ~7u);
}

int32_t push_packets(int32_t size, int32_t pauses, int32_t n) {
  if (size > MAX_PACKET) return 1;
  struct end end = packets.producer;
  _Alignas(8) uint8_t packet[MAX_PACKET];
  memset(packet, 1, size);
  for (int32_t i = 0; i < n; i++) {
    packet[0] = (uint8_t)i;
    uint32_t next = end.own + footprint(size);
    while (next - end.other > RING_BYTES) {
      end.other = atomic_load_explicit(&packets.head, memory_order_acquire);
      if (next - end.other > RING_BYTES) idle(pauses);
    }
    uint8_t *place = packets.bytes + end.own % RING_BYTES;
    memcpy(place, &size, sizeof size);
    memcpy(place + HEADER, packet, size);
    end.own = next;
    atomic_store_explicit(&packets.tail, next, memory_order_release);
  }
  packets.producer = end;
  return 0;
}

int32_t pop_packets(int32_t size, int32_t pauses, int32_t n) {
  struct end end = packets.consumer;
  int32_t wrong = 0;
  for (int32_t i = 0; i < n; i++) {
    while (end.own == end.other) {
      end.other = atomic_load_explicit(&packets.tail, memory_order_acquire);
      if (end.own == end.other) idle(pauses);
    }
    const uint8_t *place = packets.bytes + end.own % RING_BYTES;
    const uint8_t *packet = place + HEADER;
    int32_t length;
    memcpy(&length, place, sizeof length);
    wrong |= (length ^ size) | (packet[0] ^ (i & 0xff)) | (packet[length - 1] ^ 1);
    for (int32_t at = CACHE_LINE; at < length; at += CACHE_LINE) {
      wrong |= packet[at] ^ 1;
    }
    end.own += footprint(length);
    // Like a drain, it frees when it has caught up, and eight times a lap.
    uint32_t past_eighth = end.own % (RING_BYTES / 8);
    if (end.own == end.other || past_eighth < footprint(length)) {
      atomic_store_explicit(&packets.head, end.own, memory_order_release);
    }
  }
  packets.consumer = end;
  return wrong;
}
