#include "hjmad/launch/launch.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>

#include "hjmad/launch/allocation.h"
#include "hjmad/launch/launcher.h"
#include "hjmad/launch/nesting.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using By = Launch::By;
using Kind = Launcher::Kind;
using testing::HasSubstr;
using testing::IsSupersetOf;
using testing::Not;
using testing::Pair;

const MpiLibrary open_mpi_4 = MpiLibrary::described_by("Open MPI v4.1.4, package: Debian OpenMPI");
const MpiLibrary open_mpi_5 = MpiLibrary::described_by("Open MPI v5.0.7, package: Debian OpenMPI");
const MpiLibrary mpich = MpiLibrary::described_by("MPICH Version:\t4.2.1\nMPICH Release date: 1");

Variables step_with(Variables more) {
  more.insert({{"SLURM_STEP_NUM_TASKS", "4"}, {"SLURM_PROCID", "1"}});
  return more;
}

const Variables under_hydra{{"PMI_RANK", "2"}, {"PMI_SIZE", "3"}, {"MPI_LOCALRANKID", "0"}};
const Variables under_mpirun{{"OMPI_COMM_WORLD_RANK", "2"}, {"OMPI_COMM_WORLD_SIZE", "3"}};
const Variables under_pmix = step_with({{"PMIX_RANK", "1"}, {"SLURM_PMIX_MAPPING_SERV", "()"}});
const Variables under_pmi2 = step_with({{"PMI_RANK", "1"}, {"PMI_SIZE", "4"}});

std::string refusal(const Variables& variables, const MpiLibrary& library) try {
  Launch::of(variables, false).require_fit(library, variables);
  return "";
} catch (const InputError& error) {
  return error.what();
}

TEST(MpiLibrary, IsKnownByItsVersionText) {
  EXPECT_EQ(open_mpi_4.name, "Open MPI 4.1.4");
  EXPECT_EQ(open_mpi_5.major_version, 5);
  EXPECT_EQ(mpich.name, "MPICH 4.2.1");
  for (const char* relative :
       {"Intel(R) MPI Library 2021.18 for Linux* OS\n", "MVAPICH2 Version      :\t2.3.7\n",
        "MPI VERSION    : CRAY MPICH version 8.1.25 (ANL base 3.4a2)\n"}) {
    EXPECT_EQ(MpiLibrary::described_by(relative).family, MpiLibrary::Family::mpich) << relative;
  }
  EXPECT_EQ(MpiLibrary::described_by("").family, MpiLibrary::Family::other);
}

TEST(Launch, IsThatOfTheInnermostLauncher) {
  for (Variables variables : {under_hydra, under_mpirun}) {
    variables.insert(under_pmix.begin(), under_pmix.end());
    const Launch launch = Launch::of(variables, false);
    EXPECT_EQ(launch.rank, 2);
    EXPECT_EQ(launch.size, 3);
    EXPECT_FALSE(launch.by_srun);
  }
  EXPECT_EQ(Launch::of(under_pmix, false).size, 4);
  EXPECT_EQ(Launch::of(step_with({}), false).by, By::plain_srun);
  EXPECT_EQ(Launch::of(step_with({{"SLURM_PTY_PORT", "1"}}), true).by, By::user);
}

TEST(Launch, IsRefusedWithTheCureIfItDoesNotFitTheLibrary) {
  EXPECT_THAT(refusal(under_hydra, open_mpi_4), HasSubstr("uses Open MPI 4.1.4. Use the mpirun"));
  EXPECT_THAT(refusal(under_mpirun, mpich), HasSubstr("Open MPI's mpirun started hjmad"));
  EXPECT_THAT(refusal(under_pmi2, open_mpi_4), HasSubstr("Use srun --mpi=pmix"));
  EXPECT_THAT(refusal(under_pmix, mpich), HasSubstr("Use srun --mpi=pmi2"));
  EXPECT_THAT(refusal(step_with({}), mpich), HasSubstr("use srun --mpi=pmi2"));
  EXPECT_THROW(Launch::of(under_pmix, false).require_whole(open_mpi_4, 1), InputError);
}

