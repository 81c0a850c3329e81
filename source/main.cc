#include <viscoflume/command_line.h>

#include <csignal>

namespace {

// UCX, which some builds of MPI link, takes SIGHUP for itself while it is loaded. So what nohup has
// asked for is noted before any library starts.
struct sigaction inherited_hangup;

void note_hangup() {
  sigaction(SIGHUP, nullptr, &inherited_hangup);
}

[[gnu::section(".preinit_array"), gnu::used]] void (*const before_libraries)() = note_hangup;

} // namespace

int main(int argc, char **argv) {
  sigaction(SIGHUP, &inherited_hangup, nullptr);
  return viscoflume::run_command_line(argc, argv);
}
