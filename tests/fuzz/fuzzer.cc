// The entry point for libFuzzer; tools/fuzz builds and runs it.

#include "readers.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char *data, std::size_t size) {
  viscoflume::testing::exercise_readers({data, size});
  return 0;
}
