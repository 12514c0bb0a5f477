// SPDX-License-Identifier: Apache-2.0
#include "node/agent.h"

#include "base/file.h"
#include "base/process.h"
#include "base/signals.h"
#include "config/last_good.h"
#include "node/cluster.h"
#include "node/installation.h"
#include "node/log.h"
#include "policy/run_paths.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sched.h>
#include <sys/stat.h>

namespace condroid::node {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto round_interval = 5s;
/// How often the Node is read though nothing has changed here, since a kubelet may register it
/// anew.
constexpr auto publish_interval = 1min;
/// A failed installation may replace the manager twice, so the next try waits ever longer.
constexpr auto longest_pause = 5min;
/// A manager that systemd restarts is away for a round at most, and that costs no label.
constexpr int failures_before_unlabelling = 3;

/// Moves this process into the node's namespaces. `kubectl exec` and the probes follow it there.
void enter_node() {
    const std::optional<Process> init = Process::find(1);
    if (own_pid_namespace() != initial_pid_namespace || !init)
        throw Error("this pod is not in the node's pid namespace",
                    "give it hostPID; a node that is itself a container cannot run Android");
    if (::setns(init->open().get(), CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWIPC) < 0)
        throw os_error("enter the node's namespaces", errno, "make the pod privileged");
}

class Agent {
public:
    Agent(const ClusterNode& node, InstallOptions options)
        : node_(node), options_(std::move(options)) {}

    void run_round() {
        keep_installed();
        const std::optional<Error> outage = fault_of(require_serving);
        outages_ = outage ? outages_ + 1 : 0;
        const std::optional<Error> unpublished = fault_of([&] { publish(); });
        report(install_fault_ ? install_fault_ : outage ? outage : unpublished);
    }

private:
    void keep_installed() {
        const std::string version = current_version(options_.image + "/config");
        const bool is_new = std::exchange(version_, version) != version;
        if (!is_new && (install_fault_ ? Clock::now() < next_try_ : has_config(config_)))
            return;
        std::optional<Error> rejection;
        install_fault_ = fault_of([&] {
            try {
                check_config(version);
                config_ = read_config_files(version);
                install(options_, config_);
            } catch (const ConfigRejected& error) {
                rejection = error;
                throw;
            }
        });
        record_rejection(rejection);
        pause_ = is_new || !install_fault_ ? 3 * round_interval
                                           : std::min<Clock::duration>(2 * pause_, longest_pause);
        next_try_ = Clock::now() + pause_;
    }

    // A kubelet fails a pod for which its cached copy of the Node has no room, and that copy can
    // lag behind the scheduler's. So the label comes a whole round after the room.
    void require_room_since_last_round() {
        const bool had_room = std::exchange(has_room_, node_.is_capacity_allocatable());
        if (!had_room || !has_room_)
            throw Error(
                fmt::format("the kubelet has not made {} allocatable yet", android_resource),
                "wait a minute, and then read the kubelet's log");
        has_room_ = false;
    }

    void publish() {
        if (outages_ > 0 && outages_ < failures_before_unlabelling)
            return;
        const std::optional<int> capacity =
            outages_ == 0 ? std::optional(android_capacity()) : std::nullopt;
        if (capacity == published_ && Clock::now() < next_publication_)
            return;
        if (capacity)
            node_.set_capacity(capacity);
        if (capacity && !node_.is_ready())
            require_room_since_last_round();
        node_.set_ready(capacity.has_value());
        published_ = capacity;
        next_publication_ = Clock::now() + publish_interval;
    }

    void report(const std::optional<Error>& fault) {
        const std::string line = fault ? one_line(*fault) : "";
        if (std::exchange(reported_, line) != line)
            log(fault ? "not ready: " + line : "the node is ready");
        make_folder(run_paths::folder());
        replace_file(run_paths::node_status(), to_string(Process::self()) + '\n' + line);
    }

    const ClusterNode& node_;
    const InstallOptions options_;
    std::string version_;
    ConfigFiles config_;
    std::optional<Error> install_fault_;
    Clock::duration pause_{};
    Clock::time_point next_try_;
    int outages_ = 0;
    bool has_room_ = false;
    std::optional<int> published_;
    Clock::time_point next_publication_;
    std::optional<std::string> reported_;
};

std::string metrics_address() {
    const std::string port = chart_variable("METRICS_PORT");
    return port.empty() ? "" : join_address(chart_variable("METRICS_HOST"), port);
}

} // namespace

void run_agent() {
    const SignalFd signals;
    ::umask(022);
    // The pod's mounts last only while something refers to their namespace.
    const Fd pod_mounts = open_file("/proc/self/ns/mnt", O_RDONLY);
    const Fd pod_root = open_file("/", O_PATH);
    const std::string image = fmt::format("/proc/{}/fd/{}", ::getpid(), pod_root.get());
    const KubeApi api(image);
    const ClusterNode node(api, chart_variable("NODE_NAME"));
    enter_node();

    Agent agent(node, {image, metrics_address(), chart_variable("RUNTIME")});
    pollfd stop{signals.fd(), POLLIN, 0};
    do
        agent.run_round();
    while (::poll(&stop, 1, round_interval / 1ms) != 1);

    if (!node.is_left_by(chart_variable("DAEMON_SET")))
        return log("stopping; the node goes on serving");
    node.set_ready(false);
    // On a node that was refused, the folder of these two files may be someone else's.
    record_rejection(std::nullopt);
    ::unlink(run_paths::node_status().c_str());
    ::rmdir(run_paths::folder().c_str());
    uninstall();
    node.set_capacity(std::nullopt);
    log("removed condroid-bpf from the node");
}

void require_agent_ready() {
    const std::string status = try_read_file(run_paths::node_status()).value_or("");
    const std::vector<std::string_view> lines = split(status, '\n');
    constexpr const char* fix = "read this pod's log";
    if (const auto agent = Process::parse(lines.front()); !agent || !agent->alive())
        throw Error("the node has not been examined yet", fix);
    if (!lines.back().empty())
        throw Error(std::string(lines.back()), fix);
}

} // namespace condroid::node
