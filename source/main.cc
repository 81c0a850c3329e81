#include <viscoflume/command_line.h>

int main(int argc, char **argv) {
  return viscoflume::run_command_line(argc, argv);
}