TEST(Launch, IsAcceptedIfTheLibraryWasBuiltForIt) {
  MpiLibrary with_pmi = open_mpi_4;
  with_pmi.has_setting = [](const std::string& name) { return name.starts_with("pmix_s2_"); };
  MpiLibrary with_pmix = mpich;
  with_pmix.links_pmix = true;
  EXPECT_EQ(refusal(under_pmi2, with_pmi), "");
  EXPECT_EQ(refusal(under_pmix, with_pmix), "");
  EXPECT_EQ(refusal(under_pmi2, mpich), "");
  EXPECT_EQ(refusal(under_mpirun, open_mpi_5), "");
}

std::optional<std::string> version_on_a_mixed_system(const std::string& program) {
  const Variables texts{{"/usr/bin/mpiexec", "mpiexec (OpenRTE) 4.1.4\n"},
                        {"mpirun", "mpirun (Open MPI) 5.0.7\n"},
                        {"mpiexec.mpich", "HYDRA build details:\n"},
                        {"/intel/bin/mpiexec", "Intel(R) MPI Library for Linux* OS"},
                        {"site-script", ""}};
  return texts.contains(program) ? std::optional(texts.at(program)) : std::nullopt;
}

Launcher found_for(const MpiLibrary& library, const std::string& chosen = "") {
  return find_launcher(library, {{"HJMAD_MPIRUN", chosen}}, "/usr/bin/mpiexec",
                       version_on_a_mixed_system);
}

TEST(Launcher, IsTheFirstThatSuitsTheLibrary) {
  MpiLibrary intel = mpich;
  intel.file = "/intel/lib/libmpi.so.12";
  EXPECT_EQ(found_for(open_mpi_4).kind, Kind::open_mpi_4);
  EXPECT_EQ(found_for(mpich).program, "mpiexec.mpich");
  EXPECT_EQ(found_for(intel).kind, Kind::intel);
  EXPECT_EQ(found_for(open_mpi_4, "mpirun").kind, Kind::open_mpi_5);
  EXPECT_EQ(found_for(open_mpi_4, "site-script").kind, Kind::open_mpi_4);
  EXPECT_THROW(found_for(open_mpi_4, "nonesuch"), std::runtime_error);
}

std::string command_for(const MpiLibrary& library, const std::string& chosen) {
  const RankRequest request{.ranks = 3, .command = {"hjmad"}};
  return fmt::to_string(
      fmt::join(launch_command(found_for(library, chosen), library, request, {}).words, " "));
}

TEST(Launcher, GetsOnlyTheOptionsThatTheUserHasNotGiven) {
  EXPECT_THAT(command_for(open_mpi_4, "srun"), HasSubstr("srun --mpi=pmix "));
  EXPECT_THAT(command_for(mpich, "srun"), HasSubstr("srun --mpi=pmi2 "));
  EXPECT_THAT(command_for(open_mpi_4, "srun --mpi=pmix_v4"), Not(HasSubstr("--mpi=pmix ")));
  const std::string bound = command_for(open_mpi_5, "mpirun -bind-to core");
  EXPECT_THAT(bound, testing::EndsWith("-bind-to core -n 3 hjmad"));
  EXPECT_THAT(bound, Not(HasSubstr("none")));
}

