#pragma once

namespace viscoflume {

/// The whole `viscoflume` program, MPI's start and end included. Returns its exit status.
int run_command_line(int argc, char **argv);

} // namespace viscoflume
