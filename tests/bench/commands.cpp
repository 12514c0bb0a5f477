// SPDX-License-Identifier: Apache-2.0
// What the commands cost in processor time, which leaves out their waits for grace periods.
#include "base/text.h"
#include "tests/bench/parts.h"

#include <fmt/core.h>
#include <sys/prctl.h>

namespace condroid::bench {
namespace {

double run_tool(const std::vector<std::string>& arguments) {
    return finish_tool(start_tool(arguments));
}

std::size_t count_children() {
    return split(read_file(fmt::format("/proc/self/task/{}/children", ::getpid())), ' ').size();
}

} // namespace

void measure_loading(Rig& rig, Report& report) {
    // Whatever `load` left running would become our child.
    ::prctl(PR_SET_CHILD_SUBREAPER, 1);
    const std::size_t before = count_children();
    report.figure("load", "`load`", run_tool({"load", "--device", rig.path}));
    report.figure("processes", "left running by it", static_cast<double>(count_children() - before),
                  "processes");
}

void measure_commands(Rig& rig, Report& report, const std::string& key, const std::string& label) {
    std::vector<double> adds;
    std::vector<double> shares;
    for (int round = 0; round < 3; ++round) {
        adds.push_back(run_tool({"container", "add", "1023", "--cgroup", rig.cgroup(1023)}));
        shares.push_back(run_tool({"share", "one.more", "--to", "1023"}));
        run_tool({"container", "rm", "1023"});
    }
    report.figure("container_add" + key, "`container add`" + label, Samples(adds).mean());
    report.figure("share" + key, "`share`" + label, Samples(shares).mean());
}

} // namespace condroid::bench
