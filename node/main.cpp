// SPDX-License-Identifier: Apache-2.0
// condroid-node: the program of the Helm chart's pods. See docs/kubernetes.md.
#include "node/agent.h"
#include "node/cluster.h"
#include "node/installation.h"
#include "node/log.h"

namespace condroid::node {
namespace {

constexpr const char* usage =
    "Usage: condroid-node COMMAND\n"
    "  run                  install condroid-bpf on this node, and keep it in order\n"
    "  ready                fail unless `run` has found all in order\n"
    "  check-config FOLDER  check the files of a ConfigMap\n"
    "  uninstall            have every node cleaned, before the chart is removed\n"
    "  remove               remove condroid-bpf from this node, by hand\n";

/// Returns false if the words are no command.
bool run_command(const std::vector<std::string>& words) {
    const std::string command = words.size() == 1 ? words.front() : "";
    if (command == "run")
        run_agent();
    else if (command == "ready")
        require_agent_ready();
    else if (words.size() == 2 && words.front() == "check-config")
        check_config(current_version(words.back()));
    else if (command == "uninstall")
        uninstall_from_cluster(KubeApi(""), chart_variable("DAEMON_SET"),
                               chart_variable("RUNTIME_CLASS"));
    else if (command == "remove")
        uninstall();
    else
        return false;
    return true;
}

} // namespace
} // namespace condroid::node

int main(int argc, char** argv) {
    using namespace condroid::node;
    bool is_command = true;
    const auto fault = fault_of([&] {
        is_command = run_command({argv + std::min(argc, 1), argv + argc});
    });
    if (fault)
        std::fprintf(stderr, "%s\n", one_line(*fault).c_str());
    if (!is_command)
        std::fputs(usage, stderr);
    return fault ? 1 : is_command ? 0 : 2;
}
