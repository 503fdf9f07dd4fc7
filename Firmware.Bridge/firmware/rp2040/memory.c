/* The compiler copies and clears structures through these, and there is no C library. */
#include <stddef.h>

void *memcpy(void *to, const void *from, size_t length);
void *memset(void *to, int value, size_t length);

__attribute__((used)) void *memcpy(void *to, const void *from, size_t length) {
  for (size_t i = 0; i < length; i++) {
    ((volatile unsigned char *)to)[i] = ((const unsigned char *)from)[i];
  }
  return to;
}

__attribute__((used)) void *memset(void *to, int value, size_t length) {
  for (size_t i = 0; i < length; i++) {
    ((volatile unsigned char *)to)[i] = (unsigned char)value;
  }
  return to;
}