TEST(Nesting, LosesTheLaunchersVariablesAndKeepsTheUsers) {
  const Variables own{{"OMPI_MCA_btl", "self"},
                      {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
                      {"PMIX_MCA_gds", "hash"},
                      {"PATH", "/bin"},
                      {"I_MPI_PIN_DOMAIN", "omp"},
                      {"MV2_ENABLE_AFFINITY", "1"},
                      {"PRTE_MCA_hwloc_default_binding_policy", "core"},
                      {"OMPI_MCA_hwloc_base_binding_policy", "core"}};
  Variables launched = launch_command(found_for(open_mpi_4), open_mpi_4, {}, own).variables;
  for (const char* name :
       {"OMPI_UNIVERSE_SIZE", "OMPI_MCA_ess", "OMPI_MCA_orte_hnp_uri", "PATH", "PMIX_RANK",
        "PMI_FD", "PRTE_LAUNCHED", "OPAL_PREFIX", "I_MPI_PIN_INFO"}) {
    launched[name] = "1";
  }
  EXPECT_EQ(without_launcher(launched), own);
}

TEST(Nesting, KeepsEveryLauncherOutOfSlurm) {
  EXPECT_THAT(without_launcher({{"SLURM_JOB_ID", "1"}, {"HYDRA_BOOTSTRAP", "slurm"}}),
              IsSupersetOf({Pair("HYDRA_BOOTSTRAP", "ssh"), Pair("HYDRA_RMK", "user"),
                            Pair("PRTE_MCA_ras", "^slurm"), Pair("OMPI_MCA_plm", "^slurm")}));
}

TEST(Nesting, KeepsEveryLauncherOutOfTheOtherBatchSystems) {
  for (const char* mark : {"PBS_JOBID", "LSB_JOBID", "PE_HOSTFILE"}) {
    EXPECT_THAT(without_launcher({{mark, "1"}, {"I_MPI_HYDRA_BOOTSTRAP", "lsf"}}),
                IsSupersetOf({Pair("I_MPI_HYDRA_BOOTSTRAP", "ssh"), Pair("HYDRA_RMK", "user"),
                              Pair("OMPI_MCA_ras", "^tm,pbs,lsf,gridengine"),
                              Pair("PRTE_MCA_plm", "^tm,pbs,lsf,gridengine")}));
  }
}

TEST(Allocation, HasTheSlotsThatItsSystemNames) {
  const std::string file = testing::TempDir() + "hosts-" + std::to_string(::getpid());
  const auto of = [&](const Variables& variables, const char* hosts = "") {
    std::ofstream(file) << hosts;
    const Allocation allocation = Allocation::of(variables);
    std::filesystem::remove(file);
    return std::pair(allocation.slots.value_or(0), allocation.hosts);
  };
  const Variables pbs{{"PBS_JOBID", "1.a"}, {"PBS_NODEFILE", file}, {"NCPUS", "8"}};
  EXPECT_THAT(of(pbs, "a\na\nb\n"), Pair(3, 2));
  EXPECT_THAT(of(pbs, "a\n"), Pair(8, 1));
  EXPECT_THAT(of({{"PBS_JOBID", "1"}, {"PBS_NP", "6"}}), Pair(6, 0));
  EXPECT_THAT(of({{"LSB_JOBID", "1"}, {"LSB_MCPU_HOSTS", "a 4 b 3 "}}), Pair(7, 2));
  EXPECT_THAT(of({{"LSB_JOBID", "1"}, {"LSB_HOSTS", "a a a"}}), Pair(3, 1));
  EXPECT_THAT(of({{"LSB_JOBID", "1"}, {"LSB_DJOB_NUMPROC", "5"}}), Pair(5, 0));
  EXPECT_THAT(of({{"PE_HOSTFILE", file}}, "a 7 q@a UNDEFINED\na 1 r@a 0,1\n"), Pair(8, 1));
  EXPECT_THAT(of({{"SGE_ROOT", "/"}, {"JOB_ID", "1"}, {"NSLOTS", "1"}}), Pair(1, 1));
  EXPECT_THAT(of({{"SGE_ROOT", "/"}, {"NSLOTS", "4"}}), Pair(0, 0));
  EXPECT_THAT(of({{"SLURM_JOB_ID", "1"}, {"SLURM_NTASKS", "9"}, {"PBS_JOBID", "1"}}), Pair(9, 0));
  EXPECT_THAT(of({{"SLURM_JOB_ID", "1"}, {"SLURM_NTASKS", "1"}}), Pair(0, 0));
}

TEST(Allocation, WarnsOfALauncherThatUsesOneHostOfSeveral) {
  const auto warns = [](int ranks, const char* here) {
    return crowding_warning({{"LSB_JOBID", "1"},
                             {"LSB_MCPU_HOSTS", "a 4 b 4"},
                             {"OMPI_COMM_WORLD_LOCAL_SIZE", here}},
                            ranks)
        .has_value();
  };
  EXPECT_TRUE(warns(8, "8"));
  EXPECT_FALSE(warns(8, "4"));
  EXPECT_FALSE(warns(5, "5"));
}

}  // namespace
}  // namespace hjmad
