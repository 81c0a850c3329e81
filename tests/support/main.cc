#include <viscoflume/mesh/lone_start.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  testing::InitGoogleTest(&argc, argv);
  const viscoflume::internal::LoneStart lone_start;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const int status = RUN_ALL_TESTS();
  return testing::UnitTest::GetInstance()->test_to_run_count() == 0 ? 1 : status;
}
